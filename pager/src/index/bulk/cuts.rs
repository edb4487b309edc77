//! Cuts in sketch space that lead each object to one of several partitions.

use metric_core::internal::sketch::{Cut, Sketch, Sketcher};

/// A tree of cuts, in an array.
#[derive(Debug)]
pub(super) struct Cuts {
    nodes: Vec<Node>,
    root: Side,
}

#[derive(Clone, Copy, Debug)]
enum Side {
    Partition(u16),
    Node(u16),
}

#[derive(Debug)]
struct Node {
    cut: Cut,
    /// In the high half the least key on the right. In the low half, out of 2³², the share of the
    /// sketches with that key that go left all the same.
    threshold: u64,
    sides: [Side; 2],
}

impl Cuts {
    /// Divides a sample evenly among `count` partitions. Those that follow each other lie close.
    pub(super) fn learn(sketcher: &Sketcher, sample: &[Sketch], count: usize) -> Self {
        let mut cuts = Self { nodes: Vec::new(), root: Side::Partition(0) };
        cuts.root = cuts.divide(sketcher, &mut Vec::from_iter(sample), 0, count);
        cuts
    }

    fn divide(
        &mut self,
        sketcher: &Sketcher,
        sample: &mut [&Sketch],
        first: usize,
        count: usize,
    ) -> Side {
        let size = sample.len();
        if count < 2 || size < 2 {
            return Side::Partition(first as u16);
        }
        let margin = size.div_ceil(8);
        let ideal = (size * (count / 2) / count).max(1);
        let (middle, cut) =
            sketcher.bisect(sample, |sketch| (sketch, sketch), ideal, margin..=size - margin);
        let (left, right) = sample.split_at_mut(middle);
        let key_of = |&sketch: &&Sketch| cut.key((sketch, sketch));
        let key = right.iter().map(key_of).min().unwrap_or(0);
        let ties = |side: &[&Sketch]| side.iter().filter(|it| key_of(it) == key).count() as u64;
        let ties_left = (ties(left) << u32::BITS) / (ties(left) + ties(right)).max(1);
        let on_left = ((count * middle + size / 2) / size).clamp(1, count - 1);
        let sides = [
            self.divide(sketcher, left, first, on_left),
            self.divide(sketcher, right, first + on_left, count - on_left),
        ];
        self.nodes.push(Node { cut, threshold: u64::from(key) << u32::BITS | ties_left, sides });
        Side::Node(self.nodes.len() as u16 - 1)
    }

    /// The partition of a sketch. Ties go by the bits of `chance`.
    #[inline(always)]
    pub(super) fn partition_of(&self, sketch: &Sketch, mut chance: u64) -> u16 {
        let mut side = self.root;
        loop {
            let node = match side {
                Side::Partition(partition) => return partition,
                Side::Node(node) => &self.nodes[usize::from(node)],
            };
            let key = u64::from(node.cut.key((sketch, sketch))) << u32::BITS | chance >> u32::BITS;
            side = node.sides[usize::from(key >= node.threshold)];
            chance = chance.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
}
