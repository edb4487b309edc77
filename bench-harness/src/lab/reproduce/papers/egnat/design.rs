//! What the EGNAT's experiments have in common.

use crate::lab::reproduce::{
    run::{Change, Step},
    sets::Set,
};

pub(super) const ARITIES: [usize; 5] = [4, 8, 12, 16, 20];

/// The sizes at which the cost of building is read, in percent of the final size.
pub(super) const SIZES: [usize; 5] = [20, 40, 60, 80, 100];
pub(super) const LAST: usize = SIZES.len() - 1;
pub(super) const BY_SIZE: (&str, &[usize]) = ("percent of the objects inserted", &SIZES);

/// An EGNAT with the paper's buckets. 92 vectors with their ids need a page of more than 4 KiB.
pub(super) fn spec(set: &Set, arity: usize, replace: &str) -> String {
    let bucket = if set.data.has_edit_distance() { 102 } else { 92 };
    format!("egnat:paper,page-size=8192,bucket={bucket},arity={arity},replace={replace}")
}

pub(super) fn growing<'a>(set: &Set) -> [Step<'a>; SIZES.len()] {
    SIZES.map(|percent| (Change::Insert(set.pool * percent / 100), &[][..]))
}
