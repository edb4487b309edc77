//! Dividing a set of sketches or boxes into compact groups, by cutting it in two again and again.

use super::{bisect::Buffers, bytes::Sketch, sketcher::Sketcher};

impl Sketcher {
    /// Reorders `items` into blocks of at most `rows` close sketches of one zone, and gives their sizes.
    pub fn blocks<'s, T: Copy>(
        &self,
        items: &mut [T],
        sketch: impl Fn(T) -> &'s Sketch,
        rows: usize,
    ) -> Vec<usize> {
        let corners = |item| (sketch(item), sketch(item));
        let Some(cut) = self.zone_cut() else { return self.partition(items, corners, |_| 1, rows) };
        items.sort_by_key(|&item| cut.key(corners(item)));
        let zones = items.chunk_by_mut(|&a, &b| cut.key(corners(a)) == cut.key(corners(b)));
        zones.flat_map(|zone| self.partition(zone, corners, |_| 1, rows)).collect()
    }

    /// Reorders `items` into groups that each weigh at most `capacity` or hold one item, and gives
    /// the number of items in each. They are about equal and nearly full, or less where that keeps
    /// their boxes apart. Groups that follow each other lie close together.
    pub fn partition<'s, T: Copy>(
        &self,
        items: &mut [T],
        corners: impl Fn(T) -> (&'s Sketch, &'s Sketch),
        weight: impl Fn(T) -> usize,
        capacity: usize,
    ) -> Vec<usize> {
        let mut groups = Vec::new();
        let mut buffers = Buffers::default();
        // A set comes with the number of groups planned for it, where the plan still holds.
        let mut pending = vec![(items, None)];
        while let Some((items, planned)) = pending.pop() {
            let count = items.len();
            let total: usize = items.iter().map(|&item| weight(item)).sum();
            if total <= capacity || count == 1 {
                groups.extend((count > 0).then_some(count));
                continue;
            }
            // A little is left free, so that a group of heavier items need not be cut again.
            let fitting = (capacity * count / total).max(1);
            let parts = planned.unwrap_or(count.div_ceil(fitting - fitting / 24)).clamp(2, count);
            let (ideal, margin) =
                (count * (parts / 2) / parts, (count / 10).max(fitting * 3 / 10).max(1));
            let (first, _) =
                self.bisect_in(&mut buffers, items, &corners, ideal, margin..=count - margin);
            let (left, right) = items.split_at_mut(first);
            pending.push((right, (first == ideal).then_some(parts - parts / 2)));
            pending.push((left, (first == ideal).then_some(parts / 2)));
        }
        groups
    }
}
