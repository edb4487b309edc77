//! The filters, each of which finds a query's candidates in its own way, and the planner that
//! chooses among them.
//!
//! No one lower bound serves all data. A filter may offer an object that turns out to be too far,
//! but never leaves out one that is near enough, so the choice changes the cost and not the answer.
//! To add a filter, implement [`interface::StoredFilter`] in a folder here, and list it in
//! [`set::Filters::load`].

pub(crate) mod batch;
pub(crate) mod boxes;
mod codes;
mod counts;
mod filling;
pub(crate) mod interface;
pub(crate) mod join;
mod lists;
mod parts;
pub(crate) mod planner;
pub(crate) mod probe;
mod segments;
pub(crate) mod set;
mod sweep;
mod sweep_join;
pub(crate) mod work;
