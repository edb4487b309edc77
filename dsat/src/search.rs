//! One search for every kind of query.
//!
//! The papers' tests on a radius are put here as lower bounds, which stay true when the radius
//! shrinks. Each bounds the distance to the nodes of a subtree; where those are centres, their
//! clusters may come nearer by the subtree's reach.

use metric_core::{Result, Slack, internal::Frontier};
use pager::internal::Body;

use crate::{
    Options, PivotSearch, Pivots,
    node::{Node, NodeId, Nodes},
    pivots::Trail,
};

/// A query, and what becomes of its results.
pub(crate) trait Seeker {
    fn radius(&self) -> f64;
    fn distance(&mut self, body: Body<'_>) -> Result<f64>;
    /// Takes a node that may be within the radius, or whose cluster may be.
    fn find(&mut self, id: NodeId, key: u64, distance: f64) -> Result<()>;

    /// Whether a leaf is worth measuring.
    fn may_want(&mut self, _leaf: NodeId) -> Result<bool> {
        Ok(true)
    }
}

/// Nodes that are strictly younger than `time` are at least `bound` away.
#[derive(Clone, Copy)]
struct Cut {
    time: u64,
    bound: f64,
}

/// A measured node whose neighbours are yet to be looked at.
struct Subtree {
    id: NodeId,
    node: Node,
    bound: f64,
    cuts: Vec<Cut>,
    trail: Trail,
}

enum Part {
    Subtree(Box<Subtree>),
    Cluster { id: NodeId, key: u64, distance: f64 },
}

struct Neighbor {
    id: NodeId,
    node: Node,
    /// What the levels above say of its subtree.
    bound: f64,
    /// What its pivots say of itself.
    by_pivots: f64,
    feasible: bool,
    distance: Option<f64>,
}

pub(crate) struct Walk<'w, N, S> {
    nodes: N,
    seeker: &'w mut S,
    options: &'w Options,
    slack: Slack,
    frontier: Frontier<(f64, Part)>,
    first_radius: f64,
}

/// A bound for a node, less the distance that others may lie from it. A margin of zero needs its
/// slack too: two objects at a computed distance of zero may differ.
#[inline]
fn less(slack: Slack, bound: f64, margin: f32) -> f64 {
    slack.gap(bound, margin.into())
}

/// A bound for the objects that chose the node `own` although they met `other`. That choice
/// compared two more computed distances, whose error the inner gap pays for.
#[inline]
pub(crate) fn hyperplane(slack: Slack, own: (&Node, f64), other: (&Node, f64)) -> f64 {
    let tolerance = f64::from(own.0.tolerance) + f64::from(other.0.tolerance);
    slack.gap(slack.gap(own.1, 0.0), other.1 + tolerance) / 2.0
}

impl<'w, N: Nodes, S: Seeker> Walk<'w, N, S> {
    pub(crate) fn new(nodes: N, seeker: &'w mut S, options: &'w Options, slack: Slack) -> Self {
        let first_radius = seeker.radius();
        Self { nodes, seeker, options, slack, frontier: Frontier::default(), first_radius }
    }

    /// Searches the whole tree.
    pub(crate) fn all(mut self, root: Option<NodeId>) -> Result<()> {
        let Some(id) = root else { return Ok(()) };
        let view = self.nodes.root(id)?;
        let (node, key, distance) = (view.node, view.key, self.seeker.distance(view.body)?);
        self.meet(id, key, &node, distance)?;
        self.below(id, distance)
    }

    /// Searches the descendants of a node that is at `distance` from the query.
    pub(crate) fn below(mut self, id: NodeId, distance: f64) -> Result<()> {
        let (node, mut trail) = (self.nodes.node(id)?, Trail::default());
        if self.options.pivots != Pivots::None {
            trail.note(&node, distance);
        }
        let bound = less(self.slack, distance, node.radius);
        self.enter(Subtree { id, node, bound, cuts: Vec::new(), trail });
        let (mut neighbors, mut measured) = (Vec::new(), Vec::new());
        while let Some((_, (bound, part))) = self.frontier.pop(self.seeker.radius()) {
            match part {
                _ if bound > self.seeker.radius() => {}
                Part::Cluster { id, key, distance } => self.seeker.find(id, key, distance)?,
                Part::Subtree(subtree) => {
                    self.measure(&subtree, &mut neighbors, &mut measured)?;
                    for (index, key, distance) in measured.drain(..) {
                        self.meet(neighbors[index].id, key, &neighbors[index].node, distance)?;
                    }
                    self.branch(*subtree, &mut neighbors)?;
                }
            }
        }
        Ok(())
    }

    /// While the radius stands still no order saves a distance, so the walk goes depth first, which
    /// keeps the frontier short and stays on a page.
    fn push(&mut self, bound: f64, part: Part) {
        let radius = self.seeker.radius();
        if bound <= radius {
            let still = radius == self.first_radius && radius.is_finite();
            self.frontier.push(if still { 0.0 } else { bound }, (bound, part));
        }
    }

