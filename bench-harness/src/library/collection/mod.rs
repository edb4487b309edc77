//! Any kind of index under any metric, with what the command and the Python package do to it.
//!
//! Nothing here prints. Notes and progress go to an [`Observer`](crate::library::observer::Observer), and
//! errors are those of [`errors`](crate::library::errors).

mod batch;
mod build;
mod handle;
mod insert;
mod keys;
mod reach;
mod repeats;
mod staging;

pub use build::Build;
pub use handle::{Collection, READING};
pub use insert::Insertion;
pub use keys::{Stored, UnknownKey};
pub use reach::{Radius, Reach, similarity};
