//! Removal by ghost hyperplanes: the node stays, with another object and a tolerance for the move.

use metric_core::{
    Error, Result,
    internal::{Frontier, round_up},
};

use crate::{
    nearest::Nearest,
    node::{Detached, Node, NodeId, NodeStore, Nodes},
    options::{Balance, Substitute},
    search::{Visitor, Walk},
    tree::Tree,
};

/// Under `balance=on`, the search for the nearest leaf ends after about this many distances.
const SUBSTITUTE_DISTANCES: u32 = 512;

impl<'m, H: NodeStore<'m>> Tree<'_, H> {
    /// Takes the object of a node out of the tree.
    pub(crate) fn remove(&mut self, id: NodeId) -> Result<H::Object> {
        // A walk down cannot go in a circle from a node that descends from the root.
        self.path_to_root(id)?;
        let mut vacated = Vec::new();
        let mut leaf = id;
        while self.node(leaf)?.first.is_some() {
            let (substitute, distance) = self.substitute(leaf)?;
            vacated.push((leaf, distance));
            leaf = substitute;
        }
        let mut detached = self.store.take(leaf)?;
        let mut lowest = detached.node.parent;
        self.redirect(lowest, leaf, detached.node.next)?;
        for (id, distance) in vacated.into_iter().rev() {
            let moved;
            (moved, detached) = self.replace(id, detached, distance)?;
            lowest = if lowest == Some(id) { Some(moved) } else { lowest };
        }
        self.store.split_full_pages([&mut self.state.root, &mut lowest])?;
        let overdue = self.sum_upward(lowest)?;
        if !self.renew_if_due()?
            && let Some(ghost) = overdue
        {
            self.clear(ghost)?;
        }
        Ok(detached.object)
    }

    /// The descendant whose object takes the place of this node's, and the distance between them.
    fn substitute(&self, id: NodeId) -> Result<(NodeId, f64)> {
        let reader = self.store.reader();
        let mut nodes = self.store.nodes();
        let arity = self.options.arity;
        let view = nodes.view(id)?;
        let top = (id, view.node.first);
        let is_large = view.node.size > SUBSTITUTE_DISTANCES;
        let mut nearest = Nearest::to(view.body, reader)?;
        match self.options.substitute {
            Substitute::Neighbor => {
                nodes.each_neighbor(top, arity, |id, view| nearest.consider(id, view.body))?;
            }
            Substitute::Descent => {
                let mut at = top;
                while at.1.is_some() {
                    nearest.found = None;
                    nodes.each_neighbor(at, arity, |id, view| nearest.consider(id, view.body))?;
                    let Some((id, _)) = nearest.found else { break };
                    at = (id, nodes.node(id)?.first);
                }
            }
            Substitute::Nearest => {
                Walk::new(nodes, &mut nearest, self.options, reader.slack()).below(id, 0.0)?;
            }
            Substitute::NearestLeaf if is_large && self.options.balance == Balance::On => {
                self.search_near_leaves(top, &mut nearest)?;
            }
            Substitute::NearestLeaf => {
                let mut inner = vec![top];
                while let Some(at) = inner.pop().filter(|_| nearest.radius() >= 0.0) {
                    nodes.each_neighbor(at, arity, |id, view| {
                        if view.node.first.is_none() {
                            return nearest.consider(id, view.body);
                        }
                        inner.push((id, view.node.first));
                        Ok(())
                    })?;
                }
            }
        }
        nearest.found.ok_or_else(|| Error::damaged("a node with neighbors has no substitute"))
    }

    /// Looks for the nearest leaf below `top`, in the nearest subtrees first and for a bounded time.
    ///
    /// Where objects leave in the order of their places, each substitute is the next to go. A pass
    /// over all the leaves would then be made for every removal.
    fn search_near_leaves(
        &self,
        top: (NodeId, Option<NodeId>),
        nearest: &mut Nearest<'_, '_>,
    ) -> Result<()> {
        let mut nodes = self.store.nodes();
        let mut frontier = Frontier::default();
        frontier.push(0.0, (top, 0.0));
        let mut measured = 0;
        while (measured < SUBSTITUTE_DISTANCES || nearest.found.is_none())
            && let Some((_, (at, bound))) = frontier.pop(f64::INFINITY)
        {
            if bound > nearest.radius() {
                continue;
            }
            nodes.each_neighbor(at, self.options.arity, |id, view| {
                measured += 1;
                if view.node.first.is_none() {
                    return nearest.consider(id, view.body);
                }
                let distance = nearest.distance(view.body)?;
                let bound = (distance - f64::from(view.node.radius)).max(0.0);
                frontier.push(distance, ((id, view.node.first), bound));
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Puts an object from below into a node, `distance` from the object that it held. Gives where
    /// the node now is, and that object.
    fn replace(
        &mut self,
        id: NodeId,
        mut detached: Detached<H::Object>,
        distance: f64,
    ) -> Result<(NodeId, Detached<H::Object>)> {
        let node = self.node(id)?;
        let slack = self.store.reader().slack();
        let shift = slack.above(distance);
        self.state.ghosts_made = self.state.ghosts_made.saturating_add((shift > 0.0).into());
        detached.node = Node {
            radius: round_up(slack.above(node.radius.into()) + shift),
            zone_radius: round_up(slack.above(node.zone_radius.into()) + shift),
            tolerance: round_up(f64::from(node.tolerance) + shift),
            cluster_radius: detached.node.cluster_radius,
            ..node
        };
        // The substitute has passed the same nodes, so it brings its own distances to them.
        let above = node.parent.map(|parent| self.node(parent)).transpose()?;
        let end = above.map_or(0, |parent| parent.position.saturating_add(1));
        detached.pivots = self.stored(self.options.pivots_before(&detached.pivots, end));

        let neighbors = self.neighbors(id)?;
        let (moved, removed) = self.store.swap(id, detached)?;
        if moved != id {
            self.redirect(node.parent, id, Some(moved))?;
            for (id, neighbor) in neighbors {
                self.store.set(id, &Node { parent: Some(moved), ..neighbor })?;
            }
        }
        Ok((moved, removed))
    }
}
