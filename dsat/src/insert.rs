//! Insertion with timestamps and bounded arity.

use metric_core::{Error, Result, internal::round_up};

use crate::{
    node::{Detached, Node, NodeId, NodeStore, Nodes},
    options::{Balance, Pivots},
    pivots::Pivot,
    tree::Tree,
};

/// A node with its distance to the new object.
#[derive(Clone, Copy)]
struct Measured {
    id: NodeId,
    node: Node,
    distance: f64,
}

/// An object stays higher up where it would give a subtree more levels than these, and these more
/// for each doubling of the subtree's size.
const LEVELS: usize = 4;
const LEVELS_PER_DOUBLING: usize = 2;

/// Where on its way down a new object stays.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stay {
    /// At the first node that has room and is nearer than its neighbors, as in the papers.
    AtNearest,
    /// There, or higher up if that would make a chain. No search relies on a node being nearer to
    /// its parent than to its siblings, but only on what their descendants have chosen.
    AboveChains,
}

/// The way down to a new object's parent.
#[derive(Default)]
struct Descent {
    path: Vec<Measured>,
    /// The youngest neighbor of that parent.
    last: Option<Measured>,
    pivots: Vec<Pivot>,
}

impl<'m, H: NodeStore<'m>> Tree<'_, H> {
    /// Adds an object as the youngest of the tree.
    pub(crate) fn insert(&mut self, detached: Detached<H::Object>) -> Result<()> {
        self.insert_staying(detached, Stay::AtNearest)
    }

    pub(crate) fn insert_staying(
        &mut self,
        mut detached: Detached<H::Object>,
        stay: Stay,
    ) -> Result<()> {
        self.state.clock = self.state.clock.saturating_add(1);
        detached.node.time = self.state.clock;
        let (id, depth) = self.attach(None, detached, stay)?;
        self.limit_depth(id, depth)?;
        self.store.split_full_pages([&mut self.state.root, &mut None])
    }

    /// Adds an object, with the timestamp that it has, below `anchor` or else from the root. Gives
    /// its node and the number of nodes that it passed.
    pub(crate) fn attach(
        &mut self,
        anchor: Option<NodeId>,
        mut detached: Detached<H::Object>,
        stay: Stay,
    ) -> Result<(NodeId, usize)> {
        let Descent { path, last, pivots } = match anchor.or(self.state.root) {
            Some(start) => self.descend(start, anchor.is_none(), &detached, stay)?,
            None => Descent::default(),
        };
        let (Node { time, cluster_radius, .. }, parent) = (detached.node, path.last());
        let position = parent.map_or(0, |parent| {
            self.options.position_after(&parent.node, last.as_ref().map(|last| &last.node))
        });
        let parent = parent.map(|parent| parent.id);
        let widest_cluster = cluster_radius;
        detached.node = Node {
            parent,
            time,
            size: 1,
            position,
            cluster_radius,
            widest_cluster,
            ..Node::default()
        };
        detached.pivots = self.stored(pivots);
        let id = self.store.put(detached, last.map(|last| last.id).or(parent))?;

        for &Measured { id: ancestor, mut node, distance } in &path {
            node.size = node.size.checked_add(1).ok_or_else(full)?;
            node.radius = node.radius.max(round_up(distance));
            node.cover_cluster(distance, cluster_radius);
            node.widest_cluster = node.widest_cluster.max(cluster_radius);
            node.first = node.first.or(Some(id));
            self.store.set(ancestor, &node)?;
        }
        if let Some(last) = last {
            self.store.set(last.id, &Node { next: Some(id), ..last.node })?;
        }
        self.state.root.get_or_insert(id);
        Ok((id, path.len()))
    }

    pub(crate) fn stored(&mut self, pivots: Vec<Pivot>) -> Vec<u8> {
        let capacity = self.store.reader().capacity();
        self.options.write_pivots(pivots, capacity, || self.store.random())
    }

    fn descend(
        &self,
        start: NodeId,
        is_root: bool,
        detached: &Detached<H::Object>,
        stay: Stay,
    ) -> Result<Descent> {
        let reader = self.store.reader();
        let mut nodes = self.store.nodes();
        let options = self.options;
        let mut origin = reader.prepare(H::body(&detached.object))?;
        let spread = options.balance == Balance::On;
        let view = if is_root { nodes.root(start)? } else { nodes.view(start)? };
        let distance = reader.distance(&mut origin, view.body)?;
        let mut at = Measured { id: start, node: view.node, distance };
        let mut pivots = options.pivots_before(&detached.pivots, at.node.position);
        let mut path = Vec::with_capacity(16);
        let mut guard = reader.guard();
        // The longest path that makes no chain, and the last node on that which has room.
        let mut longest = usize::MAX;
        let mut room = None;
        loop {
            guard.step()?;
            let levels = LEVELS + LEVELS_PER_DOUBLING * at.node.size.max(1).ilog2() as usize;
            longest = longest.min(path.len() + levels);
            path.push(at);
            if options.pivots != Pivots::None {
                pivots.push(Pivot::at(&at.node, at.distance));
            }
            let mut nearest = None::<Measured>;
            let mut last = None;
            let mut count = 0;
            let mut before_nearest = pivots.len();
            nodes.each_neighbor((at.id, at.node.first), options.arity, |id, view| {
                let exact = options.pivots == Pivots::Siblings;
                let bound =
                    nearest.filter(|_| !exact).map_or(f64::INFINITY, |measured| measured.distance);
                let distance = reader.within(&mut origin, view.body, bound)?;
                let measured = Measured { id, node: view.node, distance };
                if nearest.is_none_or(|best| {
                    let smaller = spread && measured.node.size < best.node.size;
                    distance < best.distance || (distance == best.distance && smaller)
                }) {
                    (nearest, before_nearest) = (Some(measured), pivots.len());
                }
                pivots.extend(exact.then(|| Pivot::at(&measured.node, distance)));
                (last, count) = (Some(measured), count + 1);
                Ok(())
            })?;
            let stays = |nearest: &Measured| {
                let tied = spread && at.distance == nearest.distance;
                count < options.arity && (at.distance < nearest.distance || tied)
            };
            if stay == Stay::AboveChains && count < options.arity && path.len() <= longest {
                room = Some((path.len(), last));
            }
            let is_chain = path.len() >= longest && room.is_some();
            let Some(nearest) = nearest.filter(|nearest| !stays(nearest) && !is_chain) else {
                let (length, last) = room.unwrap_or((path.len(), last));
                path.truncate(length);
                pivots.retain(|pivot| pivot.position <= path[length - 1].node.position);
                return Ok(Descent { path, last, pivots });
            };
            pivots.truncate(before_nearest);
            at = nearest;
        }
    }
}

fn full() -> Error {
    Error::Limit(format!("a DSAT holds at most {} objects", u32::MAX))
}
