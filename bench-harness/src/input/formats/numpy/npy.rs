//! One array: a matrix of numbers, or a list of strings or of records.

use anyhow::{Result, ensure};

use super::{header::Header, rows::ArrayRows, transposed::Transposed};
use crate::input::{
    formats::matrix::{Layout, Matrix, rows_and_dimension},
    record::Kind,
    request::{Parser, Request},
    stream::source::Source,
    table,
};

pub(crate) fn open(mut source: Source, request: &Request) -> Result<Box<dyn Parser>> {
    let header = Header::read(&mut source)?;
    if let Some(column) = request.options.named_columns().next() {
        ensure!(header.number().is_none(), "an array of numbers has no column {column:?}");
    }
    open_body(source, header, request)
}

pub(super) fn open_body(
    mut source: Source,
    header: Header,
    request: &Request,
) -> Result<Box<dyn Parser>> {
    let axes = &header.axes;
    let Some((scalar, order)) = header.number() else {
        let mut rows = ArrayRows::new(axes.first().copied().unwrap_or(0));
        ensure!(rows.fits(&header), "an array of strings or of records must have one axis");
        rows.add("", source, header, &request.note);
        return table::parser::open(rows, request);
    };
    ensure!(request.want.kind != Kind::Text, "the array holds numbers, but the metric is for text");
    let (rows, dimension) = rows_and_dimension(axes, request)?;
    if header.is_column_major && axes.len() > 1 {
        source = Source::new(Box::new(Transposed::new(source, &axes[1..], rows, scalar.size())?));
    }
    let layout = Layout { scalar, order, dimension, rows: Some(rows) };
    Ok(Box::new(Matrix::new(source, layout, request)?))
}
