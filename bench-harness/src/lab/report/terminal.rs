//! A report as plain text of at most 100 columns.

use textwrap::{Options, core::display_width, fill, wrap};

use super::{
    document::{Block, Report},
    table::Table,
    text::printable,
};

const WIDTH: usize = 100;
const GAP: &str = "  ";

pub(super) fn render(report: &Report) -> String {
    let paragraph = |text: &str| fill(&printable(text), WIDTH) + "\n";
    let underlined = |text: &str, rule: &str| {
        paragraph(text) + &rule.repeat(display_width(text).min(WIDTH)) + "\n"
    };
    let mut parts = vec![underlined(&report.title, "=")];
    parts.extend(report.blocks.iter().filter_map(|block| match block {
        Block::Heading(heading) => Some(underlined(heading, "-")),
        Block::Text(text) => Some(paragraph(text)),
        Block::Command(words) => Some(command(words)),
        Block::Glossary(entries) => Some(glossary(entries)),
        Block::Table(table) => Some(paragraph(&table.title) + &grid(table)),
        Block::Figures(_) | Block::Link(_) => None,
    }));
    parts.join("\n")
}

/// Lines end in a backslash, and no word is broken, so that the command can be pasted.
fn command(words: &[String]) -> String {
    let mut text = String::new();
    let mut line = " ".to_owned();
    for word in words.iter().map(|word| printable(word)) {
        let is_full = display_width(&line) + display_width(&word) + r"  \".len() > WIDTH;
        if is_full && !line.trim().is_empty() {
            text.extend([&line, " \\\n"]);
            line = "   ".to_owned();
        }
        line.extend([" ", &word]);
    }
    text + &line + "\n"
}

fn glossary(entries: &[(String, String)]) -> String {
    let layout = Options::new(WIDTH).initial_indent(GAP).subsequent_indent("      ");
    let entry = |(term, meaning): &(String, String)| {
        fill(&printable(&format!("{term}: {meaning}")), &layout) + "\n"
    };
    entries.iter().map(entry).collect()
}

/// Text is wrapped, in the widest columns first, until the table fits.
fn grid(table: &Table) -> String {
    let rows = table.shown();
    let textual = table.textual();
    let columns = 0..textual.len();
    let widest = |at: usize| rows.iter().map(|row| display_width(&row[at])).max().unwrap_or(0);
    let mut widths: Vec<_> = columns.clone().map(|at| widest(at).min(WIDTH)).collect();
    while widths.iter().map(|width| GAP.len() + width).sum::<usize>() > WIDTH {
        let shrinkable = columns.clone().filter(|&at| widths[at] > 8);
        let Some(at) = shrinkable.max_by_key(|&at| (textual[at], widths[at])) else { break };
        widths[at] -= 1;
    }

    let mut text = String::new();
    for row in &rows {
        let cells: Vec<_> = row.iter().zip(&widths).map(|(cell, &to)| wrap(cell, to)).collect();
        for depth in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
            let mut line = String::new();
            for at in columns.clone() {
                let part = cells[at].get(depth).map_or("", AsRef::as_ref);
                let padding = " ".repeat(widths[at].saturating_sub(display_width(part)));
                line.extend(if textual[at] {
                    [GAP, part, &padding]
                } else {
                    [GAP, &padding, part]
                });
            }
            text.extend([line.trim_end(), "\n"]);
        }
    }
    text
}
