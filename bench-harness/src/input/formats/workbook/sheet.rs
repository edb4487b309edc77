//! The rows of a sheet.

use std::{
    io::BufReader,
    sync::mpsc::{self, Receiver, SyncSender},
    thread,
};

use anyhow::{Result, ensure};
use calamine::{DataRef, Xlsx};

use super::value;
use crate::input::{
    cell::row::{Cell, Row, cell_name},
    formats::panics,
    limits::MAX_LINE_BYTES,
    note::Note,
    record::Position,
    stream::archive::{Archive, Cursor},
    table::rows::{Rows, Structure},
};

/// As in Excel.
const MAX_COLUMNS: u32 = 16_384;
/// A few bytes can name a long shared string, or a cell far to the right. So rows that pass this
/// size in all must not be [`MAX_GROWTH`] times the size of the file.
const FREE_BYTES: u64 = 256 << 20;
const MAX_GROWTH: u64 = 1000;
/// Rows pass from the thread that parses them in batches of about this size.
const BATCH_BYTES: usize = 64 << 10;

pub(super) type Workbook = Xlsx<BufReader<Cursor>>;

/// The cells of a sheet borrow their workbook, so a thread owns both. It ends when this is dropped.
pub(super) struct Sheet {
    batches: Receiver<Result<Vec<Row>>>,
    rows: std::vec::IntoIter<Row>,
}

impl Sheet {
    pub(super) fn new(
        mut workbook: Workbook,
        name: String,
        archive: &Archive,
        note: &Note,
    ) -> Result<Self> {
        let (batches, receiver) = mpsc::sync_channel(1);
        let mut sender = RowSender {
            batches,
            position: Position::Row(1),
            bytes_left: FREE_BYTES.max(archive.packed_size().saturating_mul(MAX_GROWTH)),
            note: note.clone(),
        };
        thread::Builder::new().spawn(move || {
            if let Err(error) = panics::as_errors(|| sender.send_all(&mut workbook, &name)) {
                let _ = sender.batches.send(Err(error.context(sender.position)));
            }
        })?;
        Ok(Self { batches: receiver, rows: Vec::new().into_iter() })
    }
}

impl Rows for Sheet {
    fn structure(&self) -> Structure {
        Structure::Sheet
    }

    fn next(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            if let Some(next) = self.rows.next() {
                *row = next;
                return Ok(true);
            }
            let Ok(batch) = self.batches.recv() else { return Ok(false) };
            self.rows = batch?.into_iter();
        }
    }
}

struct RowSender {
    batches: SyncSender<Result<Vec<Row>>>,
    position: Position,
    bytes_left: u64,
    note: Note,
}

impl RowSender {
    fn send_all(&mut self, workbook: &mut Workbook, name: &str) -> Result<()> {
        let is_1904 = workbook.has_1904_epoch();
        let mut cells = workbook.worksheet_cells_reader(name)?;
        let mut batch: Vec<Row> = Vec::new();
        let mut bytes = 0;
        let mut last_number = 0;
        let mut has_unsaved = false;
        let mut text = String::new();
        while let Some(cell) = cells.next_cell_with_formula_metadata()? {
            let (row, column) = cell.pos;
            let number = u64::from(row) + 1;
            let value = match (&cell.value, cell.formula) {
                (DataRef::Empty, Some(_)) => Cell::Unsaved(row, column),
                (value, _) => value::to_cell(value, is_1904, &mut text),
            };
            self.spend(value.text().len())?;
            if !value.is_unsaved() && value.text().trim().is_empty() {
                continue;
            }
            if value.is_unsaved() && !std::mem::replace(&mut has_unsaved, true) {
                self.note.remark(format!(
                    "formulas without a saved value, the first in cell {}, were read as null",
                    cell_name(row, column)
                ));
            }
            ensure!(column < MAX_COLUMNS, "a cell is past the limit of {MAX_COLUMNS} columns");
            ensure!(number >= last_number, "the rows are out of order");
            if number > last_number {
                bytes += batch.last().map_or(0, Row::size);
                if bytes >= BATCH_BYTES {
                    bytes = 0;
                    if self.batches.send(Ok(std::mem::take(&mut batch))).is_err() {
                        return Ok(());
                    }
                }
                self.position = Position::Row(number);
                let mut row = Row::default();
                row.start(self.position);
                row.follows_a_gap = number > last_number + 1;
                batch.push(row);
                last_number = number;
            }
            if let Some(row) = batch.last_mut() {
                ensure!(
                    row.size() + value.text().len() <= MAX_LINE_BYTES,
                    "the row is larger than the limit of 64 MiB"
                );
                let size = row.size();
                row.pad(column as usize, Cell::Text(""));
                self.spend(row.size() - size)?;
                row.set(column as usize, value);
            }
        }
        let _ = self.batches.send(Ok(batch));
        Ok(())
    }

    fn spend(&mut self, bytes: usize) -> Result<()> {
        ensure!(
            bytes as u64 <= self.bytes_left,
            "the cells hold more than the limit of 256 MiB and {MAX_GROWTH} times the file's size"
        );
        self.bytes_left -= bytes as u64;
        Ok(())
    }
}
