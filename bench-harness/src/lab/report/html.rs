//! A report as one page that loads nothing else.

use anyhow::Result;

use super::{
    document::{Block, Report},
    svg,
    table::Table,
    text::printable,
};

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 1180px; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.6em; line-height: 1.25; }
h1, p, dt, pre { overflow-wrap: anywhere; }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ccc; }
p, dl { max-width: 58em; }
pre { background: #f3f4f6; border-left: 4px solid #0072b2; padding: .8em 1em;
      white-space: pre-wrap; user-select: all; }
pre span { display: inline-block; }
dl { display: grid; grid-template-columns: fit-content(30%) 1fr; gap: .3em 1.2em; }
dt { font-weight: 600; }
dd { margin: 0; }
.table { overflow-x: auto; margin: 1.2em 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; padding-bottom: .3em; }
th, td { padding: .25em .8em; border-bottom: 1px solid #e3e3e3; text-align: left; vertical-align: top; }
th { background: #f3f4f6; }
.prose { min-width: 11em; }
.number { text-align: right; white-space: nowrap; }
.figures { display: flex; flex-wrap: wrap; gap: 1.5em; align-items: flex-start; }
svg { max-width: 100%; height: auto; }
@media (max-width: 600px) {
  body { margin-top: 1em; }
  table { font-size: 12px; }
  th, td { padding: .25em .35em; }
  th.number { white-space: normal; }
  dl { display: block; }
  dd { margin-bottom: .5em; }
}
</style>
"#;

pub(super) fn render(report: &Report) -> Result<String> {
    let title = escape(&report.title);
    let mut page = format!("{HEAD}<title>{title}</title>\n<h1>{title}</h1>\n");
    for block in &report.blocks {
        page += &match block {
            Block::Heading(heading) => format!("<h2>{}</h2>\n", escape(heading)),
            Block::Text(text) => format!("<p>{}</p>\n", escape(text)),
            Block::Command(words) => command(words),
            Block::Glossary(entries) => glossary(entries),
            Block::Table(table) => grid(table),
            Block::Figures(figures) => {
                let shown =
                    figures.iter().filter(|figure| figure.values().any(|value| value != 0.0));
                let plots = shown.map(svg::render).collect::<Result<String>>()?;
                format!("<div class=\"figures\">\n{plots}</div>\n")
            }
            Block::Link(folder) => {
                format!("<p><a href=\"{folder}/index.html\">Protocol and plots</a></p>\n")
            }
        };
    }
    Ok(page + "</html>\n")
}

/// Each word is a box, so that a narrow window breaks the line between words and not at a hyphen.
fn command(words: &[String]) -> String {
    let words: Vec<_> = words.iter().map(|word| format!("<span>{}</span>", escape(word))).collect();
    format!("<pre>{}</pre>\n", words.join(" "))
}

fn glossary(entries: &[(String, String)]) -> String {
    let entry = |(term, meaning): &(String, String)| {
        format!("<dt>{}</dt><dd>{}</dd>\n", escape(term), escape(meaning))
    };
    format!("<dl>\n{}</dl>\n", entries.iter().map(entry).collect::<String>())
}

fn grid(table: &Table) -> String {
    let caption = escape(&table.title);
    let textual = table.textual();
    let mut html = format!("<div class=\"table\"><table>\n<caption>{caption}</caption>\n");
    for (at, row) in table.shown().iter().enumerate() {
        let tag = if at == 0 { "th" } else { "td" };
        let cells = row.iter().zip(&textual).map(|(cell, &is_text)| {
            let class = match is_text {
                false => " class=\"number\"",
                true if cell.len() > 40 => " class=\"prose\"",
                true => "",
            };
            format!("<{tag}{class}>{}</{tag}>", escape(cell))
        });
        html += &format!("<tr>{}</tr>\n", cells.collect::<String>());
    }
    html + "</table></div>\n"
}

/// For the content of an element; no text goes into an attribute.
fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
