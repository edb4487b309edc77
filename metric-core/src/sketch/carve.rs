//! Dividing a set of sketches or boxes into compact groups, by cutting it in two again and again.

use super::{Sketch, Sketcher};

/// How the groups of [`Sketcher::carve`] are filled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// Every group but the last holds exactly the capacity. Each item must weigh one.
    Exact,
    /// The groups are about equal and nearly full, or less where that keeps their boxes apart.
    Even,
}

impl Sketcher {
    /// Reorders `items` into groups that each weigh at most `capacity` or hold one item, and gives
    /// the number of items in each. Groups that follow each other lie close together.
    pub fn carve<'s, T: Copy>(
        &self,
        items: &mut [T],
        corners: impl Fn(T) -> (&'s Sketch, &'s Sketch),
        weight: impl Fn(T) -> usize,
        capacity: usize,
        packing: Packing,
    ) -> Vec<usize> {
        let mut groups = Vec::new();
        // A set comes with the number of groups planned for it, where the plan still holds.
        let mut pending = vec![(items, None)];
        while let Some((items, planned)) = pending.pop() {
            let count = items.len();
            let total: usize = items.iter().map(|&item| weight(item)).sum();
            if total <= capacity || count == 1 {
                groups.extend((count > 0).then_some(count));
                continue;
            }
            let (parts, ideal, allowed) = match packing {
                Packing::Exact => {
                    let parts = count.div_ceil(capacity);
                    let ideal = parts / 2 * capacity;
                    (parts, ideal, ideal..=ideal)
                }
                Packing::Even => {
                    // A little is left free, so that a group of heavier items need not be cut again.
                    let fitting = (capacity * count / total).max(1);
                    let parts =
                        planned.unwrap_or(count.div_ceil(fitting - fitting / 24)).clamp(2, count);
                    let margin = (count / 10).max(fitting * 3 / 10).max(1);
                    (parts, count * (parts / 2) / parts, margin..=count - margin)
                }
            };
            let (first, _) = self.bisect(items, &corners, ideal, allowed);
            let (left, right) = items.split_at_mut(first);
            pending.push((right, (first == ideal).then_some(parts - parts / 2)));
            pending.push((left, (first == ideal).then_some(parts / 2)));
        }
        groups
    }
}
