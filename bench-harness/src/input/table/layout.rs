//! Telling titles, column names and data apart in a table's first rows.

use super::{cells::Cells, dialect::Row};
use crate::input::{
    Header, Kind, Request,
    columns::{self, Column, Content},
    hex, number,
};

/// Titles and column names are looked for in this many rows.
const TOP: usize = 32;

/// Judges each of `width` columns by the rows that hold data.
pub(super) fn contents(rows: &[Row], width: usize, kind: Kind) -> Vec<Content> {
    let judge = |at: usize| {
        let cells = rows.iter().filter(|row| !row.is_comment).map(|row| row.cells.get(at));
        let cells: Vec<_> = cells.filter(|c| !c.is_empty() && !number::is_missing(c)).collect();
        let Some(last) = cells.last() else { return Content::Empty };
        let count = |test: &dyn Fn(&str) -> bool| cells.iter().filter(|cell| test(cell)).count();
        let numbers = count(&number::is_numeric);
        let hashes = || count(&|cell| cell.len() == last.len() && hex::is_hex(cell));
        if kind == Kind::Bits && last.len() >= 4 && hashes() * 2 >= cells.len() {
            Content::Hex
        } else if numbers * 4 >= cells.len() && (kind != Kind::Text || numbers * 2 >= cells.len()) {
            // A column with many words among its numbers is better refused than left out.
            Content::Number
        } else {
            Content::Text
        }
    };
    (0..width).map(judge).collect()
}

/// The columns under the given row of names.
pub(super) fn columns(contents: &[Content], names: Option<&Cells>) -> Vec<Column> {
    let name = |at| names.map(|names| names.get(at).to_owned());
    contents.iter().enumerate().map(|(at, &content)| Column { name: name(at), content }).collect()
}

fn is_value(cell: &str, kind: Kind) -> bool {
    number::is_numeric(cell) || kind == Kind::Bits && cell.len() >= 4 && hex::is_hex(cell)
}

/// The index of the first row of data; all before it are titles or names.
pub(super) fn data_start(rows: &[Row], width: usize, request: &Request) -> usize {
    let (kind, header) = (request.want.kind, request.options.header);
    let first = rows.iter().position(|row| !row.is_comment).unwrap_or(rows.len());
    if header == Some(Header::No) || first == rows.len() {
        return first;
    }
    let has_value = |row: &Row| row.cells.iter().any(|cell| is_value(cell, kind));
    let contents = contents(&rows[rows.iter().position(has_value).unwrap_or(first)..], width, kind);
    let valued: Vec<_> =
        (0..width).filter(|&at| matches!(contents[at], Content::Number | Content::Hex)).collect();
    let any =
        |row: &Row, test: &dyn Fn(&str) -> bool| valued.iter().any(|&at| test(row.cells.get(at)));

    // Words where the first whole record has values are names, and all above them is a title.
    let top = &rows[..rows.len().min(TOP)];
    let whole = top.iter().position(|row| !row.is_comment && !any(row, &|c| !is_value(c, kind)));
    let above = &top[..whole.unwrap_or(top.len().min(first + 1))];
    let is_words = |row: &Row| {
        !any(row, &|cell| is_value(cell, kind) || number::is_missing(cell) && cell != "-")
            && row.cells.iter().any(|cell| cell.contains(char::is_alphabetic))
    };
    let is_names =
        |row: &Row| !row.is_comment && is_words(row) && any(row, &|c| !matches!(c, "" | "-"));
    let is_title = |row: &&Row| {
        row.is_comment || is_words(row) && !any(row, &|c| c == "-") || is_sentence(row, &contents)
    };
    let has_no_units = |row: &Row| row.cells.iter().all(|cell| matches!(cell, "" | "-"));
    let names = above.iter().rposition(|row| is_names(row) || has_no_units(row));
    let start = names.map_or_else(|| above.iter().take_while(is_title).count(), |row| row + 1);
    if names.is_some_and(|row| top[row].cells.width() == width || has_no_units(&top[row])) {
        return start;
    }

    // Names that look like data need other evidence, and may be below a few short lines.
    let short =
        top.iter().skip(start).take_while(|row| row.is_comment || row.cells.width() < width);
    let evident = (start..top.len()).take(short.count() + 1).find(|&row| {
        names_columns(&top[row].cells, &contents, request)
            || numbers_columns(&rows[row..], &valued, &contents)
    });
    match evident {
        Some(row) => row + 1,
        None if header == Some(Header::Yes) && names.is_none() => rows.len().min(start + 1),
        None => start,
    }
}

/// A title with a number in it, split at its spaces: mostly words where values belong.
fn is_sentence(row: &Row, contents: &[Content]) -> bool {
    let words = row.cells.iter().filter(|cell| {
        cell.starts_with(char::is_alphabetic)
            && !number::is_numeric(cell)
            && !number::is_missing(cell)
    });
    contents.first() == Some(&Content::Number)
        && row.cells.len() != contents.len()
        && words.count() * 2 >= row.cells.len()
}

/// Whether a row has the names that the user gave, or a usual name above words.
fn names_columns(cells: &Cells, contents: &[Content], request: &Request) -> bool {
    let options = request.options;
    let given = options.columns.iter().chain(&options.id_column);
    let mut given =
        given.filter(|spec| !spec.bytes().all(|c| c.is_ascii_digit() || c == b'-')).peekable();
    if given.peek().is_some() {
        return given.all(|name| cells.iter().any(|cell| columns::same_name(cell, name)));
    }
    let whole_numbers =
        cells.iter().all(|cell| !number::is_numeric(cell) || cell.parse::<u32>().is_ok());
    let is_text_with_numbers =
        request.want.kind == Kind::Text && cells.iter().any(number::is_numeric);
    whole_numbers
        && !is_text_with_numbers
        && cells.width() >= contents.len()
        && cells.iter().any(columns::is_usual_name)
}

/// Whether the first row numbers the columns (`Letter,1,2,3` or a data frame's `0,1,2`) in a table
/// where that would be an unlikely record.
fn numbers_columns(rows: &[Row], valued: &[usize], contents: &[Content]) -> bool {
    let counts = |row: &Row| {
        let cells = valued.iter().map(|&at| row.cells.get(at));
        let mut values: Vec<_> = cells.filter_map(number::loosely).collect();
        values.sort_by(f64::total_cmp);
        values.len() >= 2
            && values.len() + 1 >= valued.len()
            && values[0] * (values[0] - 1.0) == 0.0
            && values.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
    };
    let [first, rest @ ..] = rows else { return false };
    if !counts(first) || rest.first().is_none_or(counts) {
        return false;
    }
    let has_fractions = |row: &Row| valued.iter().all(|&at| row.cells.get(at).contains(['.', ',']));
    let has_odd_label = |at: usize| {
        let length = |row: &Row| row.cells.get(at).len();
        contents[at] == Content::Text
            && rest.len() >= 4
            && rest.iter().all(|row| length(row) * 2 < length(first))
    };
    valued.len() >= 8
        || first.cells.get(0).is_empty()
        || first.cells.get(0) == "0" && rest.len() >= 2 && rest.iter().all(has_fractions)
        || (0..contents.len()).any(has_odd_label)
}
