//! The lists that one segment has for one query.

use metric_core::{
    Result,
    internal::lists::{ListMeasure, ListQuery},
};

use super::{list::List, table::Dictionary};
use crate::filter::segments::Rows;

/// The terms that are looked up side by side, so that the processor waits for their memory at once.
const TOGETHER: usize = 16;

pub(super) struct Opened<'s, const WIDTH: usize> {
    pub(super) rows: Rows<'s>,
    /// At least one. Those that rule out most for their length come first.
    pub(super) lists: Vec<List<WIDTH>>,
    /// The mass of the lists from each place on, and a zero.
    pub(super) unread: Vec<f64>,
}

impl<'s, const WIDTH: usize> Opened<'s, WIDTH> {
    /// Finds the lists, unless the terms that have none come to more than the mass `spare`.
    pub(super) fn new(
        rows: Rows<'s>,
        measure: ListMeasure,
        query: &ListQuery,
        mut spare: f64,
    ) -> Result<Option<Self>> {
        if spare < 0.0 {
            return Ok(None);
        }
        let dictionary = Dictionary::read(measure, &rows)?;
        let mut lists = Vec::with_capacity(query.terms().len().min(256));
        for terms in query.terms().chunks(TOGETHER) {
            let mut places = [0; TOGETHER];
            for (place, term) in places.iter_mut().zip(terms) {
                *place = dictionary.first_place(rows.bytes, term.token)?;
            }
            for (place, &term) in places.into_iter().zip(terms) {
                let bytes = dictionary.list(rows.bytes, term.token, place)?;
                if bytes.is_empty() {
                    spare -= query.mass(term);
                } else {
                    lists.push(List::new(term, query.mass(term), bytes));
                }
            }
            if spare < 0.0 {
                return Ok(None);
            }
        }
        lists.sort_unstable_by_key(List::order);
        let mut unread = vec![0.0; lists.len() + 1];
        for (place, list) in lists.iter().enumerate().rev() {
            unread[place] = unread[place + 1] + list.mass;
        }
        Ok((!lists.is_empty()).then_some(Self { rows, lists, unread }))
    }
}
