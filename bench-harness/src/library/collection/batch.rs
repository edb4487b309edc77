//! Many queries as one job, in bounded memory.

use metric_core::{Answer, Error, Search};

use super::handle::Collection;
use crate::library::encoded::Encoded;

/// The neighbors, of 16 bytes each, that a window of queries should find at most.
const USUAL_NEIGHBORS: usize = 1 << 20;
/// The neighbors that a window may find if its queries turn out far denser than those before.
const MOST_NEIGHBORS: usize = 16 << 20;

impl Collection {
    /// Answers the queries in order. An error belongs to the query in whose place it comes.
    ///
    /// Windows of queries go to `search_batch`, on the current `rayon` pool, so that they share
    /// pages. All the answers of a window are held at once, and a radius does not say how large they
    /// are. So the first window is small enough for any answers, and the next grow while the
    /// answers stay small.
    pub fn search_each<'a>(
        &'a self,
        mut queries: &'a [&'a Encoded],
        search: Search<'a>,
    ) -> impl Iterator<Item = Result<Answer, Error>> + 'a {
        let records = usize::try_from(self.index.len()).unwrap_or(usize::MAX);
        let largest_answer = search.k().min(records).max(1);
        let most_queries = (MOST_NEIGHBORS / largest_answer).max(1);
        let mut size = (USUAL_NEIGHBORS / largest_answer).max(1);
        let next_window = move || {
            let window = queries.split_off(..size.min(queries.len()))?;
            let answers: Vec<_> = match window {
                [] => return None,
                [query] => vec![self.index.search(query, search)],
                _ => match self.index.search_batch(window, search) {
                    Ok(answers) => answers.into_iter().map(Ok).collect(),
                    // A batch does not say which of its queries failed.
                    Err(_) => window.iter().map(|query| self.index.search(query, search)).collect(),
                },
            };
            let found: usize = answers.iter().flatten().map(|answer| answer.neighbors.len()).sum();
            let fitting = USUAL_NEIGHBORS / found.div_ceil(window.len()).max(1);
            size = fitting.min(size.saturating_mul(16)).clamp(1, most_queries);
            Some(answers)
        };
        std::iter::from_fn(next_window).flatten()
    }
}
