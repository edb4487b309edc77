//! The filter of parts: a hash table from the keys of each object to the object.
//!
//! [`metric_core::internal::parts`] says which keys an object has, and why a query that looks up its
//! own keys misses nothing. Here the entries are kept in pages, in the order of their hashes, so that
//! a lookup reads one short stretch of one page. These rules hold, and `check` verifies them:
//!
//! 1. The table has exactly the entries of the objects; while it is being filled, of those with the
//!    lower ids.
//! 2. An entry lies in the page whose range has its sort key, and in the cell of its hash.
//! 3. The bytes after a page's entries are zero.

mod build;
mod edit;
mod filter;
mod join;
mod learn;
mod lookup;
mod pack;
mod page;
mod search;
mod state;
mod table;

pub(super) use self::filter::Parts;
