//! From the chosen cells of a row to the object.

use anyhow::{Error, Result, bail, ensure};

use super::{
    content::{Column, Content, filled, loosely, title},
    names,
    rows::Structure,
};
use crate::input::{
    cell::{
        bits::{BitPacker, pack_integer},
        coordinates::{angle, pair, push},
        hash::Hashes,
        number::{Decimals, plain},
        place,
        row::{Cell, Row},
        set,
    },
    options::Dtype,
    record::{Kind, Record, Shape},
    remembered::Remembered,
    request::Request,
};

pub(super) struct ObjectReader {
    kind: Kind,
    /// Each column, and whether it holds lists.
    columns: Vec<(usize, bool)>,
    /// A JSON value must have the type of the object.
    is_strict: bool,
    dtype: Dtype,
    decimals: Decimals,
    /// Set if each bit string is one word.
    hashes: Option<Hashes>,
    packer: BitPacker,
    /// The columns of compass letters that follow both coordinates.
    pub(super) hemispheres: Option<[usize; 2]>,
    longitude_first: bool,
}

impl ObjectReader {
    pub(super) fn new(
        object: &[usize],
        columns: &[Column],
        sample: &[Row],
        structure: Structure,
        request: &Request,
    ) -> Result<Self> {
        let kind = request.want.kind;
        let is_list = |at: usize| columns[at].content == Content::List;
        let cells = || object.iter().flat_map(|&at| filled(sample, at));
        let dtype = cells().map(|cell| match cell {
            Cell::Integer(_, scalar) | Cell::Float(_, scalar) | Cell::Array(_, scalar) => {
                scalar.dtype()
            }
            _ => Dtype::F64,
        });
        let numbers = object.iter().filter(|&&at| kind != Kind::Text && !is_list(at));
        let numbers = numbers.flat_map(|&at| filled(sample, at)).filter_map(|cell| match cell {
            Cell::Text(text) | Cell::String(text) => Some(text),
            _ => None,
        });
        let by_semicolons = matches!(structure, Structure::Delimited { by_semicolons: true, .. });
        let mark = request.options.decimal_mark;
        let mut reader = Self {
            kind: request.kind(),
            columns: object.iter().map(|&at| (at, is_list(at))).collect(),
            is_strict: structure == Structure::Keys,
            dtype: dtype.max().filter(|_| kind == Kind::Vector).unwrap_or(Dtype::F64),
            decimals: Decimals::new(mark, numbers, by_semicolons, request.note.clone()),
            hashes: None,
            packer: BitPacker::new(request),
            hemispheres: None,
            longitude_first: false,
        };
        match (reader.kind, object) {
            (Kind::Bits, &[at]) => reader.judge_bits(filled(sample, at).collect(), request)?,
            (Kind::Place, &[at]) => {
                reader.longitude_first = columns[at].is_named(names::has_longitude_first);
            }
            (Kind::Place, &[latitude, longitude]) => {
                let are_letters = |at| {
                    let mut letters = filled(sample, at).peekable();
                    letters.peek().is_some() && letters.all(|c| place::compass(c.text()).is_some())
                };
                let next = [latitude + 1, longitude + 1];
                reader.hemispheres = next.into_iter().all(are_letters).then_some(next);
            }
            (Kind::Text, _)
                if request.options.whole_rows || request.options.fields.skip_invalid => {}
            (Kind::Text, &[at]) if sample.iter().any(|row| row.get(at).is_empty()) => {
                request.note.remark("empty cells were read as empty strings");
            }
            _ => {}
        }
        Ok(reader)
    }

    fn judge_bits(&mut self, cells: Vec<Cell>, request: &Request) -> Result<()> {
        match cells.first() {
            Some(&Cell::Array(first, scalar)) if scalar.is_integer() => {
                let arrays = cells.iter().filter_map(|cell| match cell {
                    Cell::Array(bytes, _) => Some(bytes.chunks_exact(scalar.size())),
                    _ => None,
                });
                let values: Vec<_> = arrays.flatten().map(|bytes| scalar.integer(bytes)).collect();
                self.packer.judge(&values, scalar, first.len() / scalar.size(), true, request);
            }
            Some(&Cell::Integer(_, scalar)) => {
                let bits = request.options.bits.or(request.want.dimension);
                self.hashes = Some(Hashes::Decimal(bits.unwrap_or(scalar.size() * 8)));
            }
            Some(Cell::Bytes(_)) => {}
            // A number in JSON is no string of hexadecimal digits.
            Some(Cell::Number(_)) if self.is_strict => {
                let words: Vec<_> = cells.iter().map(|cell| cell.text()).collect();
                if cells.iter().any(|&cell| loosely(cell).is_some_and(|value| value.abs() > 1.0)) {
                    self.hashes = Some(Hashes::decimal(&words, request)?);
                }
            }
            _ if self.columns[0].1 => {}
            _ => {
                let words: Vec<_> = cells.iter().map(|cell| cell.text()).collect();
                self.hashes = Some(Hashes::judge(&words, false, request)?);
            }
        }
        Ok(())
    }

