//! A tree during a change, and the upkeep of its links and totals.

use metric_core::{Error, Result, internal::ensure_sound};
use serde::{Deserialize, Serialize};

use crate::{
    Options,
    node::{Home, Node, NodeId, Nodes},
};

/// What a tree has apart from its nodes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct State {
    pub(crate) root: Option<NodeId>,
    /// The last timestamp.
    pub(crate) clock: u64,
    /// The nodes that rebuilding for depth may still move.
    pub(crate) credit: u64,
    /// The ghosts that have been made since the whole tree was last built.
    pub(crate) wear: u64,
}

pub(crate) struct Tree<'t, H> {
    pub(crate) home: H,
    pub(crate) state: &'t mut State,
    pub(crate) options: &'t Options,
}

impl<'m, H: Home<'m>> Tree<'_, H> {
    pub(crate) fn node(&self, id: NodeId) -> Result<Node> {
        self.home.nodes().node(id)
    }

    pub(crate) fn neighbors(&self, id: NodeId) -> Result<Vec<(NodeId, Node)>> {
        self.home.nodes().neighbors(id, self.options.arity)
    }

    /// A node and its ancestors, the root last.
    pub(crate) fn lineage(&self, id: NodeId) -> Result<Vec<(NodeId, Node)>> {
        let (mut nodes, mut guard) = (self.home.nodes(), self.home.reader().guard());
        let (mut lineage, mut next) = (Vec::new(), Some(id));
        while let Some(id) = next {
            guard.step()?;
            let node = nodes.node(id)?;
            lineage.push((id, node));
            next = node.parent;
        }
        let top = lineage.last().map(|&(id, _)| id);
        ensure_sound!(top == self.state.root, "a node does not descend from the root");
        Ok(lineage)
    }

    /// Makes the link that leads down to the node `old`, a neighbour of `parent`, lead to `new`.
    pub(crate) fn redirect(
        &mut self,
        parent: Option<NodeId>,
        old: NodeId,
        new: Option<NodeId>,
    ) -> Result<()> {
        let Some(parent) = parent else {
            self.state.root = new;
            return Ok(());
        };
        let mut next = self.node(parent)?.first;
        if next == Some(old) {
            return self.home.update(parent, |node| node.first = new);
        }
        for _ in 0..self.options.arity {
            let Some(sibling) = next else { break };
            next = self.node(sibling)?.next;
            if next == Some(old) {
                return self.home.update(sibling, |node| node.next = new);
            }
        }
        Err(Error::damaged("a node is not among its parent's neighbours"))
    }

    /// Takes a node's totals from its neighbours, and gives the node.
    pub(crate) fn sum(&mut self, id: NodeId) -> Result<Node> {
        let mut nodes = self.home.nodes();
        let before = nodes.node(id)?;
        let mut node = before.alone();
        nodes.each_neighbor((id, node.first), self.options.arity, |_, view| {
            node = node.with(&view.node);
            Ok(())
        })?;
        drop(nodes);
        if node.first.is_none() {
            node.radius = 0.0;
        }
        if node != before {
            self.home.set(id, &node)?;
        }
        Ok(node)
    }

    /// Does so from a node up to the root, and gives the highest ghost on the way that is overdue.
    pub(crate) fn sum_upward(&mut self, from: Option<NodeId>) -> Result<Option<NodeId>> {
        let mut overdue = None;
        for (id, _) in from.map_or(Ok(Vec::new()), |from| self.lineage(from))? {
            if self.sum(id)?.is_overdue(self.options.alpha) {
                overdue = Some(id);
            }
        }
        Ok(overdue)
    }
}
