//! One query.

use metric_core::{Neighbor, Result, Search};

use super::restriction::Restrictions;
use crate::{
    filter::{interface::Query, planner, probe::Probe, set::Filters},
    store::{operation::Operation, reader::Reader, record::Body, state::Store},
};

/// What an answer names in place of a filter, when the family's own structure led the search.
const TREE: &str = "tree";

/// The search of an index family, through its own structure.
pub(crate) trait TreeSearch: Sync {
    /// Offers the probe every object that may lie within its radius, each at most once.
    fn search_tree(&self, probe: &mut Probe<'_, '_>) -> Result<()>;
}

/// All that answering a query needs of an index. Threads can share it.
#[derive(Clone, Copy)]
pub(crate) struct Searcher<'s> {
    pub(crate) store: &'s Store,
    pub(crate) filters: &'s Filters,
    pub(crate) tree: &'s dyn TreeSearch,
    pub(crate) restrictions: &'s Restrictions,
}

impl Searcher<'_> {
    /// Whether the planner answers. An index too small to have sketches is left to its family,
    /// unless its filters need none.
    pub(crate) fn is_planned(self) -> bool {
        self.store.options.boxes_lead()
            && (self.store.sketcher.is_some() || self.filters.boxes_only_place)
    }

    /// The neighbors of an encoded query, and the name of the filter that found them.
    pub(crate) fn search<'m>(
        self,
        query: &[u8],
        search: Search<'m>,
        operation: &'m Operation<'m>,
    ) -> Result<(Vec<Neighbor>, &'static str)> {
        let reader = Reader { store: self.store, operation };
        let search = search.on_scale(operation.space.scale());
        if search.selects_records() {
            return self.restrictions.get(search, reader)?.search(self, query, search, reader);
        }
        let mut probe = Probe::new(reader, Body::Inline(query), search)?;
        let filter = if probe.radius() < 0.0 {
            TREE
        } else if self.is_planned() {
            planner::search(self.filters, &Query::new(query), &mut probe)?.name()
        } else {
            probe.slot_test = self.filters.boxes.slot_test(reader, query)?;
            self.tree.search_tree(&mut probe)?;
            TREE
        };
        Ok((probe.finish(), filter))
    }
}
