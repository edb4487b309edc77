//! The ids of the records that pass conditions, by reading the rows in order.

use metric_core::{Result, internal::RowTest};

use crate::{block::Tally, store::state::Store};

/// What reading about a page of rows gave.
pub(super) struct Batch {
    /// Rising.
    pub(super) passing: Vec<u64>,
    /// The id to go on from, if there may be more.
    pub(super) next: Option<u64>,
}

pub(super) fn batch(from: u64, test: &RowTest, store: &Store, tally: &Tally) -> Result<Batch> {
    let Store { pager, directory, fields, .. } = store;
    let passes_without_fields = test.passes(&[])?;
    // The ids whose rows do not fare as a missing row does.
    let mut exceptions = Vec::new();
    let mut note = |id, row: &[u8]| {
        if test.passes(row)? != passes_without_fields {
            exceptions.push(id);
        }
        Ok(())
    };
    if !passes_without_fields {
        let next = fields.rows.visit_some(from, None, pager, tally, &mut note)?;
        return Ok(Batch { passing: exceptions, next });
    }
    let (links, next) = directory.batch(from, pager, tally)?;
    let mut next_row = Some(from).filter(|_| !test.is_empty());
    while let Some(from) = next_row {
        next_row = fields.rows.visit_some(from, next, pager, tally, &mut note)?;
    }
    let mut failing = exceptions.into_iter().peekable();
    let ids = links.into_iter().map(|link| link.0);
    Ok(Batch { passing: ids.filter(|id| failing.next_if_eq(id).is_none()).collect(), next })
}
