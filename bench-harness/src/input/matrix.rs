//! Binary files of equal rows: `.fvecs` and its kin, IDX, and the body of `.npy`.

use anyhow::{Context, Result, bail, ensure};

use super::{
    Format, Kind, MAX_DIMENSION, Parser, Position, Record, Request, Shape, record::check_dimension,
    scalar::Scalar, source::Source,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

pub(super) struct Matrix {
    source: Source,
    scalar: Scalar,
    order: ByteOrder,
    dimension: usize,
    /// What the header promises. Without a header, each row starts with its dimension.
    rows: Option<u64>,
    next: u64,
    kind: Kind,
    row: Vec<u8>,
}

/// The number of rows, and of values in each, of an array whose first axis counts the objects.
pub(super) fn rows_and_dimension(axes: &[u64], request: &Request) -> Result<(u64, usize)> {
    let one_object = request.want.dimension.or((request.want.kind == Kind::Place).then_some(2));
    let (rows, inner) = match axes {
        [] => bail!("the array has no axes"),
        [length] if Some(*length) == one_object.map(|d| d as u64) => (1, axes),
        [rows, inner @ ..] => (*rows, inner),
    };
    if inner.is_empty() {
        request.notes.say("the array has one axis, so each number is read as an object");
    }
    let product = inner.iter().fold(1u64, |product, &axis| product.saturating_mul(axis));
    let dimension = usize::try_from(product).unwrap_or(usize::MAX);
    check_dimension(dimension)?;
    ensure!(dimension > 0, "the array's rows are empty");
    Ok((rows, dimension))
}

fn idx_scalar(head: &[u8]) -> Option<Scalar> {
    let [0, 0, code, 1..=8, ..] = head else { return None };
    Some(match code {
        0x08 => Scalar::U8,
        0x09 => Scalar::I8,
        0x0b => Scalar::I16,
        0x0c => Scalar::I32,
        0x0d => Scalar::F32,
        0x0e => Scalar::F64,
        _ => return None,
    })
}

fn leading_dimension(bytes: &[u8]) -> Option<usize> {
    bytes.first_chunk().map(|&word| u32::from_le_bytes(word) as usize)
}

/// Recognizes IDX by its magic number, and the `vecs` family by the dimension before each row.
pub(super) fn sniff(source: &mut Source) -> Result<Option<Format>> {
    let head = source.peek(4)?;
    if idx_scalar(head).is_some() {
        return Ok(Some(Format::Idx));
    }
    let Some(dimension @ 1..=MAX_DIMENSION) = leading_dimension(head) else { return Ok(None) };
    let head = source.peek(2 * (4 + 4 * dimension) + 1024)?;
    let repeats = |stride: usize| {
        head.len() >= stride
            && head.chunks(stride).take(64).filter_map(leading_dimension).all(|d| d == dimension)
    };
    if repeats(4 + dimension) {
        return Ok(Some(Format::Bvecs));
    }
    // Small integers would be subnormal as floats, which no real data set is.
    let mut values = head[4..].as_chunks().0.iter().take(dimension);
    let integers = values.any(|&word| f32::from_le_bytes(word).is_subnormal());
    Ok(repeats(4 + 4 * dimension).then_some(if integers { Format::Ivecs } else { Format::Fvecs }))
}

impl Matrix {
    pub(super) fn new(
        source: Source,
        (scalar, order): (Scalar, ByteOrder),
        (rows, dimension): (u64, usize),
        kind: Kind,
    ) -> Self {
        Self { source, scalar, order, dimension, rows: Some(rows), next: 0, kind, row: Vec::new() }
    }

    pub(super) fn vecs(mut source: Source, scalar: Scalar, kind: Kind) -> Result<Self> {
        let dimension = leading_dimension(source.peek(4)?).unwrap_or(1);
        check_dimension(dimension).context(Position::Record(0))?;
        let matrix = Self::new(source, (scalar, ByteOrder::Little), (0, dimension), kind);
        Ok(Self { rows: None, ..matrix })
    }

    pub(super) fn idx(mut source: Source, request: &Request) -> Result<Self> {
        let magic = source.take(4)?;
        let scalar = idx_scalar(magic).context("this does not start as an IDX file does")?;
        let count = usize::from(magic[3]);
        let axes = source.take(4 * count)?.as_chunks().0;
        let axes: Vec<_> = axes.iter().map(|&axis| u64::from(u32::from_be_bytes(axis))).collect();
        let size = rows_and_dimension(&axes, request)?;
        Ok(Self::new(source, (scalar, ByteOrder::Big), size, request.want.kind))
    }

    fn row(&mut self, record: &mut Record) -> Result<bool> {
        let ended = self.source.peek(1)?.is_empty();
        match self.rows {
            Some(rows) if self.next == rows => {
                ensure!(
                    ended,
                    "the file goes on after the {rows} records that its header declares"
                );
                return Ok(false);
            }
            Some(rows) => {
                ensure!(!ended, "the file is cut short: its header declares {rows} records")
            }
            None if ended => return Ok(false),
            None => {
                let (own, first) =
                    (leading_dimension(self.source.take(4)?).unwrap_or(0), self.dimension);
                ensure!(own == first, "the dimension is {own}, but the first record's is {first}");
            }
        }
        self.source.take(self.dimension * self.scalar.size())?.clone_into(&mut self.row);
        // Bits go high byte first, so that a 64-bit hash equals its hexadecimal form.
        let packed = self.kind == Kind::Bits && self.scalar.is_packed();
        if self.order != if packed { ByteOrder::Big } else { ByteOrder::Little } {
            self.scalar.swap_bytes(&mut self.row);
        }
        if packed {
            record.bytes.clone_from(&self.row);
            record.shape = Shape::Bits(self.row.len() * 8);
        } else {
            self.scalar.decode(&self.row, &mut record.numbers)?;
            record.finish_numbers(self.kind, self.scalar.dtype())?;
        }
        Ok(true)
    }
}

impl Parser for Matrix {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        record.position = Position::Record(self.next);
        let found = self.row(record).context(Position::Record(self.next))?;
        self.next += u64::from(found);
        Ok(found)
    }
}
