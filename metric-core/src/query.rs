//! What a query asks for, and what it gets.

use std::{fmt, ops::ControlFlow};

use crate::{
    cost::Cost,
    error::{Error, Result},
    id_set::IdSet,
    record::condition::Condition,
    scale::Scale,
};

/// An object that a query found.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Neighbor {
    /// The id that it was inserted under.
    pub id: u64,
    /// Its distance from the query.
    pub distance: f64,
}

/// The neighbors of one query, ordered by distance and then id.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// What was found.
    pub neighbors: Vec<Neighbor>,
    /// What finding it cost.
    pub cost: Cost,
    /// What found it: the name of a filter, such as `boxes` or `sweep`; `tree` for the index's own
    /// structure; or `scan`. It is for people who measure, and later releases may add names.
    pub found_by: &'static str,
}

/// Whatever found them.
impl PartialEq for Answer {
    fn eq(&self, other: &Self) -> bool {
        self.neighbors == other.neighbors && self.cost == other.cost
    }
}

impl Answer {
    /// An answer, for those who implement [`MetricIndex`](crate::MetricIndex).
    pub fn new(neighbors: Vec<Neighbor>, cost: Cost) -> Self {
        Self { neighbors, cost, found_by: "scan" }
    }

    /// The same, naming what found it.
    #[must_use]
    pub fn found_by(self, name: &'static str) -> Self {
        Self { found_by: name, ..self }
    }
}

/// Two objects that lie within a self-join's radius.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Pair {
    /// The smaller id.
    pub first: u64,
    /// The larger id.
    pub second: u64,
    /// The distance between them.
    pub distance: f64,
}

/// Which neighbors are wanted: the `k` nearest, within a radius, among the records that pass a
/// filter on their ids and conditions on their fields.
///
/// ```
/// use metric_core::Search;
///
/// let even = |id: u64| id % 2 == 0;
/// let search = Search::knn(10).within(2.0).filter(&even);
/// assert_eq!((search.k(), search.radius(), search.admits(3)), (10, 2.0, false));
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct Search<'a> {
    pub(crate) radius: f64,
    pub(crate) k: usize,
    pub(crate) filter: Option<&'a (dyn Fn(u64) -> bool + Sync)>,
    pub(crate) conditions: &'a [Condition],
    pub(crate) among: Option<&'a IdSet>,
    pub(crate) scale: Scale,
    pub(crate) progress: Option<&'a (dyn Fn(f64) -> ControlFlow<()> + Sync)>,
}

impl<'a> Search<'a> {
    /// Every object at `radius` or nearer.
    pub fn range(radius: f64) -> Self {
        Self {
            radius,
            k: usize::MAX,
            filter: None,
            conditions: &[],
            among: None,
            scale: Scale::Identity,
            progress: None,
        }
    }

    /// The `k` nearest objects. A tie for the last place goes to the smaller id.
    pub fn knn(k: usize) -> Self {
        Self { k, ..Self::range(f64::INFINITY) }
    }

    /// Leaves out whatever is farther than `radius`.
    pub fn within(self, radius: f64) -> Self {
        Self { radius, ..self }
    }

    /// Leaves out the ids for which `passes` is false. It applies during the search, so `k`
    /// neighbors are found if `k` objects pass.
    pub fn filter(self, passes: &'a (dyn Fn(u64) -> bool + Sync)) -> Self {
        Self { filter: Some(passes), ..self }
    }

    /// Leaves out the records whose fields fail any of `conditions`. Like a filter, they apply
    /// during the search. A field that the index has never had is an error, unless it has had no
    /// record yet.
    pub fn matching(self, conditions: &'a [Condition]) -> Self {
        Self { conditions, ..self }
    }

    /// Leaves out every id that is not one of `ids`. Unlike a [`filter`](Self::filter), a small set
    /// lets the index measure those records alone.
    pub fn among(self, ids: &'a IdSet) -> Self {
        Self { among: Some(ids), ..self }
    }

    /// The set that was given to [`among`](Self::among).
    #[doc(hidden)]
    pub fn id_set(&self) -> Option<&'a IdSet> {
        self.among
    }

    /// Whether it has conditions or a set of ids, for which an index chooses a way.
    #[doc(hidden)]
    #[inline]
    pub fn selects_records(&self) -> bool {
        self.among.is_some() || !self.conditions.is_empty()
    }

    /// The same search without those, for an index that applies them itself.
    #[doc(hidden)]
    pub fn without_selection(self) -> Self {
        Self { conditions: &[], among: None, ..self }
    }

    /// Lets the caller follow a join, and stop it. Single queries and batches ignore this.
    ///
    /// `report` gets the share of the work that is done, from 0 to 1, on the thread that called the
    /// join or advances its iterator. If it breaks, the join ends with [`Error::Stopped`].
    pub fn on_progress(self, report: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync)) -> Self {
        Self { progress: Some(report), ..self }
    }

    /// Tells the caller how much is done, and fails if they want no more.
    #[doc(hidden)]
    pub fn report(&self, done: f64) -> Result<()> {
        match self.progress.map(|report| report(done.min(1.0))) {
            Some(ControlFlow::Break(())) => Err(Error::Stopped),
            _ => Ok(()),
        }
    }

    /// The conditions that a record's fields must pass.
    pub fn conditions(&self) -> &'a [Condition] {
        self.conditions
    }

    /// Whether there is a filter, a condition or a set of ids.
    pub fn is_restricted(&self) -> bool {
        self.filter.is_some() || self.selects_records()
    }

    /// Says that the radius and the answer are on this scale, while the distances that its collector
    /// is offered, and the radius that it reports, are not.
    #[doc(hidden)]
    #[inline]
    pub fn on_scale(self, scale: Scale) -> Self {
        Self { scale, ..self }
    }

    /// Fails if the radius is negative or NaN.
    pub(crate) fn check_radius(&self) -> Result<()> {
        if self.radius >= 0.0 { Ok(()) } else { Err(Error::InvalidRadius(self.radius)) }
    }

    /// Fails unless the search can describe a join of pairs.
    #[doc(hidden)]
    pub fn check_for_pairs(&self) -> Result<()> {
        if self.k != usize::MAX {
            let cause = "a join of pairs takes a radius and no k; use `knn_join` for the k nearest";
            return Err(Error::InvalidOption(cause.into()));
        }
        self.check_radius()
    }

    /// The greatest distance that is wanted, which may be infinite.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The most neighbors that are wanted: `usize::MAX` for all.
    pub fn k(&self) -> usize {
        self.k
    }

    /// Whether an id passes the filter and is in the set of ids. The [conditions](Self::conditions)
    /// are not tested here.
    #[inline]
    pub fn admits(&self, id: u64) -> bool {
        self.among.is_none_or(|ids| ids.contains(id)) && self.filter.is_none_or(|passes| passes(id))
    }
}

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut search = f.debug_struct("Search");
        search.field("radius", &self.radius).field("k", &self.k);
        search
            .field("filtered", &self.filter.is_some())
            .field("conditions", &self.conditions)
            .field("among", &self.among.map(|ids| ids.as_slice().len()))
            .finish()
    }
}
