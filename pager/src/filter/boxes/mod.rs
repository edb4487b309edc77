//! The filter of boxes: the sketches of every bucket, under a tree of boxes.
//!
//! A bucket's sketches lie in *blocks* of up to a fixed number that are close together.
//! The leaves of the tree hold whole blocks, each with its box; the nodes above hold the
//! boxes of their children. So a search reads a bucket only if one of its sketches passes, and the
//! tree serves every kind of index, whatever decides which objects share a bucket.
//!
//! It leaves out no answer because of two rules, which `check` verifies. Every record's sketch is in
//! exactly one block, and every box holds all the sketches below it. A box's score is then at most
//! that of any sketch within, and a sketch's score is a lower bound of its object's distance.
//!
//! `search` answers any query, `nearest` the nearest in few dimensions, and `join` their pairs. `edit`
//! and `blocks` follow single changes, `repack` undoes their wear, and `learn` replaces a model.

mod blocks;
mod candidates;
mod check;
mod edit;
mod estimate;
mod filter;
mod forest;
mod join;
mod layout;
mod learn;
mod locate;
mod maker;
mod nearest;
mod node;
mod pack;
mod repack;
mod saved;
mod search;
mod slot_test;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use self::{
    filter::Boxes,
    maker::{BlockMaker, Blocks},
};
