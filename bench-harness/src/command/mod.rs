//! The commands on an index file, and their output.

pub(crate) mod arguments;
pub(crate) mod build;
pub(crate) mod console;
pub(crate) mod export;
pub(crate) mod insert;
pub(crate) mod inspect;
pub(crate) mod join;
pub(crate) mod journal;
pub(crate) mod output;
pub(crate) mod query;
pub(crate) mod remove;
pub(crate) mod tables;

mod chunks;
mod conditions;
mod file;
mod lists;
mod questions;
mod reach;
mod reply;
mod results;
mod totals;
mod workers;
