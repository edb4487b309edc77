//! Chooses the filter for a query.
//!
//! The filter with the least estimate starts. An estimate can be far off, above all while the radius
//! of a search for the nearest is unknown, so a filter may give up. The search then starts again
//! with the next, from the radius reached so far: as many objects as are wanted lie within it, so
//! nothing is lost. The sweep serves every query and never gives up, which bounds the work.

use metric_core::{Error, Result};

use super::{
    interface::{Filter, Outcome, Query},
    probe::Probe,
    set::Filters,
    work::{NEGLIGIBLE, Work},
};
use crate::store::{options::FilterChoice, reader::Reader};

/// The filters that may still be chosen for a query.
#[derive(Clone, Copy)]
pub(crate) struct Contenders<'f> {
    filters: &'f Filters,
    /// A bit for each filter, in the order of [`Filters::iter`].
    left: u32,
    /// Whether one has been taken out.
    has_started: bool,
}

impl<'f> Contenders<'f> {
    /// A forced filter stands alone, unless it has not been built yet.
    pub(crate) fn new(filters: &'f Filters, choice: FilterChoice) -> Self {
        let mut left = 0;
        for (place, filter) in filters.iter().enumerate().filter(|(_, filter)| filter.is_built()) {
            if filter.choice() == choice {
                return Self { filters, left: 1 << place, has_started: false };
            }
            if filter.choice() != FilterChoice::Boxes || !filters.boxes_only_place {
                left |= 1 << place;
            }
        }
        Self { filters, left, has_started: false }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = (usize, &'f dyn Filter)> {
        self.filters.iter().enumerate().filter(move |(place, _)| self.left >> place & 1 == 1)
    }

    fn cheapest(
        self,
        reader: Reader<'_, '_>,
        query: &Query<'_>,
        radius: f64,
    ) -> Result<Option<(Work, usize, &'f dyn Filter)>> {
        let mut cheapest: Option<(Work, usize, &dyn Filter)> = None;
        for (place, filter) in self.iter() {
            // The estimate of the boxes needs the query's sketch, and would double a short query's time.
            if filter.choice() == FilterChoice::Boxes
                && cheapest.is_some_and(|(least, ..)| least < NEGLIGIBLE)
            {
                continue;
            }
            let work = filter.estimate(reader, query, radius)?;
            if cheapest.is_none_or(|(least, ..)| work < least) {
                cheapest = Some((work, place, filter));
            }
        }
        Ok(cheapest)
    }

    /// The least work that any of them expects.
    pub(crate) fn least_work(
        self,
        reader: Reader<'_, '_>,
        query: &Query<'_>,
        radius: f64,
    ) -> Result<Work> {
        Ok(self.cheapest(reader, query, radius)?.map_or(Work::INFINITY, |(work, ..)| work))
    }

    /// Takes out the filter to run next. At the start, against the sweep alone, no estimate is
    /// worth its time, as the other filter gives up early by itself.
    pub(super) fn take_next(
        &mut self,
        reader: Reader<'_, '_>,
        query: &Query<'_>,
        radius: f64,
    ) -> Result<Option<&'f dyn Filter>> {
        let next = if self.left.count_ones() <= if self.has_started { 1 } else { 2 } {
            self.iter().min_by_key(|(_, filter)| filter.choice() == FilterChoice::Sweep)
        } else {
            self.cheapest(reader, query, radius)?.map(|(_, place, filter)| (place, filter))
        };
        let Some((place, filter)) = next else {
            // Only a forced filter leaves none, by giving up on a query that it cannot answer at all.
            return Ok(self.filters.iter().find(|filter| filter.choice() == FilterChoice::Sweep));
        };
        self.left &= !(1 << place);
        self.has_started = true;
        Ok(Some(filter))
    }
}

/// Offers the probe every object that may lie within its radius, and says which filter did.
pub(crate) fn search(
    filters: &Filters,
    query: &Query<'_>,
    probe: &mut Probe<'_, '_>,
) -> Result<FilterChoice> {
    let reader = probe.read();
    let mut contenders = Contenders::new(filters, reader.store.options.filter);
    while let Some(filter) = contenders.take_next(reader, query, probe.radius())? {
        let rivals = |radius| contenders.least_work(reader, query, radius);
        match filter.search(query, probe, &rivals)? {
            Outcome::Complete => return Ok(filter.choice()),
            Outcome::GaveUp => probe.collector.restart(),
        }
    }
    Err(Error::damaged("none of its filters can answer a query"))
}
