//! Distances as similarities, and a least similarity as a radius.
//!
//! Each radius is the greatest distance whose similarity, as it is reported, reaches the threshold.
//! Computing `1.0 - 0.8` instead gives 0.19999999999999996, and misses 4 bits in common of 5.

use std::f64::consts::PI;

use crate::{
    error::{Error, Result},
    scale::round_similarity,
};

/// The ways in which a built-in metric's distance is a similarity.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Similarity {
    /// The distance is one minus a fraction, whose denominator is at most this.
    Tanimoto(u32),
    /// The distance is an angle, and the similarity is its cosine.
    CosineOfAngle,
    /// The distance is one minus the cosine.
    Cosine,
    /// The distance is one minus a similarity from 0 to 1, and both are rounded as cosines are.
    Complement,
}

impl Similarity {
    pub(crate) fn of(self, distance: f64) -> f64 {
        match self {
            Self::Tanimoto(bits) => one_minus_fraction(distance, bits),
            Self::CosineOfAngle => round_similarity(distance.cos()),
            Self::Cosine | Self::Complement => round_similarity(1.0 - distance),
        }
    }

    pub(crate) fn radius(self, least: f64) -> Result<f64> {
        let (lowest, farthest) = match self {
            Self::Tanimoto(_) | Self::Complement => (0.0, 1.0),
            Self::CosineOfAngle => (-1.0, PI),
            Self::Cosine => (-1.0, 2.0),
        };
        if !(lowest..=1.0).contains(&least) {
            let cause = format!("the similarity must be from {lowest} to 1, not {least}");
            return Err(Error::InvalidOption(cause));
        }
        Ok(match self {
            Self::Tanimoto(bits) => {
                (1..=bits).map(|either| tanimoto_radius(least, either.into())).fold(0.0, f64::max)
            }
            _ => greatest_where(farthest, |distance| self.of(distance) >= least),
        })
    }
}

/// The greatest distance with a similarity of at least `least`, where `either` bits are set in all.
fn tanimoto_radius(least: f64, either: f64) -> f64 {
    let mut common = (least * either).floor();
    while common / either < least {
        common += 1.0;
    }
    (either - common) / either
}

/// The greatest float from 0 to `end` for which `holds`, which is true up to some point. The bits of
/// floats that are not negative are in the order of their values, so the bisection is over those.
fn greatest_where(end: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let mut inside = 0;
    let mut outside = end.to_bits() + 1;
    while outside - inside > 1 {
        let middle = inside.midpoint(outside);
        if holds(f64::from_bits(middle)) { inside = middle } else { outside = middle }
    }
    f64::from_bits(inside)
}

/// `1 - value` with a single rounding, where `value` is a rounded fraction. The fraction is among
/// the convergents of the value's continued fraction.
fn one_minus_fraction(value: f64, greatest_denominator: u32) -> f64 {
    let mut earlier = (0.0, 1.0);
    let mut latest = (1.0, 0.0);
    let mut rest = value;
    while (0.0..=1.0).contains(&value) && latest.1 <= f64::from(greatest_denominator) {
        let whole = rest.floor();
        let (numerator, denominator) = (whole * latest.0 + earlier.0, whole * latest.1 + earlier.1);
        if numerator / denominator == value {
            return (denominator - numerator) / denominator;
        }
        earlier = latest;
        latest = (numerator, denominator);
        rest = (rest - whole).recip();
    }
    1.0 - value
}
