//! One column of values or of lists, as cells.

use std::{collections::VecDeque, fs::File};

use anyhow::{Context, Result};
use metric_core::Value;
use parquet::{basic::Type, column::reader::ColumnReader, schema::types::ColumnDescriptor};

use super::{batch::Batch, types::Meaning};
use crate::input::{
    cell::row::{Cell, Row},
    options::Dtype,
};

/// Where the batches of the current row group come from.
pub(super) enum Supply {
    /// The column is not needed.
    None,
    Pages(Box<ColumnReader>),
    /// A temporary file, with the offset and the size of each batch.
    Saved(VecDeque<(u64, usize)>),
}

pub(super) struct Column {
    /// Among the file's leaf columns.
    pub(super) number: usize,
    pub(super) is_needed: bool,
    pub(super) supply: Supply,
    meaning: Meaning,
    /// The size of each value, unless it varies.
    size: Option<usize>,
    /// The definition level of a value that is present.
    present: i16,
    /// The definition level from which a list has an element, if these are lists.
    element: Option<i16>,
    batch: Batch,
    next_level: usize,
    next_value: usize,
    text: String,
}

impl Column {
    pub(super) fn new(number: usize, descriptor: &ColumnDescriptor) -> Self {
        let meaning = Meaning::of(descriptor);
        let size = match (meaning, descriptor.physical_type()) {
            (Meaning::Number(scalar), _) => Some(scalar.size()),
            (_, Type::INT32) => Some(4),
            (_, Type::INT64) => Some(8),
            (_, Type::INT96) => Some(16),
            _ => None,
        };
        let is_list = descriptor.max_rep_level() > 0;
        Self {
            number,
            is_needed: true,
            supply: Supply::None,
            meaning,
            size,
            present: descriptor.max_def_level(),
            element: is_list.then(|| descriptor.repeated_ancestor_def_level()),
            batch: Batch::default(),
            next_level: 0,
            next_value: 0,
            text: String::new(),
        }
    }

    /// The narrowest type of an index that holds its values, if they are numbers.
    pub(super) fn dtype(&self) -> Option<Dtype> {
        match self.meaning {
            Meaning::Number(scalar) => Some(scalar.dtype()),
            Meaning::Decimal(_) => Some(Dtype::F64),
            _ => None,
        }
    }

    /// Whether its batches can go through a temporary file.
    pub(super) fn can_be_saved(&self) -> bool {
        self.size.is_some() && self.element.is_none() && self.present < 256
    }

    pub(super) fn decode(&mut self, reader: &mut ColumnReader, rows: usize) -> Result<&Batch> {
        self.batch.decode(reader, rows, self.meaning, self.size.unwrap_or(0))?;
        Ok(&self.batch)
    }

    pub(super) fn load_batch(&mut self, rows: usize, saved: Option<&File>) -> Result<()> {
        self.next_level = 0;
        self.next_value = 0;
        match &mut self.supply {
            Supply::None => Ok(()),
            Supply::Pages(reader) => {
                self.batch.decode(reader, rows, self.meaning, self.size.unwrap_or(0))
            }
            Supply::Saved(batches) => {
                let (file, (at, size)) =
                    saved.zip(batches.pop_front()).context("a batch is lost")?;
                self.batch.load(file, at, size, if self.present > 0 { rows } else { 0 })
            }
        }
    }

    /// Adds this column's cell of the next row.
    #[inline]
    pub(super) fn push(&mut self, row: &mut Row) -> Result<()> {
        if !self.is_needed {
            row.push(Cell::Absent);
        } else if let Some(element) = self.element {
            self.push_list(element, row)?;
        } else {
            row.push(self.next_cell()?);
        }
        Ok(())
    }

    #[inline]
    fn next_cell(&mut self) -> Result<Cell<'_>> {
        let level = self.batch.definitions.get(self.next_level);
        self.next_level += 1;
        if level.is_some_and(|&level| level != self.present) {
            return Ok(Cell::Null);
        }
        let at = self.next_value;
        self.next_value += 1;
        let bytes = match self.size {
            Some(size) => self.batch.fixed.get(at * size..(at + 1) * size),
            None => self.batch.variable.get(at).map(|value| value.data()),
        };
        self.meaning.cell(bytes.context("a value is missing")?, &mut self.text)
    }

    fn push_list(&mut self, element: i16, row: &mut Row) -> Result<()> {
        let start = self.next_level;
        let later = self.batch.repetitions.get(start + 1..).context("a row is missing")?;
        let count = 1 + later.iter().position(|&level| level == 0).unwrap_or(later.len());
        let levels =
            self.batch.definitions.get(start..start + count).context("a level is missing")?;
        if let Meaning::Number(scalar) = self.meaning
            && levels.iter().fold(true, |all, &level| all & (level == self.present))
        {
            let range = self.next_value * scalar.size()..(self.next_value + count) * scalar.size();
            row.push(Cell::Array(
                self.batch.fixed.get(range).context("a value is missing")?,
                scalar,
            ));
            self.next_level += count;
            self.next_value += count;
        } else if levels[0] < element {
            let is_empty = levels[0] == element - 1;
            row.push(if is_empty { Cell::Json("[]") } else { Cell::Null });
            self.next_level += count;
        } else if matches!(self.meaning, Meaning::Decimal(_)) {
            let mut json = String::from("[");
            for at in 0..count {
                json.push_str(if at > 0 { "," } else { "" });
                json.push_str(match self.next_cell()? {
                    Cell::Number(digits) => digits,
                    _ => "null",
                });
            }
            row.push(Cell::Json(&(json + "]")));
        } else {
            let values: Result<_> = (0..count).map(|_| Ok(self.next_cell()?.value())).collect();
            row.push(Cell::Other(&Value::List(values?)));
        }
        Ok(())
    }
}
