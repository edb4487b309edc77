//! Rows of cells as Parquet. A column has the type that all of its cells share, or else is text.

use std::sync::Arc;

use anyhow::{Context, Result};
use parquet::{
    basic::{Compression, ConvertedType, Repetition, Type as Physical},
    data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int64Type},
    file::{properties::WriterProperties, writer::SerializedFileWriter},
    schema::types::Type,
};

use super::{destination::Destination, writer::Cells};
use crate::input::CellKind;

/// A row group ends when its cells take about this much memory.
const GROUP_BYTES: usize = 12 << 20;

enum Values {
    Bool(Vec<bool>),
    Integer(Vec<i64>),
    Float(Vec<f64>),
    Text(Vec<ByteArray>),
}

pub(super) struct Writer<'a> {
    file: SerializedFileWriter<&'a mut Destination>,
    /// The values of each column, and for each row 1 if it has one.
    columns: Vec<(Values, Vec<i16>)>,
    bytes: usize,
}

impl<'a> Writer<'a> {
    pub(super) fn new(
        names: &[String],
        kinds: &[Vec<CellKind>],
        out: &'a mut Destination,
    ) -> Result<Self> {
        let mut fields = Vec::new();
        let mut columns = Vec::new();
        for (name, kinds) in names.iter().zip(kinds) {
            let filled = || kinds.iter().filter(|&&kind| kind != CellKind::Null);
            let has_only =
                |some: &[CellKind]| filled().count() > 0 && filled().all(|it| some.contains(it));
            let (physical, values) = if has_only(&[CellKind::Bool]) {
                (Physical::BOOLEAN, Values::Bool(Vec::new()))
            } else if has_only(&[CellKind::Integer]) {
                (Physical::INT64, Values::Integer(Vec::new()))
            } else if has_only(&[CellKind::Integer, CellKind::Float]) {
                (Physical::DOUBLE, Values::Float(Vec::new()))
            } else {
                (Physical::BYTE_ARRAY, Values::Text(Vec::new()))
            };
            let is_text = physical == Physical::BYTE_ARRAY;
            let field = Type::primitive_type_builder(name, physical)
                .with_repetition(Repetition::OPTIONAL)
                .with_converted_type(if is_text {
                    ConvertedType::UTF8
                } else {
                    ConvertedType::NONE
                });
            fields.push(Arc::new(field.build()?));
            columns.push((values, Vec::new()));
        }
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let file = SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties))?;
        Ok(Self { file, columns, bytes: 0 })
    }

    pub(super) fn push(&mut self, cells: Cells) -> Result<()> {
        for ((values, depths), cell) in self.columns.iter_mut().zip(cells) {
            depths.push((cell.kind != CellKind::Null).into());
            self.bytes += cell.text.len() + if matches!(values, Values::Text(_)) { 80 } else { 8 };
            match values {
                _ if cell.kind == CellKind::Null => {}
                Values::Bool(values) => values.push(cell.text.parse()?),
                Values::Integer(values) => values.push(cell.text.parse()?),
                Values::Float(values) => values.push(cell.text.parse()?),
                Values::Text(values) => values.push(cell.text.as_ref().into()),
            }
        }
        if self.bytes < GROUP_BYTES {
            return Ok(());
        }
        let written = self.write_group();
        self.file.inner().explain(written)
    }

    fn write_group(&mut self) -> Result<()> {
        use std::mem::take;
        if take(&mut self.bytes) == 0 {
            return Ok(());
        }
        let mut group = self.file.next_row_group()?;
        for (values, depths) in &mut self.columns {
            let mut column = group.next_column()?.context("a column is missing")?;
            let depths = Some(&take(depths)[..]);
            match values {
                Values::Bool(it) => column.typed::<BoolType>().write_batch(&take(it), depths, None),
                Values::Integer(it) => {
                    column.typed::<Int64Type>().write_batch(&take(it), depths, None)
                }
                Values::Float(it) => {
                    column.typed::<DoubleType>().write_batch(&take(it), depths, None)
                }
                Values::Text(it) => {
                    column.typed::<ByteArrayType>().write_batch(&take(it), depths, None)
                }
            }?;
            column.close()?;
        }
        group.close()?;
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<()> {
        let written = self.write_group().and_then(|()| Ok(self.file.finish().map(drop)?));
        self.file.inner().explain(written)
    }
}
