//! What a column holds, judged from a sample of its cells.

use super::rows::Role;
use crate::input::{
    cell::{
        hash, list, number, place,
        row::{Cell, Row},
    },
    note::{quote, some_of},
    record::Kind,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// Nothing that an object could be made of.
    Empty,
    Number,
    /// A bit string in each cell.
    Hash,
    /// A whole vector or place in each cell.
    List,
    Text,
}

#[derive(Clone)]
pub(crate) struct Column {
    pub(super) name: Option<String>,
    pub(super) content: Content,
    pub(super) role: Role,
}

impl Column {
    pub(super) fn named(name: &str, content: Content) -> Self {
        Self { name: Some(name.to_owned()), content, role: Role::Plain }
    }

    pub(super) fn is_named(&self, test: impl Fn(&str) -> bool) -> bool {
        self.name.as_deref().is_some_and(test)
    }
}

/// A column's number and name, for messages.
pub(super) fn title(columns: &[Column], at: usize) -> String {
    match columns[at].name.as_deref() {
        Some(name) if !name.is_empty() => format!("{} ({})", at + 1, quote(name)),
        _ => (at + 1).to_string(),
    }
}

pub(super) fn titles(columns: &[Column], which: impl IntoIterator<Item = usize>) -> String {
    some_of(which.into_iter().map(|at| title(columns, at)))
}

/// The cells of a column that are not missing.
pub(super) fn filled(rows: &[Row], at: usize) -> impl Iterator<Item = Cell<'_>> + Clone {
    let cells = rows.iter().filter(|row| !row.is_comment).map(move |row| row.get(at));
    cells.filter(|cell| match cell {
        Cell::Text(text) if number::is_missing(text) => false,
        _ => !cell.is_empty(),
    })
}

/// The value of a cell that is one number, for detection only.
pub(super) fn loosely(cell: Cell) -> Option<f64> {
    match cell {
        Cell::Integer(value, _) => Some(value as f64),
        Cell::Float(value, _) => Some(value),
        _ => number::loosely(cell.text()),
    }
}

/// How many numbers a cell of text gives to an object of this kind, if it is a list of them.
pub(crate) fn list_length(text: &str, kind: Kind) -> Option<usize> {
    let is_number = || list::inside_brackets(text).is_none() && number::loosely(text).is_some();
    match kind {
        Kind::Text => None,
        _ if number::plain(text).is_some() => None,
        Kind::Place if place::angle(text).is_some() => None,
        Kind::Place => place::pair(text).map(|_| 2),
        _ if is_number() => None,
        _ => list::length(text),
    }
}

/// Whether a cell of text is one number of an object of this kind.
pub(crate) fn is_number(text: &str, kind: Kind) -> bool {
    // N1 and E14 are more often postcodes or the names of columns than they are degrees.
    let is_code = || text.get(1..).is_some_and(number::is_digits);
    number::is_numeric(text)
        || kind == Kind::Place && place::angle(text).is_some() && !is_code()
        || kind == Kind::Bits && number::boolean(text).is_some()
}

/// Whether a cell of text is data, and cannot be the name of its column.
pub(super) fn is_value(text: &str, kind: Kind) -> bool {
    is_number(text, kind)
        || kind == Kind::Bits && text.len() >= 4 && hash::is_hex(text)
        || list_length(text, kind).is_some()
}

fn of_cell(cell: Cell, kind: Kind) -> Content {
    match cell {
        Cell::String(_) if kind == Kind::Text => Content::Text,
        Cell::Text(text) | Cell::String(text) => {
            if list_length(text, kind).is_some() {
                Content::List
            } else if is_number(text, kind) {
                Content::Number
            } else {
                Content::Text
            }
        }
        Cell::Number(_) | Cell::Integer(..) | Cell::Float(..) => Content::Number,
        Cell::Bool(_) if kind == Kind::Bits => Content::Number,
        Cell::Json(json) if json.starts_with('[') && list::length(json).is_some() => Content::List,
        Cell::Array(..) | Cell::Place(_) => Content::List,
        Cell::Bytes(bytes) => match kind {
            Kind::Bits => Content::Hash,
            Kind::Place if place::wkb_point(bytes).is_some() => Content::List,
            Kind::Text if str::from_utf8(bytes).is_ok() => Content::Text,
            _ => Content::Empty,
        },
        _ => Content::Empty,
    }
}

/// Hexadecimal words of one length, or long words and integers of any.
fn are_hashes(cells: &[Cell]) -> bool {
    let count = |test: &dyn Fn(&Cell) -> bool| cells.iter().filter(|cell| test(cell)).count();
    let last = cells.last().map_or(0, |cell| cell.text().len());
    let is_like_last = |cell: &Cell| cell.text().len() == last && hash::is_hex(cell.text());
    let is_long = |cell: &Cell| match cell {
        Cell::Integer(value, _) => value.unsigned_abs() >= 10_000_000,
        _ => cell.text().len() >= 8 && hash::is_hash(cell.text()),
    };
    let is_hash = |cell: &Cell| matches!(cell, Cell::Integer(..)) || hash::is_hash(cell.text());
    let is_hex_string = |cell: &Cell| matches!(cell, Cell::String(text) if hash::is_hex(text));
    last >= 4 && count(&is_like_last) * 2 >= cells.len()
        || count(&is_long) > 0 && count(&is_hash) * 2 >= cells.len()
        || count(&is_hex_string) == cells.len() && last >= 2
}

/// Judges each of `width` columns by the rows that hold data.
pub(super) fn contents(rows: &[Row], width: usize, kind: Kind) -> Vec<Content> {
    let judge = |at: usize| {
        let cells: Vec<_> = filled(rows, at).filter(|cell| !cell.is_unsaved()).collect();
        if cells.is_empty() {
            // Formulas without values may stand for whatever the object is made of.
            return match filled(rows, at).next() {
                None => Content::Empty,
                Some(_) if kind == Kind::Text => Content::Text,
                Some(_) => Content::Number,
            };
        }
        if kind == Kind::Bits && are_hashes(&cells) {
            return Content::Hash;
        }
        let contents: Vec<_> = cells.iter().map(|&cell| of_cell(cell, kind)).collect();
        let count = |content| contents.iter().filter(|&&own| own == content).count();
        let (lists, numbers) = (count(Content::List), count(Content::Number));
        // 255,128,100 is a number, except in a column of lists such as 0,12,5.
        let has_lookalikes = || {
            lists > 0
                && kind != Kind::Place
                && cells.iter().all(|cell| list::length(cell.text()).is_some())
        };
        if lists * 2 > cells.len() || has_lookalikes() {
            Content::List
        } else if count(Content::Hash) > 0 {
            Content::Hash
        } else if numbers * if kind == Kind::Text { 2 } else { 4 } >= cells.len() {
            // A column with many words among its numbers is better refused than left out.
            Content::Number
        } else if count(Content::Empty) == cells.len() {
            Content::Empty
        } else {
            Content::Text
        }
    };
    (0..width).map(judge).collect()
}
