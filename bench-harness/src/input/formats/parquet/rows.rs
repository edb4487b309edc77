//! The rows of a Parquet file.

use std::{
    collections::{BTreeSet, HashMap, VecDeque},
    fs::File,
    io::{BufWriter, Write},
};

use anyhow::{Context, Result, ensure};
use parquet::{
    basic::Compression,
    column::reader::{ColumnReader, get_column_reader},
    file::reader::{FileReader, RowGroupReader, SerializedFileReader},
    schema::types::ColumnDescriptor,
};

use super::{
    column::{Column, Supply},
    metadata::Metadata,
    pages::CheckedPages,
};
use crate::input::{
    cell::row::Row,
    formats::panics,
    limits::check_dimension,
    note::{Note, quote, some_of},
    options::Dtype,
    record::Position,
    table::rows::{Role, Rows, Structure},
};

/// About how many values of all columns are decoded at a time.
const BATCH_VALUES: u64 = 1 << 18;
const MAX_BATCH_ROWS: u64 = 4096;
/// What a column's reader holds at most, as files are usually written: a dictionary and a page.
const READER_BYTES: u64 = 2 << 20;
/// If the readers of a row group would hold more, as with a column for each dimension, the columns
/// are decoded one after another to a temporary file.
const MAX_READERS_BYTES: u64 = 32 << 20;

pub(crate) struct ParquetRows {
    file: SerializedFileReader<File>,
    columns: Vec<Column>,
    names: Vec<String>,
    roles: Vec<Role>,
    saved: Option<File>,
    next_group: usize,
    next_row: u64,
    batch_rows: u64,
    /// The rows of the group that are in no batch yet.
    left_in_group: u64,
    left_in_batch: u64,
}

/// The path to a column, without the levels that only make up a list or a map.
fn name_of(column: &ColumnDescriptor) -> String {
    const LEVELS: [&str; 6] = ["list", "element", "item", "array", "bag", "key_value"];
    let is_level = |part: &str| column.max_rep_level() > 0 && LEVELS.contains(&part);
    let parts = column.path().parts().iter().enumerate();
    let parts = parts.filter(|(at, part)| *at == 0 || !is_level(part));
    parts.map(|(_, part)| part.as_str()).collect::<Vec<_>>().join(".")
}

impl ParquetRows {
    pub(crate) fn new(file: File, note: &Note) -> Result<Self> {
        let file = panics::as_errors(|| Ok(SerializedFileReader::new(file)?))
            .context("the footer of the Parquet file is cut off or damaged")?;
        let metadata = file.metadata();
        let rows: i128 = metadata.row_groups().iter().map(|g| i128::from(g.num_rows())).sum();
        ensure!(
            rows == metadata.file_metadata().num_rows().into(),
            "the footer of the Parquet file is damaged: its counts of rows disagree"
        );
        let mut columns = Vec::new();
        let mut names = Vec::new();
        let mut roles = Vec::new();
        let described = Metadata::of(metadata.file_metadata());
        for (number, column) in metadata.file_metadata().schema_descr().columns().iter().enumerate()
        {
            if column.max_rep_level() > 1 {
                let name = quote(&name_of(column));
                note.remark(format!("left out the column {name}, which has lists of lists"));
            } else {
                columns.push(Column::new(number, column));
                names.push(name_of(column));
                roles.push(described.role(column));
            }
        }
        ensure!(!columns.is_empty(), "there is no column of values or of plain lists");
        Ok(Self {
            file,
            columns,
            names,
            roles,
            saved: None,
            next_group: 0,
            next_row: 0,
            batch_rows: 0,
            left_in_group: 0,
            left_in_batch: 0,
        })
    }

    /// Makes this a later part of a table: it gets the columns of that, in its order, and goes on
    /// with the number of its rows.
    pub(super) fn follow(&mut self, earlier: &Self) -> Result<()> {
        let list = |names: &[String]| some_of(names.iter().map(|name| quote(name)));
        if self.names != earlier.names {
            let places: HashMap<_, _> = earlier.names.iter().zip(0..).collect();
            let order: Option<Vec<usize>> =
                self.names.iter().map(|n| places.get(n).copied()).collect();
            let has_each = |order: &Vec<usize>| {
                order
                    .iter()
                    .copied()
                    .collect::<BTreeSet<_>>()
                    .into_iter()
                    .eq(0..earlier.names.len())
                    && order.len() == earlier.names.len()
            };
            let order = order.filter(has_each).with_context(|| {
                format!(
                    "the columns are {}, but earlier parts have {}",
                    list(&self.names),
                    list(&earlier.names)
                )
            })?;
            let mut columns: Vec<_> = order.into_iter().zip(self.columns.drain(..)).collect();
            columns.sort_by_key(|&(place, _)| place);
            self.columns = columns.into_iter().map(|(_, column)| column).collect();
            self.names.clone_from(&earlier.names);
        }
        for (column, before) in self.columns.iter_mut().zip(&earlier.columns) {
            column.is_needed = before.is_needed;
        }
        self.next_row = earlier.next_row;
        Ok(())
    }

