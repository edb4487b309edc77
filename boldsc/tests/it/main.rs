//! Tests of the public interface.

mod dsc;
mod published;
mod sketched;
mod survival;
