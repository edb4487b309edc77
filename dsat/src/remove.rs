//! Removal by ghost hyperplanes: the node stays, with another object and a tolerance for the move.

use metric_core::{Error, Result, internal::round_up};

use crate::{
    Substitute,
    nearest::Nearest,
    node::{Home, Loose, Node, NodeId, Nodes},
    search::{Seeker, Walk},
    tree::Tree,
};

impl<'m, H: Home<'m>> Tree<'_, H> {
    /// Takes the object of a node out of the tree.
    pub(crate) fn remove(&mut self, id: NodeId) -> Result<H::Object> {
        // A walk down cannot go in a circle from a node that descends from the root.
        self.lineage(id)?;
        let (mut vacated, mut leaf) = (Vec::new(), id);
        while self.node(leaf)?.first.is_some() {
            let (substitute, distance) = self.substitute(leaf)?;
            vacated.push((leaf, distance));
            leaf = substitute;
        }
        let mut loose = self.home.take(leaf)?;
        let mut lowest = loose.node.parent;
        self.redirect(lowest, leaf, loose.node.next)?;
        for (id, distance) in vacated.into_iter().rev() {
            let moved;
            (moved, loose) = self.replace(id, loose, distance)?;
            lowest = if lowest == Some(id) { Some(moved) } else { lowest };
        }
        self.home.settle([&mut self.state.root, &mut lowest])?;
        let overdue = self.sum_upward(lowest)?;
        if !self.renew_if_worn()?
            && let Some(ghost) = overdue
        {
            self.clear(ghost)?;
        }
        Ok(loose.object)
    }

    /// The descendant whose object takes the place of this node's, and the distance between them.
    fn substitute(&self, id: NodeId) -> Result<(NodeId, f64)> {
        let (reader, mut nodes, arity) =
            (self.home.reader(), self.home.nodes(), self.options.arity);
        let view = nodes.view(id)?;
        let (top, mut nearest) = ((id, view.node.first), Nearest::to(view.body, reader)?);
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
        nearest.found.ok_or_else(|| Error::damaged("a node with neighbours has no substitute"))
    }

    /// Puts an object from below into a node, `distance` from the object that it held. Gives where
    /// the node now is, and that object.
    fn replace(
        &mut self,
        id: NodeId,
        mut loose: Loose<H::Object>,
        distance: f64,
    ) -> Result<(NodeId, Loose<H::Object>)> {
        let (node, slack) = (self.node(id)?, self.home.reader().slack());
        let shift = slack.above(distance);
        self.state.wear = self.state.wear.saturating_add((shift > 0.0).into());
        loose.node = Node {
            radius: round_up(slack.above(node.radius.into()) + shift),
            tolerance: round_up(f64::from(node.tolerance) + shift),
            extent: loose.node.extent,
            ..node
        };
        // The substitute has passed the same nodes, so it brings its own distances to them.
        let above = node.parent.map(|parent| self.node(parent)).transpose()?;
        let end = above.map_or(0, |parent| parent.position.saturating_add(1));
        loose.pivots = self.stored(self.options.pivots_before(&loose.pivots, end));

        let neighbors = self.neighbors(id)?;
        let (moved, removed) = self.home.swap(id, loose)?;
        if moved != id {
            self.redirect(node.parent, id, Some(moved))?;
            for (id, neighbor) in neighbors {
                self.home.set(id, &Node { parent: Some(moved), ..neighbor })?;
            }
        }
        Ok((moved, removed))
    }
}
