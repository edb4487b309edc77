//! Queries whose results come a batch at a time, written once over [`MetricIndex::search`].

use std::{
    borrow::Borrow,
    iter,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use rayon::prelude::*;

use crate::{MetricIndex, Neighbor, Owned, Pair, Result, Results, Search, collector::Collector};

/// Chains the batches of `next` until it gives `None` or an error.
pub fn batches<'a, T: 'a>(mut next: impl FnMut() -> Result<Option<Vec<T>>> + 'a) -> Results<'a, T> {
    let mut batch = Some(Vec::new().into_iter());
    Box::new(iter::from_fn(move || {
        loop {
            if let Some(item) = batch.as_mut()?.next() {
                return Some(Ok(item));
            }
            batch = None;
            match next() {
                Ok(more) => batch = more.map(Vec::into_iter),
                Err(error) => return Some(Err(error)),
            }
        }
    }))
}

/// Repeats a k-NN search with four times the `k`. Answers are totally ordered, so each extends the last.
pub(crate) fn nearest<'a, I: MetricIndex + ?Sized>(
    index: &'a I,
    query: &'a I::Object,
) -> Results<'a, Neighbor> {
    let mut given = Some(0usize);
    batches(move || {
        let Some(skip) = given else { return Ok(None) };
        let k = skip.saturating_mul(4).max(8);
        let found = index.knn(query, k)?;
        given = (found.len() == k).then_some(k);
        Ok(Some(found.into_iter().skip(skip).collect()))
    })
}

/// A range query from each object, among the higher ids.
pub(crate) fn self_join<I: MetricIndex + ?Sized>(index: &I, radius: f64) -> Results<'_, Pair> {
    /// A batch takes up no more objects once it has this many pairs, bytes or objects.
    const PAIRS: usize = 1 << 16;
    const BYTES: usize = 4 << 20;
    const OBJECTS: usize = 128;
    let (mut objects, mut waiting) = (index.iter(), Vec::<(u64, Owned<I::Object>)>::new());
    let mut size = 2;
    batches(move || {
        Collector::new(Search::range(radius))?;
        let bytes =
            |(_, object): &(u64, Owned<I::Object>)| size_of_val::<I::Object>(object.borrow());
        let mut held: usize = waiting.iter().map(bytes).sum();
        while waiting.len() < size && held < BYTES {
            let Some(object) = objects.next().transpose()? else { break };
            held += bytes(&object);
            waiting.push(object);
        }
        let found = AtomicUsize::new(0);
        let pairs_of = |(at, &(first, ref object)): (usize, &(u64, Owned<I::Object>))| {
            if at > 0 && found.load(Relaxed) >= PAIRS {
                return Ok(None);
            }
            let later = |id| id > first;
            let mut near =
                index.search(object.borrow(), Search::range(radius).filter(&later))?.neighbors;
            found.fetch_add(near.len(), Relaxed);
            near.sort_unstable_by_key(|neighbor| neighbor.id);
            Ok(Some(
                near.iter().map(|n| Pair { first, second: n.id, distance: n.distance }).collect(),
            ))
        };
        let batch = waiting[..size.min(waiting.len())].par_iter().enumerate();
        let done = batch.map(pairs_of).collect::<Result<Vec<Option<Vec<_>>>>>()?;
        // Those from the first that was put off wait for the next batch.
        let done: Vec<_> = done.into_iter().map_while(|pairs| pairs).collect();
        waiting.drain(..done.len());
        size = if found.into_inner() < PAIRS / 2 {
            (size * 2).min(OBJECTS)
        } else {
            done.len().max(2)
        };
        Ok((!done.is_empty()).then(|| done.concat()))
    })
}

#[cfg(test)]
mod tests {
    use crate::{Scan, prelude::*};

    #[test]
    fn a_join_that_turns_dense_loses_no_pair() {
        let mut scan = Scan::new(L1::<f32>::new(1));
        scan.load((0..1300).map(|id| (id, vec![id.min(300) as f32]))).unwrap();
        let pairs = scan.self_join(0.0).map(|pair| pair.map(|it| (it.first, it.second)).unwrap());
        assert!(pairs.eq((300..1300).flat_map(|a| (a + 1..1300).map(move |b| (a, b)))));
    }
}
