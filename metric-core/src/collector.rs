//! The one collector behind every kind of query. It owns the shrinking radius.

use std::{cell::Cell, collections::BinaryHeap, fmt};

use crate::{
    error::{Error, Result},
    query::{Neighbor, Search},
};

/// What the test of [`Collector::restrict_to`] says of an id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is admitted.
    Passes,
    /// It is left out.
    Fails,
    /// The answer is no longer wanted, so the radius falls to zero and the search ends soon.
    Abandon,
}

#[derive(Clone, Copy)]
struct CostlyTest<'a>(&'a dyn Fn(u64) -> Verdict);

impl fmt::Debug for CostlyTest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("CostlyTest")
    }
}

/// Keeps the best objects offered so far.
#[derive(Debug)]
pub struct Collector<'a> {
    search: Search<'a>,
    /// On the search's scale, as the kept distances are.
    shown_radius: Cell<f64>,
    /// The same for the distances that are offered.
    radius: Cell<f64>,
    /// (distance, id) as one integer: the bits of a non-negative float order as its value does.
    /// It becomes a heap only once `k` are held, which a range query never reaches.
    filling: Vec<u128>,
    full: BinaryHeap<u128>,
    test: Option<CostlyTest<'a>>,
}

impl<'a> Collector<'a> {
    /// Fails if the radius is negative or NaN, or if the search still has conditions: an index
    /// that has fields turns them into a filter first.
    pub fn new(search: Search<'a>) -> Result<Self> {
        search.check_radius()?;
        if let Some(condition) = search.conditions.first() {
            return Err(Error::unknown_field(condition.field(), Vec::new()));
        }
        Ok(Self::within(search, if search.k == 0 { -1.0 } else { search.radius }))
    }

    fn within(search: Search<'a>, shown_radius: f64) -> Self {
        let radius = Cell::new(search.scale.search_radius(shown_radius));
        let shown_radius = Cell::new(shown_radius);
        let filling = Vec::with_capacity(search.k.min(32));
        Self { search, shown_radius, radius, filling, full: BinaryHeap::new(), test: None }
    }

    /// Adds to the filter a test that costs more than a distance, and that may end the search.
    pub fn restrict_to(&mut self, test: &'a dyn Fn(u64) -> Verdict) {
        self.test = Some(CostlyTest(test));
    }

    /// Whether it pays to measure an object before asking whether it is [admitted](Self::admits).
    #[inline]
    pub fn measures_first(&self) -> bool {
        self.test.is_some()
    }

    /// Forgets what was kept and keeps the radius, so that every object may be offered again.
    pub fn restart(&mut self) {
        *self = Self { test: self.test, ..Self::within(self.search, self.shown_radius.get()) };
    }

    /// No object farther than this can still be wanted. It is negative when none can.
    #[inline]
    pub fn radius(&self) -> f64 {
        self.radius.get()
    }

    /// Whether the radius can shrink, so that the order of the search matters.
    #[inline]
    pub fn shrinks(&self) -> bool {
        self.search.k != usize::MAX
    }

    /// How many objects are wanted, unless a filter or a condition may leave some out.
    #[inline]
    pub fn unrestricted_k(&self) -> Option<usize> {
        (!self.search.is_restricted() && self.test.is_none()).then_some(self.search.k)
    }

    /// The most objects that it keeps.
    #[inline]
    pub fn k(&self) -> usize {
        self.search.k
    }

    /// Whether the query's filter lets `id` through. Ask before measuring, to save the distance.
    #[inline]
    pub fn admits(&self, id: u64) -> bool {
        self.search.admits(id) && self.test.is_none_or(|test| self.passes(test, id))
    }

    #[inline(never)]
    fn passes(&self, test: CostlyTest<'_>, id: u64) -> bool {
        let verdict = test.0(id);
        if verdict == Verdict::Abandon {
            self.narrow_to(0.0);
        }
        verdict == Verdict::Passes
    }

    #[inline]
    fn narrow_to(&self, shown_radius: f64) {
        self.shown_radius.set(shown_radius);
        self.radius.set(self.search.scale.search_radius(shown_radius));
    }

    /// How many of `ids` the filter lets through before it stops one.
    pub(crate) fn admitted(&self, ids: &[u64]) -> usize {
        if self.unrestricted_k().is_some() {
            return ids.len();
        }
        ids.iter().take_while(|&&id| self.admits(id)).count()
    }

    /// Offers an object that [`admits`](Self::admits) has let through, at most once.
    #[inline]
    pub fn offer(&mut self, id: u64, distance: f64) {
        if distance <= self.radius() {
            self.keep(id, self.search.scale.shown(distance));
        }
    }

    fn keep(&mut self, id: u64, shown: f64) {
        if shown > self.shown_radius.get() {
            return;
        }
        let key = u128::from(shown.to_bits()) << 64 | u128::from(id);
        if let Some(mut worst) = self.full.peek_mut() {
            if key < *worst {
                *worst = key;
            }
        } else {
            self.filling.push(key);
        }
        if self.filling.len() == self.search.k {
            self.full = std::mem::take(&mut self.filling).into();
        }
        if let Some(&worst) = self.full.peek() {
            self.narrow_to(neighbor(worst).distance);
        }
    }

    /// What was kept, by distance and then id.
    pub fn finish(self) -> Vec<Neighbor> {
        let mut keys = if self.full.is_empty() { self.filling } else { self.full.into_vec() };
        keys.sort_unstable();
        keys.into_iter().map(neighbor).collect()
    }
}

fn neighbor(key: u128) -> Neighbor {
    Neighbor { id: key as u64, distance: f64::from_bits((key >> 64) as u64) }
}
