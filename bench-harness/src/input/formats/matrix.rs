//! Binary files of equal rows: `.fvecs` and `.fbin` with their kin, IDX, and the body of `.npy`.

use anyhow::{Context, Result, bail, ensure};

use crate::input::{
    cell::{bits::BitPacker, scalar::Scalar},
    limits::{MAX_DIMENSION, check_dimension},
    options::Format,
    record::{Kind, Position, Record},
    remembered::Remembered,
    request::{Parser, Request},
    stream::source::Source,
};

/// How much of a file is examined to tell what its elements are.
const SAMPLE_BYTES: usize = 16 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

/// What the rows of a file are like.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) scalar: Scalar,
    pub(super) order: ByteOrder,
    pub(super) dimension: usize,
    /// What the header promises. Without a header, each row starts with its dimension.
    pub(super) rows: Option<u64>,
}

pub(crate) struct Matrix {
    source: Source,
    layout: Layout,
    next: u64,
    kind: Kind,
    packer: BitPacker,
    row: Vec<u8>,
    /// The elements were taken for floats on no evidence, since all so far have been zero.
    may_be_integers: bool,
}

/// The number of rows, and of values in each, of an array whose first axis counts the objects.
pub(super) fn rows_and_dimension(axes: &[u64], request: &Request) -> Result<(u64, usize)> {
    let one_object = match request.want.kind {
        Kind::Place => Some(2),
        Kind::Bits if !request.options.unpacked => None,
        _ => request.want.dimension,
    };
    let (rows, inner) = match axes {
        [] => bail!("the array has no axes"),
        [length] if Some(*length) == one_object.map(|d| d as u64) => (1, axes),
        [rows, inner @ ..] => (*rows, inner),
    };
    if inner.is_empty() {
        request.note.remark("the array has one axis, so each number is read as an object");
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

fn leading_count(bytes: &[u8]) -> Option<usize> {
    bytes.first_chunk().map(|&word| u32::from_le_bytes(word) as usize)
}

/// Whether these words are integers rather than floats; `None` if all are zero. As floats, integers
/// up to 200 million are below 10⁻³⁰ and small negative ones are NaN, which no real data set is.
fn are_integers<'a>(words: impl Iterator<Item = &'a [u8; 4]>) -> Option<bool> {
    let floats = words.map(|&word| f32::from_le_bytes(word)).filter(|&value| value != 0.0);
    let (mut odd, mut all) = (0, 0);
    for value in floats {
        odd += usize::from(value.is_nan() || value.abs() < 1e-30);
        all += 1;
    }
    (all > 0).then_some(odd * 2 > all)
}

/// Recognizes IDX by its magic number, the `vecs` family by the dimension before each row, and the
/// `bin` family by a `length` that its two counts explain.
pub(crate) fn sniff(source: &mut Source, length: Option<u64>) -> Result<Option<Format>> {
    let head = source.peek(4)?;
    if idx_scalar(head).is_some() {
        return Ok(Some(Format::Idx));
    }
    let is_vecs = |dimension: &usize| (1..=MAX_DIMENSION).contains(dimension);
    if let Some(dimension) = leading_count(head).filter(is_vecs) {
        let head = source.peek(2 * (4 + 4 * dimension) + 1024)?;
        let repeats = |stride: usize| {
            head.len() >= stride
                && head.chunks(stride).take(64).filter_map(leading_count).all(|d| d == dimension)
        };
        let rows = head.chunks_exact(4 + 4 * dimension);
        let values = rows.flat_map(|row| row[4..].as_chunks().0);
        let fills = |stride: usize| length.is_none_or(|length| length % stride as u64 == 0);
        let bin = sniff_bin(head, length);
        return Ok(if repeats(4 + dimension) && (bin.is_none() || fills(4 + dimension)) {
            Some(Format::Bvecs)
        } else if repeats(4 + 4 * dimension) && (bin.is_none() || fills(4 + 4 * dimension)) {
            Some(if are_integers(values) == Some(true) { Format::Ivecs } else { Format::Fvecs })
        } else {
            bin
        });
    }
    Ok(if length.is_some() { sniff_bin(source.peek(8)?, length) } else { None })
}

/// Bytes may be signed or not, so only the name of the file tells `.u8bin` from `.i8bin`.
fn sniff_bin(head: &[u8], length: Option<u64>) -> Option<Format> {
    let values = leading_count(head)? as u128 * leading_count(head.get(4..)?)? as u128;
    let body = head.get(8..)?.as_chunks().0.iter();
    let format = if are_integers(body) == Some(true) { Format::Ibin } else { Format::Fbin };
    (values > 0 && u128::from(length?) == 8 + 4 * values).then_some(format)
}

impl Matrix {
    pub(super) fn new(mut source: Source, layout: Layout, request: &Request) -> Result<Self> {
        let Layout { scalar, order, dimension, rows } = layout;
        let mut packer = BitPacker::new(request);
        if request.want.kind == Kind::Bits && scalar.is_integer() {
            let prefix = if rows.is_none() { 4 } else { 0 };
            let stride = prefix + dimension * scalar.size();
            let head = source.peek(if request.is_interactive { stride } else { SAMPLE_BYTES })?;
            let head = head[..head.len().min(SAMPLE_BYTES)].chunks(stride.max(1));
            let mut bytes: Vec<_> = head.flat_map(|row| row.iter().skip(prefix)).copied().collect();
            if order == ByteOrder::Big {
                scalar.swap_bytes(&mut bytes);
            }
            let sample: Vec<_> =
                bytes.chunks_exact(scalar.size()).map(|e| scalar.integer(e)).collect();
            packer.judge(&sample, scalar, dimension, false, request);
        }
        let kind = request.want.kind;
        Ok(Self { source, layout, next: 0, kind, packer, row: Vec::new(), may_be_integers: false })
    }

    /// Each row is its dimension and its values. `is_guess` says that only `sniff` chose the type.
    pub(crate) fn vecs(
        mut source: Source,
        scalar: Scalar,
        is_guess: bool,
        request: &Request,
    ) -> Result<Self> {
        let dimension = leading_count(source.peek(4)?).unwrap_or(1);
        check_dimension(dimension).context(Position::Record(0))?;
        let layout = Layout { scalar, order: ByteOrder::Little, dimension, rows: None };
        let may_be_integers = is_guess && scalar == Scalar::F32;
        Ok(Self { may_be_integers, ..Self::new(source, layout, request)? })
    }

    /// The number of rows and the dimension, and then all values.
    pub(crate) fn bin(mut source: Source, scalar: Scalar, request: &Request) -> Result<Self> {
        let counts = source.take(8).context("the header")?.as_chunks().0;
        let axes: Vec<_> = counts.iter().map(|&count| u32::from_le_bytes(count).into()).collect();
        let (rows, dimension) = rows_and_dimension(&axes, request)?;
        let layout = Layout { scalar, order: ByteOrder::Little, dimension, rows: Some(rows) };
        Self::new(source, layout, request)
    }

    pub(crate) fn idx(mut source: Source, request: &Request) -> Result<Self> {
        let magic = source.take(4)?;
        let scalar = idx_scalar(magic).context("this does not start as an IDX file does")?;
        let count = usize::from(magic[3]);
        let axes = source.take(4 * count)?.as_chunks().0;
        let axes: Vec<_> = axes.iter().map(|&axis| u64::from(u32::from_be_bytes(axis))).collect();
        let (rows, dimension) = rows_and_dimension(&axes, request)?;
        let layout = Layout { scalar, order: ByteOrder::Big, dimension, rows: Some(rows) };
        Self::new(source, layout, request)
    }

    fn row(&mut self, record: &mut Record) -> Result<bool> {
        let Layout { scalar, order, dimension, rows } = self.layout;
        let ended = self.source.peek(1)?.is_empty();
        match rows {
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
                let own = leading_count(self.source.take(4)?).unwrap_or(0);
                ensure!(
                    own == dimension,
                    "the dimension is {own}, but the first record's is {dimension}"
                );
            }
        }
        let mut row = self.source.take(dimension * scalar.size())?;
        if order == ByteOrder::Big {
            row.clone_into(&mut self.row);
            scalar.swap_bytes(&mut self.row);
            row = &self.row;
        }
        if self.may_be_integers {
            let verdict = are_integers(row.as_chunks().0.iter());
            ensure!(
                verdict != Some(true),
                "these may be integers or very small floats; give --format ivecs or --format fvecs"
            );
            self.may_be_integers = verdict.is_none();
        }
        let read = if self.kind == Kind::Bits {
            self.packer.pack_array(row, scalar, record)
        } else {
            record.numbers.clear();
            let decoded = scalar.decode(row, &mut record.numbers);
            decoded.and_then(|()| record.finish_numbers(self.kind, scalar.dtype()))
        };
        record.refuse_if(read);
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

    fn key(&self) -> Option<&str> {
        None
    }

    fn remembered(&self) -> Remembered {
        Remembered { bit_order: self.packer.order(), ..Remembered::default() }
    }
}
