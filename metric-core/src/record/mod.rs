//! What a record has beside its id and its object: fields, a key, and conditions on them.

pub(crate) mod condition;
pub(crate) mod encoding;
pub(crate) mod field_index;
mod number;
pub(crate) mod properties;
pub(crate) mod row_test;
pub(crate) mod schema;
mod serialize;
pub(crate) mod sql;
#[cfg(test)]
mod tests;
pub(crate) mod time;
pub(crate) mod value;
