//! Records on pages: buckets, chains, the directory of ids, fields and keys.
//!
//! The store knows nothing of filters or of queries. With the [`index`](crate::index) above it, it
//! keeps these invariants, so that an algorithm need not:
//!
//! 1. Every object lies in exactly one bucket, and the directory has that bucket under its id.
//! 2. Every page is the header, is free, or belongs to exactly one structure.
//! 3. No byte of a removed object stays in the bucket or the chain that held it.
//! 4. Fields are kept only under the id of an object, and the key map holds exactly their keys.
//! 5. An index on a field holds exactly the entries of the records that have the field.

pub(crate) mod bucket;
pub(crate) mod bulk;
mod byte_map;
pub(crate) mod catalog;
pub(crate) mod chain;
pub(crate) mod cursor;
pub(crate) mod directory;
pub(crate) mod entry;
pub(crate) mod field_index;
pub(crate) mod fields;
pub(crate) mod header;
pub(crate) mod layout;
pub(crate) mod manifest;
pub(crate) mod operation;
pub(crate) mod options;
pub(crate) mod page_set;
pub(crate) mod reader;
pub(crate) mod record;
pub(crate) mod root;
pub(crate) mod sample;
pub(crate) mod setting;
pub(crate) mod settings;
pub(crate) mod sort;
pub(crate) mod state;
pub(crate) mod weights;
pub(crate) mod workers;
