//! Any index under any named metric: what the command and the Python package share.
//!
//! Nothing here prints. Notes and progress go to an [`Observer`](observer::Observer).

pub mod collection;
pub mod encoded;
pub mod errors;
pub mod fitting;
pub mod indexes;
pub mod matching;
pub mod objects;
pub mod observer;
pub mod spaces;
pub mod sql_advice;

pub(crate) mod written;

mod metric_names;
