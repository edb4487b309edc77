//! What the codes keep in the file's header.

use metric_core::{Error, Result};

use crate::{
    block::Pager,
    store::{chain::Chain, root},
};

/// Which objects have rows. Building and clearing go a few rows with each insert, so that no insert
/// takes time in proportion to the index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// None, and there is no model. A trial is due after so many more inserts.
    Absent { trial_in: u64 },
    /// Those with ids below this.
    Building { next_id: u64 },
    /// All. Only in this state do the codes answer queries.
    Ready { trial_in: u64 },
    /// Some, since the last trial showed that the codes no longer pay.
    Clearing,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Root {
    pub(super) state: State,
    pub(super) model: Chain,
    pub(super) page_directory: u32,
    pub(super) id_directory: u32,
    pub(super) rows: u64,
}

impl Root {
    pub(super) fn read(pager: &Pager) -> Result<Self> {
        let (state, number, model, page_directory, id_directory, rows): (u32, _, _, _, _, _) =
            root::CODES.read(pager)?;
        let state = match state {
            0 => State::Absent { trial_in: number },
            1 => State::Building { next_id: number },
            2 => State::Ready { trial_in: number },
            3 => State::Clearing,
            _ => return Err(Error::damaged("its codes are in no known state")),
        };
        Ok(Self { state, model, page_directory, id_directory, rows })
    }

    pub(super) fn write(self, pager: &mut Pager) -> Result<()> {
        let (state, number) = match self.state {
            State::Absent { trial_in } => (0u32, trial_in),
            State::Building { next_id } => (1, next_id),
            State::Ready { trial_in } => (2, trial_in),
            State::Clearing => (3, 0),
        };
        let Self { model, page_directory, id_directory, rows, .. } = self;
        root::CODES.write(&(state, number, model, page_directory, id_directory, rows), pager)
    }
}
