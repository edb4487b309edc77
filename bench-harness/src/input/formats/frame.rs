//! The rows of a data frame that a program holds.

use std::sync::Arc;

use anyhow::Result;
use metric_core::Value;

use crate::input::{
    cell::{
        row::{Cell, Row},
        scalar::Scalar,
    },
    record::Position,
    table::rows::{Rows, Structure},
};

/// The cells of one column. A column that nobody reads may be left empty.
#[derive(Debug, Default)]
pub struct FrameColumn {
    /// Little-endian elements, if the column is an array of numbers.
    numbers: Option<(Vec<u8>, Scalar)>,
    cells: Row,
}

impl FrameColumn {
    /// An array of numbers, in which NaN is missing.
    pub fn of_numbers(elements: Vec<u8>, scalar: Scalar) -> Self {
        Self { numbers: Some((elements, scalar)), cells: Row::default() }
    }

    /// Adds a cell of text.
    pub fn push_text(&mut self, text: &str) {
        self.cells.push(Cell::String(text));
    }

    /// Adds a cell of bytes.
    pub fn push_bytes(&mut self, bytes: &[u8]) {
        self.cells.push(Cell::Bytes(bytes));
    }

    /// Adds a cell that is an array of numbers.
    pub fn push_array(&mut self, elements: &[u8], scalar: Scalar) {
        self.cells.push(Cell::Array(elements, scalar));
    }

    /// Adds any other cell.
    pub fn push(&mut self, value: &Value) {
        match value {
            Value::Null => self.cells.push(Cell::Null),
            Value::Bool(truth) => self.cells.push(Cell::Bool(*truth)),
            Value::Integer(integer) => self.cells.push(Cell::Integer(*integer, Scalar::I64)),
            Value::Float(number) => self.cells.push(Cell::Float(*number, Scalar::F64)),
            Value::Text(text) => self.push_text(text),
            _ => self.cells.push(Cell::Json(&value.to_string())),
        }
    }

    fn get(&self, at: usize) -> Cell<'_> {
        let cell = match &self.numbers {
            Some((elements, scalar)) => {
                let element = elements.chunks_exact(scalar.size()).nth(at);
                element.map_or(Cell::Null, |element| Cell::element(element, *scalar))
            }
            None => self.cells.get(at),
        };
        match cell {
            Cell::Absent => Cell::Null,
            Cell::Float(number, _) if number.is_nan() => Cell::Null,
            _ => cell,
        }
    }
}

/// A table in memory. A clone shares its cells.
#[derive(Clone, Debug)]
pub struct Frame {
    names: Vec<String>,
    columns: Arc<[FrameColumn]>,
    len: usize,
    next: usize,
}

impl Frame {
    /// A table of `len` rows, with a name for each column.
    pub fn new(names: Vec<String>, columns: Vec<FrameColumn>, len: usize) -> Self {
        Self { names, columns: columns.into(), len, next: 0 }
    }
}

impl Rows for Frame {
    fn structure(&self) -> Structure {
        Structure::Schema
    }

    fn next(&mut self, row: &mut Row) -> Result<bool> {
        if self.next == self.len {
            return Ok(false);
        }
        row.start(Position::Record(self.next as u64));
        self.columns.iter().for_each(|column| row.push(column.get(self.next)));
        self.next += 1;
        Ok(true)
    }

    fn names(&self) -> &[String] {
        &self.names
    }
}
