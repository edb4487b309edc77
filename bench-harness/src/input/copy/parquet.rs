//! Copying some rows of a Parquet file, with its schema and its metadata.

use std::{fs::File, io::Write, sync::Arc};

use anyhow::{Context, Result, ensure};
use parquet::{
    basic::Compression,
    column::{
        reader::{ColumnReader, ColumnReaderImpl},
        writer::ColumnWriterImpl,
    },
    data_type::DataType,
    file::{
        properties::WriterProperties,
        reader::{FileReader, SerializedFileReader},
        writer::SerializedFileWriter,
    },
};

use super::CHANGED;
use crate::input::formats::panics;

const BATCH_ROWS: usize = 1024;

pub(super) fn copy(
    file: File,
    rows: u64,
    is_kept: &dyn Fn(u64) -> bool,
    out: &mut (dyn Write + Send),
) -> Result<()> {
    panics::as_errors(|| {
        let reader = SerializedFileReader::new(file)?;
        let metadata = reader.metadata().file_metadata();
        ensure!(metadata.num_rows() == rows as i64, CHANGED);
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_key_value_metadata(metadata.key_value_metadata().cloned());
        let schema = metadata.schema_descr().root_schema_ptr();
        let mut writer = SerializedFileWriter::new(out, schema, Arc::new(properties.build()))?;
        let mut first = 0;
        for group in 0..reader.num_row_groups() {
            let group = reader.get_row_group(group)?;
            let mut written = writer.next_row_group()?;
            for at in 0..group.num_columns() {
                let mut column = written.next_column()?.context(CHANGED)?;
                let is_kept = &|row| first + row < rows && is_kept(first + row);
                macro_rules! by_type {
                    ($($variant:ident)*) => {
                        match group.get_column_reader(at)? {
                            $(ColumnReader::$variant(from) => copy_column(from, column.typed(), is_kept)?,)*
                        }
                    };
                }
                by_type!(
                    BoolColumnReader Int32ColumnReader Int64ColumnReader Int96ColumnReader
                    FloatColumnReader DoubleColumnReader ByteArrayColumnReader
                    FixedLenByteArrayColumnReader
                );
                column.close()?;
            }
            written.close()?;
            first += group.metadata().num_rows() as u64;
        }
        writer.close()?;
        Ok(())
    })
}

fn copy_column<T: DataType>(
    mut from: ColumnReaderImpl<T>,
    to: &mut ColumnWriterImpl<T>,
    is_kept: &dyn Fn(u64) -> bool,
) -> Result<()> {
    let column = to.get_descriptor().clone();
    let mut rows = 0;
    loop {
        let mut depths = Vec::new();
        let mut repeats = Vec::new();
        let mut values = Vec::new();
        let (_, _, levels) =
            from.read_records(BATCH_ROWS, Some(&mut depths), Some(&mut repeats), &mut values)?;
        if levels == 0 {
            return Ok(());
        }
        // A row starts at each level that repeats nothing, and a level of full depth has a value.
        let keep = |at| {
            rows += u64::from(repeats.get(at).is_none_or(|&repeat| repeat == 0));
            rows > 0 && is_kept(rows - 1)
        };
        let kept: Vec<_> = (0..levels).map(keep).collect();
        let has_value =
            |&at: &usize| depths.get(at).is_none_or(|&depth| depth == column.max_def_level());
        let values = values.into_iter().zip((0..levels).filter(has_value));
        let values: Vec<_> = values.filter(|value| kept[value.1]).map(|value| value.0).collect();
        let [depths, repeats] = [&depths, &repeats].map(|levels| {
            let some = levels.iter().zip(&kept).filter(|level| *level.1).map(|level| *level.0);
            (!levels.is_empty()).then(|| some.collect::<Vec<_>>())
        });
        if kept.contains(&true) {
            to.write_batch(&values, depths.as_deref(), repeats.as_deref())?;
        }
    }
}
