//! What the header says of the parts.

use serde::{Deserialize, Serialize};

use crate::store::chain::Chain;

/// All zero in a file that has never considered parts.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct State {
    /// The model. It is empty if there is no table.
    pub(super) model: Chain,
    /// The root of the list of pages.
    pub(super) directory: u32,
    pub(super) cells: u32,
    /// The share of the objects that one lookup finds, as the last sample had it.
    pub(super) share: f32,
    /// The inserts that may pass before the next sample is taken.
    pub(super) until_review: u32,
    /// While this is set the table has only the ids below `filled_to`, and answers no query.
    pub(super) is_filling: bool,
    pub(super) filled_to: u64,
}

impl State {
    /// Whether the table is to have the entries of this id.
    pub(super) fn has(&self, id: u64) -> bool {
        !self.is_filling || id < self.filled_to
    }
}
