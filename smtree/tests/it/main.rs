//! Tests of the public interface.

mod check;
mod conformance;
mod options;
mod shape;
mod survival;
