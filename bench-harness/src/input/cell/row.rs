//! A row of typed cells: what every format with columns offers.

use std::{fmt::Write, ops::Range};

use anyhow::{Result, bail};
use metric_core::Value;

use super::scalar::Scalar;
use crate::input::{note::quote, record::Position, stream::lines::trim};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    /// The record has no such key.
    Absent,
    Null,
    /// Text that may stand for anything, without the spaces around it.
    Text(&'a str),
    /// What the format declares to be a string.
    String(&'a str),
    /// What the format declares to be a number, written as in JSON.
    Number(&'a str),
    /// A JSON array or object, not yet parsed.
    Json(&'a str),
    Bool(bool),
    Integer(i128, Scalar),
    Float(f64, Scalar),
    /// Little-endian elements.
    Array(&'a [u8], Scalar),
    Bytes(&'a [u8]),
    /// Latitude and longitude, from a format that says which is which.
    Place([f64; 2]),
    /// A sheet's formula whose value was not saved, with its row and column from 0.
    #[cfg_attr(not(feature = "xlsx"), allow(dead_code))]
    Unsaved(u32, u32),
    /// Anything else, which can only be a field.
    Other(&'a Value),
}

impl<'a> Cell<'a> {
    /// The cell as it is written; empty if it is not held as text.
    #[inline]
    pub(crate) fn text(self) -> &'a str {
        match self {
            Self::Text(text) | Self::String(text) | Self::Number(text) | Self::Json(text) => text,
            Self::Bool(true) => "true",
            Self::Bool(false) => "false",
            _ => "",
        }
    }

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        matches!(self, Self::Absent | Self::Null | Self::Text("") | Self::String(""))
    }

    #[inline]
    pub(crate) fn is_unsaved(self) -> bool {
        matches!(self, Self::Unsaved(..))
    }

    /// Refuses a formula that has no value.
    #[inline]
    pub(crate) fn saved(self) -> Result<Self> {
        let Self::Unsaved(row, column) = self else { return Ok(self) };
        bail!(
            "the formula in cell {} has no saved value; open the workbook in a spreadsheet program \
             and save it, or give --columns without it",
            cell_name(row, column)
        )
    }

    /// The cell as a field's value. JSON that no value can hold is kept as its text.
    pub(crate) fn value(self) -> Value {
        match self {
            Self::Absent | Self::Null | Self::Unsaved(..) => Value::Null,
            Self::Text(text) | Self::String(text) => text.into(),
            Self::Number(text) if !text.contains(['.', 'e', 'E']) => {
                text.parse().map_or_else(|_| text.into(), Value::Integer)
            }
            Self::Number(json) | Self::Json(json) => {
                serde_json::from_str(json).unwrap_or_else(|_| json.into())
            }
            Self::Bool(value) => value.into(),
            Self::Integer(value, _) => value.into(),
            Self::Float(value, _) if !value.is_finite() => Value::Null,
            // The f32 that was written as 0.1 comes back as 0.1, not as 0.10000000149011612.
            Self::Float(value, Scalar::F32) => {
                (value as f32).to_string().parse().unwrap_or(value).into()
            }
            Self::Float(value, _) => value.into(),
            Self::Array(bytes, scalar) => {
                let elements = bytes.chunks_exact(scalar.size());
                Value::List(elements.map(|bytes| Cell::element(bytes, scalar).value()).collect())
            }
            Self::Bytes(bytes) => hexadecimal(bytes).into(),
            Self::Place([latitude, longitude]) => format!("POINT ({longitude} {latitude})").into(),
            Self::Other(value) => value.clone(),
        }
    }

    /// One little-endian element.
    #[inline]
    pub(crate) fn element(bytes: &[u8], scalar: Scalar) -> Self {
        match scalar {
            Scalar::Bool => Self::Bool(bytes != [0]),
            _ if scalar.is_integer() => Self::Integer(scalar.integer(bytes), scalar),
            _ => Self::Float(scalar.float(bytes), scalar),
        }
    }

    /// For messages.
    pub(crate) fn quoted(self) -> String {
        match (self, self.text()) {
            (Self::Null, _) => quote("null"),
            (_, "") => quote(&self.value().to_string()),
            (_, text) => quote(text),
        }
    }
}

/// As a spreadsheet names the cell in this row and column, which count from 0.
pub(crate) fn cell_name(row: u32, column: u32) -> String {
    let places = std::iter::successors(Some(column), |&rest| (rest / 26).checked_sub(1));
    let mut letters: Vec<_> = places.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
    letters.reverse();
    format!("{}{}", String::from_iter(letters), u64::from(row) + 1)
}

pub(crate) fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut digits, byte| {
        let _ = write!(digits, "{byte:02x}");
        digits
    })
}

/// For each byte, whether it is a quote or an opening bracket.
const IS_OPENING: [bool; 256] = {
    let mut table = [false; 256];
    table[b'"' as usize] = true;
    table[b'(' as usize] = true;
    table[b'[' as usize] = true;
    table[b'{' as usize] = true;
    table
};

/// A cell whose text or bytes lie in the row's buffers.
#[derive(Clone, Debug)]
enum Stored {
    /// A cell that borrows nothing.
    Plain(Cell<'static>),
    Text(Range<usize>),
    Quoted(Range<usize>),
    String(Range<usize>),
    Number(Range<usize>),
    Json(Range<usize>),
    Array(Range<usize>, Scalar),
    Bytes(Range<usize>),
    Other(usize),
}

/// The buffers are reused from one row to the next.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) position: Position,
    /// The line starts as a comment does. Whether it is one is for the table to say.
    pub(crate) is_comment: bool,
    pub(crate) follows_a_gap: bool,
    /// Why the line could not be split, which matters only if it turns out to be data.
    pub(crate) fault: Option<&'static str>,
    cells: Vec<Stored>,
    text: String,
    bytes: Vec<u8>,
    others: Vec<Value>,
}

impl Default for Row {
    fn default() -> Self {
        Self {
            position: Position::Line(1),
            is_comment: false,
            follows_a_gap: false,
            fault: None,
            cells: Vec::new(),
            text: String::new(),
            bytes: Vec::new(),
            others: Vec::new(),
        }
    }
}

impl Row {
    pub(crate) fn start(&mut self, position: Position) {
        self.position = position;
        self.is_comment = false;
        self.follows_a_gap = false;
        self.fault = None;
        self.cells.clear();
        self.text.clear();
        self.bytes.clear();
        self.others.clear();
    }

    pub(crate) fn len(&self) -> usize {
        self.cells.len()
    }

    /// The number of cells up to the last that is not empty.
    pub(crate) fn width(&self) -> usize {
        (0..self.len()).rfind(|&at| !self.get(at).is_empty()).map_or(0, |last| last + 1)
    }

    pub(crate) fn has_unsaved(&self) -> bool {
        (0..self.len()).any(|at| self.get(at).is_unsaved())
    }

    /// About how much memory the row takes.
    pub(crate) fn size(&self) -> usize {
        self.text.len() + self.bytes.len() + self.cells.len() * 4
    }

    #[inline]
    pub(crate) fn get(&self, at: usize) -> Cell<'_> {
        let text = |range: &Range<usize>| &self.text[range.clone()];
        match self.cells.get(at) {
            Some(Stored::Text(range) | Stored::Quoted(range)) => Cell::Text(trim(text(range))),
            Some(Stored::Plain(cell)) => *cell,
            Some(Stored::String(range)) => Cell::String(text(range)),
            Some(Stored::Number(range)) => Cell::Number(text(range)),
            Some(Stored::Json(range)) => Cell::Json(text(range)),
            Some(Stored::Array(range, scalar)) => Cell::Array(&self.bytes[range.clone()], *scalar),
            Some(Stored::Bytes(range)) => Cell::Bytes(&self.bytes[range.clone()]),
            Some(Stored::Other(at)) => Cell::Other(&self.others[*at]),
            None => Cell::Absent,
        }
    }

    #[inline]
    pub(crate) fn text(&self, at: usize) -> &str {
        self.get(at).text()
    }

    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|at| self.text(at))
    }

    /// A cell's text, with any spaces that stood inside its quotes.
    pub(crate) fn untrimmed(&self, at: usize) -> &str {
        match self.cells.get(at) {
            Some(Stored::Quoted(range)) => &self.text[range.clone()],
            _ => self.text(at),
        }
    }

    /// A cell as a field's value. Spaces inside quotes are part of it.
    pub(crate) fn value(&self, at: usize) -> Value {
        match self.cells.get(at) {
            Some(Stored::Quoted(range)) => self.text[range.clone()].into(),
            _ => self.get(at).value(),
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, cell: Cell) {
        let stored = self.store(cell);
        self.cells.push(stored);
    }

    /// Puts a cell in its column, in any order.
    pub(crate) fn set(&mut self, at: usize, cell: Cell) {
        self.pad(at + 1, Cell::Absent);
        self.cells[at] = self.store(cell);
    }

    /// Adds copies of `cell` until the row has `length` cells.
    pub(crate) fn pad(&mut self, length: usize, cell: Cell<'static>) {
        if self.len() < length {
            self.cells.resize(length, Stored::Plain(cell));
        }
    }

    /// Adds text that stood between quotes.
    pub(crate) fn push_quoted(&mut self, text: &str) {
        let range = self.store_text(text);
        self.cells.push(Stored::Quoted(range));
    }

    /// Fills an empty row with the pieces of a line between an ASCII separator, with one copy for
    /// all of them. A space stands for any run of spaces and tabs. Returns false, with the row still
    /// empty, if a quote or a bracket in the line may enclose a separator.
    pub(crate) fn try_split(&mut self, line: &str, separator: u8) -> bool {
        let by_spaces = separator == b' ';
        let other = if by_spaces { b'\t' } else { separator };
        let mut start = 0;
        for (at, byte) in line.bytes().enumerate() {
            if byte == separator || byte == other {
                if start < at || !by_spaces {
                    self.cells.push(Stored::Text(start..at));
                }
                start = at + 1;
            } else if IS_OPENING[usize::from(byte)] {
                self.cells.clear();
                return false;
            }
        }
        self.text.push_str(line);
        if start < line.len() || !by_spaces {
            self.cells.push(Stored::Text(start..line.len()));
        }
        true
    }

    #[inline]
    fn store(&mut self, cell: Cell) -> Stored {
        match cell {
            Cell::Absent => Stored::Plain(Cell::Absent),
            Cell::Null => Stored::Plain(Cell::Null),
            Cell::Bool(value) => Stored::Plain(Cell::Bool(value)),
            Cell::Integer(value, scalar) => Stored::Plain(Cell::Integer(value, scalar)),
            Cell::Float(value, scalar) => Stored::Plain(Cell::Float(value, scalar)),
            Cell::Place(place) => Stored::Plain(Cell::Place(place)),
            Cell::Unsaved(row, column) => Stored::Plain(Cell::Unsaved(row, column)),
            Cell::Text(text) => Stored::Text(self.store_text(text)),
            Cell::String(text) => Stored::String(self.store_text(text)),
            Cell::Number(text) => Stored::Number(self.store_text(text)),
            Cell::Json(text) => Stored::Json(self.store_text(text)),
            Cell::Array(bytes, scalar) => Stored::Array(self.store_bytes(bytes), scalar),
            Cell::Bytes(bytes) => Stored::Bytes(self.store_bytes(bytes)),
            Cell::Other(value) => {
                self.others.push(value.clone());
                Stored::Other(self.others.len() - 1)
            }
        }
    }

    fn store_text(&mut self, text: &str) -> Range<usize> {
        self.text.push_str(text);
        self.text.len() - text.len()..self.text.len()
    }

    fn store_bytes(&mut self, bytes: &[u8]) -> Range<usize> {
        self.bytes.extend_from_slice(bytes);
        self.bytes.len() - bytes.len()..self.bytes.len()
    }
}