    /// Whether the object is the single numbers of all `width` columns, in their order.
    pub(super) fn is_whole_row(&self, width: usize) -> bool {
        (self.kind == Kind::Vector || self.kind == Kind::Place && width == 2)
            && self.dtype == Dtype::F64
            && self.columns.iter().copied().eq((0..width).map(|at| (at, false)))
    }

    #[inline]
    pub(super) fn may_have_points(&self) -> bool {
        self.kind == Kind::Place || self.decimals.has_point()
    }

    pub(super) fn remember(&self, remembered: &mut Remembered) {
        remembered.notation = self.hashes.map(Hashes::notation);
        remembered.padded = matches!(self.hashes, Some(Hashes::PaddedHex(_)));
        remembered.bit_order = self.packer.order();
    }

    pub(super) fn fill(
        &mut self,
        row: &Row,
        columns: &[Column],
        record: &mut Record,
    ) -> Result<()> {
        let in_column = |error: Error, at| match columns {
            [Column { name: None, .. }] => error,
            _ => error.context(format!("column {}", title(columns, at))),
        };
        let Some(&(first, _)) = self.columns.first() else { bail!("there is no column") };
        if self.columns.len() == 1
            && self.fill_whole(row.get(first), record).map_err(|error| in_column(error, first))?
        {
            return Ok(());
        }
        record.numbers.clear();
        if let (Kind::Place, &[_, (second, _)]) = (self.kind, &self.columns[..]) {
            if self.hemispheres.is_none()
                && let (Cell::Text(latitude), Cell::Text(longitude)) =
                    (row.get(first), row.get(second))
                && let (Some(latitude), Some(longitude)) = (plain(latitude), plain(longitude))
            {
                record.numbers.extend([latitude, longitude]);
                return record.finish_numbers(Kind::Place, self.dtype);
            }
            let letter = |which: usize| self.hemispheres.map(|columns| row.text(columns[which]));
            let read =
                |at, letter| angle(row.get(at), letter).map_err(|error| in_column(error, at));
            let angles = [read(first, letter(0))?, read(second, letter(1))?];
            record.numbers.extend(place::ordered(angles)?);
        } else {
            for &(at, is_list) in &self.columns {
                let pushed = match row.get(at) {
                    Cell::Text(text) if !is_list && self.kind != Kind::Bits => {
                        self.decimals.parse(text).map(|value| record.numbers.push(value))
                    }
                    cell => push(cell, is_list, &mut self.decimals, &mut record.numbers),
                };
                pushed.map_err(|error| in_column(error, at))?;
            }
        }
        match self.kind {
            Kind::Bits => self.packer.pack_numbers(record),
            kind => record.finish_numbers(kind, self.dtype),
        }
    }

    /// Reads an object that is one cell, or returns false if the cell is to be read as numbers.
    fn fill_whole(&mut self, cell: Cell, record: &mut Record) -> Result<bool> {
        match (self.kind, cell.saved()?) {
            (_, Cell::Absent) => bail!("the value is missing"),
            (Kind::Set, _) => set::read(cell, record)?,
            (Kind::Text, Cell::Text(text) | Cell::String(text)) => record.set_text(text),
            (Kind::Text, Cell::Bytes(bytes)) => record.set_text(str::from_utf8(bytes)?),
            (Kind::Text, _) if self.is_strict => bail!("{} is not a string", cell.quoted()),
            (Kind::Text, _) => record.set_text(&cell.value().to_string()),
            (Kind::Bits, Cell::Array(bytes, scalar)) => {
                self.packer.pack_array(bytes, scalar, record)?;
            }
            (Kind::Bits, Cell::Bytes(bytes)) => {
                ensure!(!bytes.is_empty(), "the bit string is empty");
                bytes.clone_into(&mut record.bytes);
                record.shape = Shape::Bits(bytes.len() * 8);
            }
            (Kind::Bits, _) => match (self.hashes, cell) {
                (Some(Hashes::Decimal(bits)), Cell::Integer(value, _)) => {
                    pack_integer(value, bits, record)?;
                }
                (_, Cell::Float(..)) => bail!("{} is a float, and no hash", cell.quoted()),
                (Some(hashes), _) => hashes.decode(cell.text(), record)?,
                (None, _) => return Ok(false),
            },
            (Kind::Place, _) => {
                let Some(mut angles) = pair(cell)? else { return Ok(false) };
                if self.longitude_first && angles.iter().all(|angle| angle.axis.is_none()) {
                    angles.reverse();
                }
                record.numbers.clear();
                record.numbers.extend(place::ordered(angles)?);
                record.finish_numbers(Kind::Place, Dtype::F64)?;
            }
            (Kind::Vector, _) => return Ok(false),
        }
        Ok(true)
    }
}
