//! The number that a value is or spells.

use std::cmp::Ordering;

use super::value::Value;

/// Whole numbers stay whole, so that two 64-bit ids that round to one float are still told apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    Whole(i128),
    Real(f64),
}

impl Number {
    pub(super) fn of(value: &Value) -> Option<Self> {
        match value {
            Value::Integer(number) => Some(Self::Whole(*number)),
            Value::Float(number) if !number.is_nan() => Some(Self::Real(*number)),
            Value::Text(text) => Self::parse(text.as_bytes()),
            _ => None,
        }
    }

    /// Reads decimal digits with an optional sign, point and exponent, between optional spaces.
    /// `nan` and `infinity` are words here: both occur as names.
    pub(super) fn parse(text: &[u8]) -> Option<Self> {
        let text = str::from_utf8(text.trim_ascii()).ok()?;
        if !text.ends_with(|last: char| last.is_ascii_digit() || last == '.') {
            return None;
        }
        text.parse().map(Self::Whole).ok().or_else(|| text.parse().map(Self::Real).ok())
    }

    /// The nearest float.
    pub(super) fn rounded(self) -> f64 {
        match self {
            Self::Whole(number) => number as f64,
            Self::Real(number) => number,
        }
    }

    /// Its whole part.
    pub(super) fn truncated(self) -> i128 {
        match self {
            Self::Whole(number) => number,
            Self::Real(number) => number as i128,
        }
    }

    pub(super) fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Whole(a), Self::Whole(b)) => a.cmp(&b),
            (Self::Real(a), Self::Real(b)) => (a + 0.0).total_cmp(&(b + 0.0)),
            // Rounding keeps order, so only a tie needs a second look, and then the float is whole.
            (Self::Whole(a), Self::Real(b)) => {
                Self::Real(a as f64).compare(other).then_with(|| a.cmp(&(b as i128)))
            }
            (Self::Real(_), Self::Whole(_)) => other.compare(self).reverse(),
        }
    }
}
