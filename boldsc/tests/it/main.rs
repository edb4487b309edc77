//! Tests of the public interface.

mod bulk;
mod check;
mod codes;
mod conditions;
mod dsc;
mod joins;
mod log;
mod options;
mod parts;
mod processes;
mod published;
mod records;
mod sketched;
mod survival;
mod text;
mod untidy;
