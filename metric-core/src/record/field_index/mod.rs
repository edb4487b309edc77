//! What an index on a field holds, and which part of it a condition needs. The pages are elsewhere.
//!
//! An index names every record that may pass, and the conditions themselves then decide. So a key
//! may round a number or shorten a text, and no answer depends on an index.

pub(crate) mod entry;
pub(crate) mod key;
pub(crate) mod lookup;
