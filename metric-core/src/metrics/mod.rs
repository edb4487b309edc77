//! The built-in metrics.

mod angle;
mod bits;
mod closure;
mod edit;
mod haversine;
mod jensen_shannon;
mod kernel;
mod minkowski;
mod sparse;
#[cfg(test)]
mod tests;
mod vector;

pub use bits::{Hamming, Jaccard};
pub use closure::FnMetric;
pub use edit::{ByteLevenshtein, Damerau, Levenshtein, Nfc};
pub use haversine::{Haversine, Place};
pub use sparse::SparseAngle;
pub use vector::{Angle, JensenShannon, L1, L2, Linf, MAX_DIMENSION};

use crate::{Error, Result};

/// Refuses an object, with a formatted cause, unless the condition holds.
macro_rules! require {
    ($holds:expr, $($cause:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::Error::InvalidObject(format!($($cause)+)));
        }
    };
}
use require;

/// Checks the length of a vector or bit string as it was given to a metric's constructor.
fn check_setting(name: &str, value: usize, most: usize) -> Result<()> {
    if (1..=most).contains(&value) {
        Ok(())
    } else {
        Err(Error::InvalidOption(format!("{name} must be from 1 to {most}, not {value}")))
    }
}
