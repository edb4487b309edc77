//! The one place where an operation's pages and sketch rows are counted.

use std::cell::{Cell, RefCell};

use metric_core::{Cost, internal::Space};
use rustc_hash::FxHashSet;

use crate::block::{PageId, Tally};

/// The distinct pages of one operation. Most touch few, and then allocate nothing.
#[derive(Debug, Default)]
struct Distinct {
    few: [u32; 16],
    held: usize,
    many: FxHashSet<u32>,
    /// Those of the operations before.
    earlier: u64,
}

impl Distinct {
    #[inline]
    fn add(&mut self, page: PageId) {
        let page = page.get();
        if self.few.iter().fold(false, |found, &held| found | (held == page)) {
            return;
        }
        if let Some(free) = self.few.get_mut(self.held) {
            *free = page;
            self.held += 1;
        } else {
            if self.many.capacity() == 0 {
                self.many.reserve(200);
            }
            self.many.insert(page);
        }
    }

    fn count(&self) -> u64 {
        self.earlier + (self.held + self.many.len()) as u64
    }
}

/// The metric and the counters of one call on an index.
#[derive(Debug)]
pub(crate) struct Operation<'m> {
    pub(crate) space: Space<'m>,
    pub(crate) tally: Tally,
    touched: RefCell<Distinct>,
    changed: RefCell<Distinct>,
    repeated_accesses: Cell<u64>,
    sketch_rows: Cell<u64>,
    /// The work of other threads, and what was done where the tally could not be reached.
    added: RefCell<Option<Box<Cost>>>,
}

impl<'m> Operation<'m> {
    pub(crate) fn new(space: Space<'m>) -> Self {
        let (touched, changed) = Default::default();
        Self {
            space,
            tally: Tally::default(),
            touched,
            changed,
            repeated_accesses: Cell::new(0),
            sketch_rows: Cell::new(0),
            added: RefCell::default(),
        }
    }

    #[inline]
    pub(crate) fn touch(&self, page: PageId) {
        self.touched.borrow_mut().add(page);
    }

    /// Counts a pass over all `count` buckets, in place of the pages touched so far. A set of them
    /// all for each query of a batch would outgrow the bound on memory.
    pub(crate) fn touch_all(&self, count: u64) {
        let all =
            |last: &mut Distinct| Distinct { earlier: last.earlier + count, ..Distinct::default() };
        self.touched.replace_with(all);
    }

    /// The pages that the present operation has touched.
    pub(crate) fn touched(&self) -> u64 {
        let touched = self.touched.borrow();
        touched.count() - touched.earlier
    }

    #[inline]
    pub(crate) fn change(&self, page: PageId) {
        self.touch(page);
        self.changed.borrow_mut().add(page);
    }

    #[inline]
    pub(crate) fn count_sketches(&self, rows: usize) {
        self.sketch_rows.set(self.sketch_rows.get() + rows as u64);
    }

    #[inline]
    pub(crate) fn sketches_tested(&self) -> u64 {
        self.sketch_rows.get()
    }

    pub(crate) fn count_upkeep_reads(&self, pages: u64) {
        let mut cost = Cost::default();
        cost.upkeep_reads = pages;
        self.add_cost(cost);
    }

    pub(crate) fn add_cost(&self, cost: Cost) {
        if cost != Cost::default() {
            **self.added.borrow_mut().get_or_insert_default() += cost;
        }
    }

    #[inline]
    pub(super) fn count_repeated_accesses(&self, count: usize) {
        self.repeated_accesses.set(self.repeated_accesses.get() + count as u64);
    }

    /// Starts another operation within the call: pages count again.
    pub(crate) fn next_operation(&self) {
        for distinct in [&self.touched, &self.changed] {
            distinct.replace_with(|last| Distinct { earlier: last.count(), ..Distinct::default() });
        }
    }

    pub(crate) fn cost(&self) -> Cost {
        let (mut cost, io) = (Cost::default(), self.tally.io());
        cost.distances = self.space.distances();
        cost.sketch_rows = self.sketch_rows.get();
        cost.pages = self.touched.borrow().count();
        cost.page_accesses = cost.pages + self.repeated_accesses.get();
        cost.pages_changed = self.changed.borrow().count();
        (cost.reads, cost.writes, cost.seeks) = (io.reads, io.writes, io.seeks);
        (cost.upkeep_reads, cost.upkeep_writes) = (io.upkeep_reads, io.upkeep_writes);
        if let Some(added) = &*self.added.borrow() {
            cost += **added;
        }
        cost
    }
}
