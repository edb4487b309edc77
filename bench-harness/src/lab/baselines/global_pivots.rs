//! A DSAT in memory whose objects all keep their distances to the same few pivots. H-DSAT's paper
//! sets its own, local pivots against these. The search is that paper's F variant.

use metric_core::{
    Result, Slack,
    internal::{Collector, DistanceFrom, Random, Space},
};

use super::{baseline::Baseline, pivots::PivotTable};
use crate::library::encoded::Encoded;

pub(crate) struct GlobalPivotDsat<'a> {
    objects: &'a [Encoded],
    /// In the order of insertion, so that a node's place is its timestamp. The first is the root.
    nodes: Vec<Node>,
    table: PivotTable<'a>,
    slack: Slack,
}

struct Node {
    object: usize,
    radius: f64,
    neighbors: Vec<usize>,
}

impl<'a> GlobalPivotDsat<'a> {
    /// Inserts the objects in a random order, and then takes `count` random ones as pivots.
    pub(crate) fn new(
        objects: &'a [Encoded],
        arity: usize,
        count: usize,
        space: &Space<'_>,
        random: &mut Random,
    ) -> Result<Self> {
        let mut order: Vec<_> = (0..objects.len()).collect();
        random.shuffle(&mut order);
        let mut nodes: Vec<Node> = Vec::new();
        for object in order {
            let mut origin = space.prepare(&objects[object])?;
            let time = nodes.len();
            nodes.push(Node { object, radius: 0.0, neighbors: Vec::new() });
            if time == 0 {
                continue;
            }
            let mut at = 0;
            let mut distance = origin.distance(&objects[nodes[at].object])?;
            loop {
                nodes[at].radius = nodes[at].radius.max(distance);
                let mut nearest = (at, f64::INFINITY);
                for &neighbor in &nodes[at].neighbors {
                    let to_neighbor = origin.distance(&objects[nodes[neighbor].object])?;
                    if to_neighbor < nearest.1 {
                        nearest = (neighbor, to_neighbor);
                    }
                }
                if distance < nearest.1 && nodes[at].neighbors.len() < arity {
                    break;
                }
                (at, distance) = nearest;
            }
            nodes[at].neighbors.push(time);
        }
        let table = PivotTable::new(objects, count, space, random)?;
        Ok(Self { objects, nodes, table, slack: space.slack() })
    }
}

impl Baseline for GlobalPivotDsat<'_> {
    fn search(&self, origin: &mut DistanceFrom<'_>, found: &mut Collector<'_>) -> Result<()> {
        let Some(root) = self.nodes.first() else { return Ok(()) };
        let to_pivots = self.table.measure_pivots(origin)?;
        // Each with its distance, and the timestamp from which its descendants are ruled out.
        let mut pending = vec![(root, origin.distance(&self.objects[root.object])?, usize::MAX)];
        while let Some((node, distance, limit)) = pending.pop() {
            found.offer(node.object as u64, distance);
            let radius = found.radius();
            if self.slack.gap(distance, node.radius) > radius {
                continue;
            }
            let mut feasible = Vec::new();
            for &time in node.neighbors.iter().take_while(|&&time| time < limit) {
                let Node { object, radius: covering, .. } = self.nodes[time];
                if !self.table.rules_out(object, &to_pivots, self.slack.above(covering + radius)) {
                    feasible.push((time, origin.distance(&self.objects[object])?));
                }
            }
            for &(time, own) in &feasible {
                // An object within the radius would have chosen this sibling, had it been there.
                let is_better =
                    |other| self.slack.gap(self.slack.gap(own, 0.0), other) > 2.0 * radius;
                let oldest = feasible.iter().find(|&&(_, other)| is_better(other));
                let cut = oldest.map_or(limit, |&(sibling, _)| sibling);
                if cut > time {
                    pending.push((&self.nodes[time], own, cut));
                }
            }
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.table.bytes() + size_of_val(&*self.nodes) + self.nodes.len() * size_of::<usize>()
    }
}
