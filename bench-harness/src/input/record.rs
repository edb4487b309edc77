//! What every parser produces.

use std::fmt;

use anyhow::{Error, Result, anyhow, ensure};
use metric_core::Fields;

use super::{
    limits::{check_dimension, check_size},
    options::Dtype,
};

/// The family of objects that a metric measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// Strings.
    #[default]
    Text,
    /// Dense or sparse vectors.
    Vector,
    /// Bit strings.
    Bits,
    /// Latitude and longitude.
    Place,
    /// Sets of strings and integers. The parsers read each as they would a text, under `--sets`.
    Set,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Text => "text",
            Self::Vector => "vectors",
            Self::Bits => "bit strings",
            Self::Place => "places",
            Self::Set => "sets",
        })
    }
}

/// What the caller is reading for.
#[derive(Clone, Copy, Debug)]
pub struct Want {
    /// What the metric measures.
    pub kind: Kind,
    /// The dimension of an existing index, or the length of its bit strings. It tells one vector
    /// from a list of numbers, and gives a decimal hash its length.
    pub dimension: Option<usize>,
}

impl From<Kind> for Want {
    fn from(kind: Kind) -> Self {
        Self { kind, dimension: None }
    }
}

/// What all the records of one input have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// In [`Record::text`].
    Text,
    /// This many [`Record::numbers`], all of which fit the type. A place is two.
    Dense(Dtype, usize),
    /// [`Record::numbers`] at [`Record::indices`].
    Sparse(Dtype),
    /// This many bits in [`Record::bytes`].
    Bits(usize),
    /// An encoded [`TokenSet`](metric_core::TokenSet) in [`Record::bytes`].
    Set,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text => f.write_str("text"),
            Self::Dense(_, dimension) => write!(f, "a vector of dimension {dimension}"),
            Self::Sparse(_) => f.write_str("a sparse vector"),
            Self::Set => f.write_str("a set"),
            Self::Bits(bits) => write!(f, "a string of {bits} bits"),
        }
    }
}

/// Where a record is in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    /// In text, counted from 1.
    Line(u64),
    /// In a binary file, counted from 0 as ids are.
    Record(u64),
    /// In a sheet, counted from 1.
    Row(u64),
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Record(record) => write!(f, "record {record}"),
            Self::Row(row) => write!(f, "row {row}"),
        }
    }
}

/// One object as read. Its buffers are reused, and its shape says which of them hold it.
#[derive(Clone, Debug)]
pub struct Record {
    /// Where it starts.
    pub position: Position,
    /// The value of the id column, if one was named.
    pub id: Option<u64>,
    /// A string.
    pub text: String,
    /// Finite values. Every element type that is read fits `f64` exactly.
    pub numbers: Vec<f64>,
    /// The ascending indices of a sparse vector.
    pub indices: Vec<u32>,
    /// Packed bits; a last byte that is not full uses its low bits.
    pub bytes: Vec<u8>,
    /// What else the record has, as far as it was asked for.
    pub fields: Fields,
    /// Why it has no object. Only whole rows are handed out with this.
    pub refusal: Option<String>,
    /// The rows that were skipped since the record before.
    pub skipped_before: u64,
    pub(super) shape: Shape,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            position: Position::Line(1),
            id: None,
            text: String::new(),
            numbers: Vec::new(),
            indices: Vec::new(),
            bytes: Vec::new(),
            fields: Fields::new(),
            refusal: None,
            skipped_before: 0,
            shape: Shape::Text,
        }
    }
}

impl Record {
    /// What kind of object this is.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The record, unless its object is refused.
    pub fn accepted(&self) -> Result<&Self> {
        self.refusal.as_ref().map_or(Ok(self), |cause| Err(anyhow!(cause.clone())))
    }

    /// Notes a fault of the object alone, after which the reading can go on.
    #[inline]
    pub(super) fn refuse_if(&mut self, read: Result<()>) {
        if let Err(error) = read {
            self.refusal.get_or_insert_with(|| format!("{error:#}"));
        }
    }

    #[inline]
    pub(super) fn set_text(&mut self, text: &str) {
        text.clone_into(&mut self.text);
        self.shape = Shape::Text;
    }

    /// Whether this is a string of `bits` bits, perhaps padded with zeros to whole bytes.
    pub fn fits_bits(&self, bits: usize) -> bool {
        let Shape::Bits(own) = self.shape else { return false };
        own == bits
            || Some(own) == bits.checked_next_multiple_of(8)
                && self.bytes.last().is_some_and(|last| last >> (bits % 8) == 0)
    }

    /// Declares `numbers` to be a vector or a place.
    #[inline]
    pub(super) fn finish_numbers(&mut self, kind: Kind, dtype: Dtype) -> Result<()> {
        let count = self.numbers.len();
        ensure!(count > 0, "the vector is empty");
        ensure!(
            kind != Kind::Place || count == 2,
            "a place is a latitude and a longitude, but there are {count} numbers"
        );
        self.shape = Shape::Dense(dtype, count);
        Ok(())
    }

    /// Checks the limits, and that the record is like the first.
    #[inline]
    pub(super) fn check(&self, first: Option<&Shape>) -> Result<()> {
        check_size(self.text.len().max(self.bytes.len()))?;
        check_dimension(self.numbers.len())?;
        if let Some(first) = first
            && *first != self.shape
        {
            return Err(self.unlike(*first));
        }
        Ok(())
    }

    #[cold]
    fn unlike(&self, first: Shape) -> Error {
        let advice = match first {
            Shape::Bits(_) => "; if leading zeros were dropped, give the length with --bits",
            _ => "",
        };
        anyhow!("this is {}, but the first record is {first}{advice}", self.shape)
    }
}
