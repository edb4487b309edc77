//! Tests of the public interface.

mod centers;
mod conformance;
mod damage;
mod fixture;
mod pivots;
mod shape;
mod survival;
