//! The types of object that the named metrics measure.

use anyhow::{Result, anyhow};
use metric_core::{Element, Object, Owned, Place};

use crate::input::{Record, Shape};

/// An object of any of the types, borrowed.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the types say it all")]
pub enum View<'a> {
    Text(&'a str),
    /// A vector of bytes, or a bit string.
    U8(&'a [u8]),
    F32(&'a [f32]),
    F64(&'a [f64]),
    SparseF32(&'a [(u32, f32)]),
    SparseF64(&'a [(u32, f64)]),
    Place(&'a Place),
}

/// A type of object that a named metric measures.
pub trait Item: Object {
    /// Converts a record of the right shape.
    fn from_record(record: &Record) -> Result<Owned<Self>>;

    /// The object, for code that tells the types apart at run time.
    fn view(&self) -> View<'_>;

    /// The object in a view, if it is of this type.
    fn from_view(view: View<'_>) -> Option<&Self>;
}

/// An element that numbers can be converted to.
pub trait Coordinate: Element {
    /// The nearest value, and whether it may stand for the number.
    fn narrow(number: f64) -> (Self, bool);

    /// The number with the fewest decimal digits that narrows to this value.
    fn shortest(self) -> f64 {
        self.into()
    }
}

impl Coordinate for u8 {
    fn narrow(number: f64) -> (Self, bool) {
        (number as u8, f64::from(number as u8) == number)
    }
}

impl Coordinate for f32 {
    fn narrow(number: f64) -> (Self, bool) {
        (number as f32, (number as f32).is_finite() && (number as f32 != 0.0 || number == 0.0))
    }

    fn shortest(self) -> f64 {
        // Readers round the digits twice, by way of `f64`, which can lead to a neighbor.
        let short = zmij::Buffer::new().format(self).parse::<f64>().ok();
        short.filter(|&short| short as f32 == self).unwrap_or(self.into())
    }
}

impl Coordinate for f64 {
    fn narrow(number: f64) -> (Self, bool) {
        (number, true)
    }
}

fn narrow<T: Coordinate>(numbers: &[f64]) -> Result<impl Iterator<Item = T>> {
    match numbers.iter().find(|&&number| !T::narrow(number).1) {
        Some(number) => Err(anyhow!("{number:?} does not fit the element type {}", T::TYPE.name())),
        None => Ok(numbers.iter().map(|&number| T::narrow(number).0)),
    }
}

fn text(record: &Record) -> Result<String> {
    Ok(record.text.clone())
}

fn dense<T: Coordinate>(record: &Record) -> Result<Vec<T>> {
    match record.shape() {
        Shape::Bits(_) => Ok(<[T]>::decode(&record.bytes)?),
        _ => Ok(narrow(&record.numbers)?.collect()),
    }
}

fn sparse<T: Coordinate>(record: &Record) -> Result<Vec<(u32, T)>> {
    Ok(record.indices.iter().copied().zip(narrow(&record.numbers)?).collect())
}

fn place(record: &Record) -> Result<Place> {
    let [latitude, longitude] = record.numbers.as_slice().try_into()?;
    Ok(Place::new(latitude, longitude))
}

macro_rules! items {
    ($($type:ty: $variant:ident, $convert:ident;)*) => {$(
        impl Item for $type {
            fn from_record(record: &Record) -> Result<Owned<Self>> {
                $convert(record)
            }

            fn view(&self) -> View<'_> {
                View::$variant(self)
            }

            fn from_view(view: View<'_>) -> Option<&Self> {
                match view {
                    View::$variant(object) => Some(object),
                    _ => None,
                }
            }
        }
    )*};
}

items! {
    str: Text, text;
    [u8]: U8, dense;
    [f32]: F32, dense;
    [f64]: F64, dense;
    [(u32, f32)]: SparseF32, sparse;
    [(u32, f64)]: SparseF64, sparse;
    Place: Place, place;
}
