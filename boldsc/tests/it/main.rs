//! Tests of the public interface.

mod sketched;
mod survival;