    fn enter(&mut self, subtree: Subtree) {
        let bound = less(self.slack, subtree.bound, subtree.node.reach);
        self.push(bound, Part::Subtree(Box::new(subtree)));
    }

    fn meet(&mut self, id: NodeId, key: u64, node: &Node, distance: f64) -> Result<()> {
        let bound = less(self.slack, distance, node.extent);
        if node.extent > 0.0 {
            self.push(bound, Part::Cluster { id, key, distance });
        } else if bound <= self.seeker.radius() {
            self.seeker.find(id, key, distance)?;
        }
        Ok(())
    }

    /// Lists the neighbours that no timestamp cuts off, and measures the feasible ones.
    fn measure(
        &mut self,
        above: &Subtree,
        neighbors: &mut Vec<Neighbor>,
        measured: &mut Vec<(usize, u64, f64)>,
    ) -> Result<()> {
        let (seeker, options, slack) = (&mut *self.seeker, self.options, self.slack);
        let radius = seeker.radius();
        neighbors.clear();
        self.nodes.each_neighbor((above.id, above.node.first), options.arity, |id, view| {
            let node = view.node;
            let cuts = above.cuts.iter().filter(|cut| cut.time < node.time);
            let bound = cuts.fold(above.bound, |bound, cut| bound.max(cut.bound));
            if less(slack, bound, node.reach) > radius
                || (node.first.is_none() && !seeker.may_want(id)?)
            {
                return Ok(());
            }
            let by_pivot = |pivot| above.trail.bound(pivot, slack);
            let rules_out =
                |bound| less(slack, less(slack, bound, node.radius), node.reach) > radius;
            let by_pivots = options.read_pivots(view.pivots).map(by_pivot).fold(0.0, f64::max);
            let feasible = !rules_out(by_pivots);
            let distance = feasible.then(|| seeker.distance(view.body)).transpose()?;
            measured.extend(distance.map(|distance| (neighbors.len(), view.key, distance)));
            neighbors.push(Neighbor { id, node, bound, by_pivots, feasible, distance });
            Ok(())
        })
    }

    /// Queues the subtrees that neither an older sibling nor the covering radius rules out.
    fn branch(&mut self, above: Subtree, neighbors: &mut [Neighbor]) -> Result<()> {
        let (slack, radius, pivots) = (self.slack, self.seeker.radius(), self.options.pivots);
        let (mut trail, mut nearest) = (above.trail, None::<(Node, f64)>);
        for index in 0..neighbors.len() {
            let (older, younger) = neighbors.split_at_mut(index + 1);
            let Neighbor { id, node, bound, feasible, distance, .. } = older[index];
            let Some(distance) = distance else { continue };
            let by_older = nearest.as_ref().map_or(0.0, |(other, to_other)| {
                hyperplane(slack, (&node, distance), (other, *to_other))
            });
            if feasible && less(slack, by_older, node.reach) <= radius {
                self.measure_younger(&node, distance, younger)?;
            }
            let bound = bound.max(by_older).max(less(slack, distance, node.radius));
            if feasible && node.first.is_some() && less(slack, bound, node.reach) <= radius {
                let inherited = above.cuts.iter().filter(|cut| cut.bound > bound);
                let (mut cuts, mut highest) = (inherited.copied().collect::<Vec<_>>(), bound);
                for other in younger.iter() {
                    let Some(to_other) = other.distance else { continue };
                    let bound = hyperplane(slack, (&node, distance), (&other.node, to_other));
                    if bound > highest {
                        cuts.push(Cut { time: other.node.time, bound });
                        highest = bound;
                    }
                }
                let mut trail = trail.clone();
                if pivots != Pivots::None {
                    trail.note(&node, distance);
                }
                self.enter(Subtree { id, node, bound, cuts, trail });
            }
            if pivots == Pivots::Siblings {
                trail.note(&node, distance);
            }
            let farthest = |(node, distance): &(Node, f64)| distance + f64::from(node.tolerance);
            if nearest.is_none_or(|nearest| farthest(&(node, distance)) < farthest(&nearest)) {
                nearest = Some((node, distance));
            }
        }
        Ok(())
    }

    /// The basic and D searches measure infeasible siblings too, up to the first that gives a cut.
    fn measure_younger(&mut self, node: &Node, own: f64, younger: &mut [Neighbor]) -> Result<()> {
        let (slack, radius, search) = (self.slack, self.seeker.radius(), self.options.search);
        if search == PivotSearch::Feasible {
            return Ok(());
        }
        for other in younger {
            let cuts = |at| hyperplane(slack, (node, own), (&other.node, at)) > radius;
            if other.distance.is_none() && (search == PivotSearch::Basic || cuts(other.by_pivots)) {
                other.distance = Some(self.seeker.distance(self.nodes.view(other.id)?.body)?);
            }
            if other.distance.is_some_and(cuts) {
                break;
            }
        }
        Ok(())
    }
}
