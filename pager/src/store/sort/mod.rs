//! Records that wait or are sorted in bounded memory, for all bulk work.
//!
//! A record is a `u64` key and some bytes. A [`Scratch`] is the memory that one job may use, with a
//! nameless file for the rest. A [`Spool`] keeps records there in the order that they came, and a
//! [`Sorter`] gives them back by key and then by bytes.
//!
//! The sorter distributes, and never merges: it deals the records into ranges of keys, and each
//! range is then sorted in the processor's cache, or dealt again if it is too large for that. So a
//! record goes to the file and back once, unless there are hundreds of times more than fit in
//! memory, and the ranges can be sorted on several threads.

mod batch;
mod scratch;
mod sorter;
mod spool;
#[cfg(test)]
mod tests;

pub(crate) use self::spool::{Spool, records};
pub use self::{
    scratch::Scratch,
    sorter::{Sorted, Sorter},
};
