//! Indexes on fields: for each field that the user names, its records in the order of their values.
//!
//! Each is a B-tree of [entries](metric_core::internal::field_index), which are compared as bytes.
//! A change goes straight into the pages, so it belongs to the transaction. A page that empties is
//! freed, and pages that only thin out wait for `compact`, which builds every tree anew.

mod build;
mod edit;
mod indexes;
mod node;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use self::indexes::{FieldIndexes, check, inserted, removing, set_names};