    /// The type of each column, if it is needed and holds numbers.
    pub(super) fn dtypes(&self) -> impl Iterator<Item = Option<Dtype>> {
        self.columns.iter().map(|column| column.dtype().filter(|_| column.is_needed))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.file.metadata().file_metadata().num_rows() == 0
    }

    fn open_group(&mut self) -> Result<()> {
        let group = self.file.get_row_group(self.next_group)?;
        self.next_group += 1;
        let rows = u64::try_from(group.metadata().num_rows())?;
        self.left_in_group = rows;
        if rows == 0 {
            return Ok(());
        }
        let mut values_in_a_row = 0;
        let mut readers_bytes = 0;
        for column in &mut self.columns {
            column.supply = Supply::None;
            if column.is_needed {
                let chunk = group.metadata().column(column.number);
                let length = u64::try_from(chunk.num_values())?.div_ceil(rows);
                check_dimension(length.try_into()?)?;
                values_in_a_row += length;
                readers_bytes += u64::try_from(chunk.uncompressed_size())?.min(READER_BYTES);
            }
        }
        self.batch_rows = (BATCH_VALUES / values_in_a_row.max(1)).clamp(1, MAX_BATCH_ROWS);
        self.saved = None;
        if readers_bytes > MAX_READERS_BYTES {
            self.saved = Some(tempfile::tempfile().context("cannot create a temporary file")?);
        }
        let mut saved = self.saved.as_ref().map(BufWriter::new);
        let mut offset = 0;
        for (column, name) in self.columns.iter_mut().zip(&self.names) {
            if !column.is_needed {
                continue;
            }
            let place = || format!("column {}", quote(name));
            let mut reader = column_reader(&*group, column.number).with_context(place)?;
            let Some(file) = saved.as_mut().filter(|_| column.can_be_saved()) else {
                column.supply = Supply::Pages(Box::new(reader));
                continue;
            };
            let mut batches = VecDeque::new();
            for first in (0..rows).step_by(self.batch_rows as usize) {
                let count = self.batch_rows.min(rows - first) as usize;
                let batch = column.decode(&mut reader, count).with_context(place)?;
                let size = batch.save(file).context("cannot write a temporary file")?;
                batches.push_back((offset, size));
                offset += size as u64;
            }
            column.supply = Supply::Saved(batches);
        }
        saved.map_or(Ok(()), |mut file| file.flush().context("cannot write a temporary file"))
    }

    fn load_batch(&mut self) -> Result<bool> {
        while self.left_in_group == 0 {
            if self.next_group == self.file.num_row_groups() {
                return Ok(false);
            }
            self.open_group()?;
        }
        self.left_in_batch = self.batch_rows.min(self.left_in_group);
        self.left_in_group -= self.left_in_batch;
        for (column, name) in self.columns.iter_mut().zip(&self.names) {
            let loaded = column.load_batch(self.left_in_batch as usize, self.saved.as_ref());
            loaded.with_context(|| format!("column {}", quote(name)))?;
        }
        Ok(true)
    }

    fn fill(&mut self, row: &mut Row) -> Result<bool> {
        if self.left_in_batch == 0 && !self.load_batch()? {
            return Ok(false);
        }
        for (column, name) in self.columns.iter_mut().zip(&self.names) {
            column.push(row).with_context(|| format!("column {}", quote(name)))?;
        }
        self.left_in_batch -= 1;
        self.next_row += 1;
        Ok(true)
    }
}

fn column_reader(group: &dyn RowGroupReader, number: usize) -> Result<ColumnReader> {
    let chunk = group.metadata().column(number);
    ensure!(
        chunk.compression() != Compression::LZO,
        "LZO is not read; save the file with zstd or Snappy"
    );
    let values = chunk.num_values().try_into()?;
    let pages = CheckedPages { pages: group.get_column_page_reader(number)?, values };
    Ok(get_column_reader(chunk.column_descr_ptr(), Box::new(pages)))
}

impl Rows for ParquetRows {
    fn structure(&self) -> Structure {
        Structure::Schema
    }

    fn names(&self) -> &[String] {
        &self.names
    }

    fn roles(&self) -> &[Role] {
        &self.roles
    }

    fn read_only(&mut self, columns: &[usize]) {
        self.columns.iter_mut().for_each(|column| column.is_needed = false);
        columns.iter().for_each(|&at| self.columns[at].is_needed = true);
        for column in self.columns.iter_mut().filter(|column| !column.is_needed) {
            column.supply = Supply::None;
        }
    }

    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let position = Position::Record(self.next_row);
        row.start(position);
        panics::as_errors(|| self.fill(row)).context(position)
    }
}
