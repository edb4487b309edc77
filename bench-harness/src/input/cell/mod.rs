//! Rows of typed cells, and the ways in which people write a value in one cell.

pub(super) mod bits;
pub(super) mod coordinates;
pub(super) mod hash;
pub(super) mod list;
pub(super) mod number;
pub(super) mod place;
pub(super) mod reference_system;
pub(super) mod row;
pub(super) mod scalar;
pub(super) mod set;
pub(super) mod strings;
