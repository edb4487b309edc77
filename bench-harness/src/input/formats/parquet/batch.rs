//! Some rows of one column, decoded.

use std::{fs::File, io::Write};

use anyhow::{Result, ensure};
use parquet::{
    column::reader::{ColumnReader, ColumnReaderImpl},
    data_type::{ByteArray, DataType, Int96},
};
use positioned_io::ReadAt;

use super::types::{Meaning, NANOSECONDS, SECONDS_A_DAY};

/// Parquet stores only the values that are present. Each place in a row has a definition level,
/// which is the column's highest where a value is present, and a repetition level, which is 0 at the
/// start of a row. A column leaves out the levels that could only be 0.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) definitions: Vec<i16>,
    pub(super) repetitions: Vec<i16>,
    /// Values of one size, little-endian.
    pub(super) fixed: Vec<u8>,
    /// Values of any size, if the column has such.
    pub(super) variable: Vec<ByteArray>,
}

impl Batch {
    /// Decodes exactly `rows` rows. A value of fixed size takes `size` bytes.
    pub(super) fn decode(
        &mut self,
        reader: &mut ColumnReader,
        rows: usize,
        meaning: Meaning,
        size: usize,
    ) -> Result<()> {
        self.fixed.clear();
        self.variable.clear();
        match reader {
            ColumnReader::BoolColumnReader(reader) => {
                let values = self.read(reader, rows)?;
                self.fixed.extend(values.into_iter().map(u8::from));
            }
            // Integers of 8 and 16 bits are stored in 32.
            ColumnReader::Int32ColumnReader(reader) => {
                for value in self.read(reader, rows)? {
                    self.fixed.extend_from_slice(&value.to_le_bytes()[..size]);
                }
            }
            ColumnReader::Int64ColumnReader(reader) => {
                let values = self.read(reader, rows)?;
                self.fixed.extend(values.into_iter().flat_map(i64::to_le_bytes));
            }
            ColumnReader::Int96ColumnReader(reader) => {
                let values = self.read(reader, rows)?;
                self.fixed.extend(values.iter().flat_map(|value| nanoseconds(value).to_le_bytes()));
            }
            ColumnReader::FloatColumnReader(reader) => {
                let values = self.read(reader, rows)?;
                self.fixed.extend(values.into_iter().flat_map(f32::to_le_bytes));
            }
            ColumnReader::DoubleColumnReader(reader) => {
                let values = self.read(reader, rows)?;
                self.fixed.extend(values.into_iter().flat_map(f64::to_le_bytes));
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.variable = self.read(reader, rows)?
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                for value in self.read(reader, rows)? {
                    match meaning {
                        Meaning::Number(_) => self.fixed.extend_from_slice(value.data()),
                        _ => self.variable.push(value.into()),
                    }
                }
            }
        }
        // A decimal in bytes is the one big-endian integer of the format.
        if let Meaning::Decimal(_) = meaning {
            for value in &mut self.variable {
                *value = value.data().iter().rev().copied().collect::<Vec<_>>().into();
            }
        }
        Ok(())
    }

    fn read<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
    ) -> Result<Vec<T::T>> {
        self.definitions.clear();
        self.repetitions.clear();
        let mut values = Vec::new();
        let (definitions, repetitions) = (Some(&mut self.definitions), Some(&mut self.repetitions));
        let (read, ..) = reader.read_records(rows, definitions, repetitions, &mut values)?;
        ensure!(read == rows, "the column has fewer rows than the footer declares");
        Ok(values)
    }

    /// Appends a batch without lists or values of variable size to a file. Returns its size there.
    pub(super) fn save(&self, file: &mut impl Write) -> Result<usize> {
        let definitions: Vec<_> = self.definitions.iter().map(|&level| level as u8).collect();
        file.write_all(&self.fixed)?;
        file.write_all(&definitions)?;
        Ok(self.fixed.len() + definitions.len())
    }

    /// Reads back `size` bytes that were saved with `levels` definition levels.
    pub(super) fn load(&mut self, file: &File, at: u64, size: usize, levels: usize) -> Result<()> {
        self.fixed.resize(size, 0);
        file.read_exact_at(at, &mut self.fixed)?;
        self.definitions.clear();
        self.definitions.extend(self.fixed.drain(size - levels..).map(i16::from));
        Ok(())
    }
}

/// Since 1970. In 64 bits these would reach only from 1677 to 2262.
fn nanoseconds(time: &Int96) -> i128 {
    const JULIAN_DAY_OF_1970: i128 = 2_440_588;
    let &[low, high, julian_day] = time.data() else { return 0 };
    let within_day = (u64::from(high) << 32 | u64::from(low)).cast_signed();
    let days = i128::from(julian_day.cast_signed()) - JULIAN_DAY_OF_1970;
    days * SECONDS_A_DAY * NANOSECONDS + i128::from(within_day)
}
