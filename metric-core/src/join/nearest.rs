//! The nearest others of each object, by batches of queries.

use std::{borrow::Borrow, collections::HashMap};

use crate::{
    error::Result,
    object::{Object, Owned},
    query::{Answer, Neighbor, Search},
    results::{Results, batches},
};

/// A batch takes up no more objects once it has this many, or their bytes, or the neighbors that
/// their answers can hold.
const OBJECTS: usize = 4096;
const BYTES: usize = 4 << 20;
const NEIGHBORS: usize = 1 << 19;

/// `objects` are those that `search` allows, out of `total`, and `ask` answers a batch of queries.
///
/// The k nearest others of an object are among the k + 1 nearest of all, whether or not the object
/// itself is: k + 1 copies with smaller ids can push it out. So one search serves the whole batch,
/// and equal objects share one answer.
pub fn nearest_others<'a, O: Object + ?Sized>(
    mut objects: Results<'a, (u64, Owned<O>)>,
    total: u64,
    search: Search<'a>,
    ask: impl Fn(&[&O], Search<'_>) -> Result<Vec<Answer>> + 'a,
) -> Results<'a, (u64, Vec<Neighbor>)> {
    let longest_answer = search.k.min(usize::try_from(total).unwrap_or(usize::MAX)).max(1);
    let size = (NEIGHBORS / longest_answer).clamp(1, OBJECTS);
    batches(move || {
        search.check_radius()?;
        let mut queries = Vec::new();
        let mut query_of_bytes = HashMap::new();
        let mut query_of_id = Vec::new();
        let mut held = 0;
        while query_of_id.len() < size && held < BYTES {
            let Some((id, object)) = objects.next().transpose()? else { break };
            let mut bytes = Vec::new();
            O::encode(object.borrow(), &mut bytes)?;
            held += bytes.len();
            let query = *query_of_bytes.entry(bytes).or_insert(queries.len());
            if query == queries.len() {
                queries.push(object);
            }
            query_of_id.push((id, query));
        }
        if queries.is_empty() {
            return Ok(None);
        }
        let queries: Vec<&O> = queries.iter().map(Borrow::borrow).collect();
        let answers = ask(&queries, Search { k: search.k.saturating_add(1), ..search })?;
        let others = |(id, query): (u64, usize)| {
            let others = answers[query].neighbors.iter().filter(|neighbor| neighbor.id != id);
            (id, others.take(search.k).copied().collect())
        };
        Ok(Some(query_of_id.into_iter().map(others).collect()))
    })
}
