//! Objects that a program holds in memory: arrays, integers, bytes and data frames.
//!
//! They follow the rules of files, and use their code. Where the first releases of the command and
//! of the Python package differed, `Door` and `ZerosAndOnes` name the difference, and each keeps its reading.

mod convert;
mod datum;
mod frame;
mod shape;

pub use convert::Converter;
pub use datum::Datum;
pub use frame::{frame_columns, remember_frame};
pub use shape::ShapeGuess;
