//! Printing a report, and writing its files.

use std::{fs, path::Path};

use anyhow::{Context, Result};

use super::{
    document::{Block, Report},
    html, svg, terminal,
};
use crate::command::output;

impl Report {
    pub(crate) fn print(&self) -> Result<()> {
        output::print(terminal::render(self))
    }

    /// Writes `index.html`, a CSV file for each table and figure, and an SVG file for each figure.
    pub(crate) fn write(&self, folder: &Path) -> Result<()> {
        create_folder(folder)?;
        let save = |title: &str, extension: &str, text: String| {
            write_file(&folder.join(format!("{}.{extension}", file_stem(title))), &text)
        };
        for block in &self.blocks {
            match block {
                Block::Table(table) => save(&table.title, "csv", table.csv())?,
                Block::Figures(figures) => {
                    for figure in figures {
                        save(&figure.title, "csv", figure.table().csv())?;
                        save(&figure.title, "svg", svg::render(figure)?)?;
                    }
                }
                _ => {}
            }
        }
        save("index", "html", html::render(self)?)
    }
}

pub(crate) fn create_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)
        .with_context(|| format!("cannot create the folder {}", folder.display()))
}

pub(crate) fn write_file(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}

/// The words and numbers of a title, between hyphens.
fn file_stem(title: &str) -> String {
    let words = title.split(|c: char| !c.is_ascii_alphanumeric() && c != '.');
    let words = words.map(|word| word.trim_matches('.')).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_ascii_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::report::{
        figure::{Figure, Form},
        table::Table,
        unit::Unit,
    };

    const HOSTILE: &str = "=1+1,\"<script>&\u{1b}[2J\n";

    fn hostile() -> Report {
        let mut table = Table::new(format!("../{HOSTILE}"), [(HOSTILE, Unit::Count)]);
        table.row([HOSTILE.into()]);
        table.row([HOSTILE.repeat(20).as_str().into()]);
        let figures = [("bars", Form::Bars), ("lines", Form::Lines)].map(|(title, form)| {
            Figure::new(form, title, HOSTILE, HOSTILE, [HOSTILE]).series(HOSTILE, HOSTILE, [1.0])
        });
        let mut report = Report::new(HOSTILE);
        report.heading(HOSTILE);
        report.text(HOSTILE.repeat(20));
        report.command(vec![HOSTILE.to_owned(); 20]);
        report.glossary([(HOSTILE, HOSTILE)]);
        report.table(table);
        report.figures(figures.into());
        report
    }

    #[test]
    fn text_stays_text_in_a_terminal() {
        let text = terminal::render(&hostile());
        assert!(text.contains(r"\u{1b}[2J\n") && !text.contains('\u{1b}'));
        assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
    }

    #[test]
    fn text_stays_text_in_every_file() {
        let folder = tempfile::tempdir().unwrap();
        hostile().write(folder.path()).unwrap();
        let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
        for text in ["index.html", "bars.svg", "lines.svg"].map(read) {
            assert!(text.contains("&lt;script&gt;&amp;"));
            assert!(!text.contains("<script") && !text.contains('\u{1b}'));
        }
        let csv = read("1-1-script-2j.csv");
        assert_eq!(csv.lines().nth(1), Some(r#""'=1+1,""<script>&\u{1b}[2J\n""#));
    }
}
