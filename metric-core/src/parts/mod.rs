//! Parts: finding near strings by the pieces that they must have in common.
//!
//! Cut an object into parts, and give each a budget of differences so that the budgets, each plus
//! one, add up to more than the radius. By the pigeonhole principle, an object within the radius of
//! a query then has some part within its budget. So each object is stored under a few *keys*, made
//! from its parts, and a query looks up every key that such a part could have.
//!
//! This module says which keys an object has, which a query looks up, and what an entry holds. The
//! table that keeps the entries is the store's. Hashes and entries are part of the file format.

mod bits;
mod choose_bits;
mod choose_cuts;
mod cuts;
mod deletions;
mod entry;
pub(crate) mod hash;
mod model;
mod signature;
mod symbols;
#[cfg(test)]
mod tests;
mod text;

pub use self::{
    deletions::{DELETION_BITS, Deletion, Variants},
    entry::{Entry, MAX_ENTRY},
    model::{PartModel, PartQuery},
};
