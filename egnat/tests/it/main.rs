//! The tests of the EGNAT.

mod conformance;
mod survival;
