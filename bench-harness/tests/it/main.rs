//! Tests of the readers and of the binary.

mod fuzz;
mod readers;
mod reading;
