//! The parts of an index that a search has yet to visit.

use std::{cmp::Ordering, collections::BinaryHeap};

/// A queue that gives the part with the least lower bound first.
#[derive(Debug)]
pub struct Frontier<T> {
    heap: BinaryHeap<Waiting<T>>,
    pushed: u64,
}

impl<T> Default for Frontier<T> {
    fn default() -> Self {
        Self { heap: BinaryHeap::new(), pushed: 0 }
    }
}

impl<T> Frontier<T> {
    /// Queues a part in which no object is nearer than `bound`. Of equal bounds, the last pushed
    /// comes first, so equal bounds give a depth-first walk and a short queue.
    pub fn push(&mut self, bound: f64, part: T) {
        self.pushed += 1;
        self.heap.push(Waiting { bound, order: self.pushed, part });
    }

    /// The most promising part with its bound, unless every part left is beyond `radius`.
    pub fn pop(&mut self, radius: f64) -> Option<(f64, T)> {
        let next = self.heap.pop()?;
        (next.bound <= radius).then_some((next.bound, next.part))
    }
}

#[derive(Debug)]
struct Waiting<T> {
    bound: f64,
    order: u64,
    part: T,
}

impl<T> Ord for Waiting<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.order.cmp(&other.order))
    }
}

impl<T> PartialOrd for Waiting<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Waiting<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Waiting<T> {}
