//! Tests of the readers and of the binary.

mod binary;
mod commands;
mod compare;
mod format;
mod fuzz;
mod limits;
mod processes;
mod readers;
mod reading;
mod reproduce;
