//! The public type, and the engine that ties a family's algorithm to the store and the filters.
//!
//! Beside the store's own invariants it keeps these:
//!
//! 1. Every filter hears of each insert, move and removal, within the same change.
//! 2. After a change that stops half-way, nothing works but a rollback.

pub(crate) mod algorithm;
pub(crate) mod any_family;
pub(crate) mod audit;
pub(crate) mod bulk;
mod compact;
mod engine;
mod forward;
pub(crate) mod handle;
mod incoming;
mod learn;
mod nearest_join;
pub(crate) mod open;
mod owning_iterator;
mod records;
mod sharing;
pub(crate) mod spill;
mod typed;
pub(crate) mod writer;
