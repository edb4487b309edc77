//! What the filter keeps in its own part of the header's root. In a file of format 1 it is all zeros.

use metric_core::Result;
use serde::{Deserialize, Serialize};

use crate::{
    block::Pager,
    store::{chain::Chain, root},
};

/// More than any part earns or costs. A damaged count must not keep an insert busy without end.
const MOST_CREDIT: i64 = 1 << 17;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Saved {
    /// Empty unless a tree is being replaced.
    pub(super) retiring_model: Chain,
    pub(super) retiring_tree: SavedTree,
    pub(super) counts: Counts,
}

/// Page numbers are zero for none.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct SavedTree {
    pub(super) root: u32,
    pub(super) directory: u32,
    pub(super) block_rows: u32,
}

/// The counts that say when upkeep is due. They affect no answer.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Counts {
    /// The inserts that no repacking has been done for yet. It is negative after a part that was
    /// larger than they paid for.
    pub(super) credit: i64,
    /// The sum of the misfits of new sketches, each less the allowance. It never falls below zero.
    pub(super) misfit: u32,
    pub(super) allowance: u32,
    /// How many models in a row were bad from the start.
    pub(super) failures: u32,
}

impl Saved {
    pub(super) fn read(pager: &Pager) -> Result<Self> {
        let mut saved: Self = root::BOXES.read(pager)?;
        saved.counts.credit = saved.counts.credit.clamp(-MOST_CREDIT, MOST_CREDIT);
        Ok(saved)
    }

    pub(super) fn write(&self, pager: &mut Pager) -> Result<()> {
        root::BOXES.write(self, pager)
    }
}
