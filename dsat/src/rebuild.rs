//! Taking part of the tree apart and inserting it again: to clear a ghost, or to shorten a path.

use metric_core::{Result, internal::Random};

use crate::{
    insert::Stay,
    node::{Node, NodeId, NodeStore},
    options::{Balance, Reinsert},
    sorter::Sorter,
    tree::Tree,
};

/// A subtree is too deep with more levels than these, and these more for each doubling of its size.
const LEVELS: usize = 24;
const LEVELS_PER_DOUBLING: usize = 4;

/// Each insertion lets this many nodes be moved for depth. That bounds the work lost on objects
/// that make a chain in any order.
const CREDIT: u64 = 32;

fn is_too_deep(levels: usize, size: u32) -> bool {
    levels > LEVELS + LEVELS_PER_DOUBLING * size.max(1).ilog2() as usize
}

/// The order in which detached nodes return.
enum Order {
    Timestamps,
    Shuffled(Random),
}

impl<'m, H: NodeStore<'m>> Tree<'_, H> {
    /// Clears a ghost, and any that this makes overdue.
    pub(crate) fn clear(&mut self, ghost: NodeId) -> Result<()> {
        if self.options.reinsert == Reinsert::Subtree {
            return self.reinsert(ghost);
        }
        // All that follows happens under this ghost's parent, whose depth outlasts its id.
        let depth = self.path_to_root(ghost)?.len() - 1;
        let mut next = Some(ghost);
        while let Some(ghost) = next {
            let Some(parent) = self.rebuild_younger(ghost)? else { break };
            let path = self.path_to_root(parent)?;
            let top = path.get(path.len().saturating_sub(depth));
            next = self.overdue_below(top.map(|&(id, _)| id))?;
        }
        Ok(())
    }

    /// Inserts again what has met a ghost, and gives where the ghost's parent then is.
    ///
    /// Every node under the parent that is no older than the ghost was compared with it, also
    /// those that then chose a sibling. They return oldest first with their old timestamps, so each
    /// meets exactly the siblings that its timestamp says it has met.
    fn rebuild_younger(&mut self, ghost: NodeId) -> Result<Option<NodeId>> {
        let node = self.node(ghost)?;
        let mut sorter = Sorter::default();
        let mut anchor = node.parent;
        match anchor {
            Some(parent) => self.detach(parent, node.time, &mut Order::Timestamps, &mut sorter)?,
            None => {
                (self.state.root, self.state.ghosts_made) = (None, 0);
                self.detach_subtree(ghost, &mut Order::Timestamps, &mut sorter)?;
            }
        }
        self.reattach(&mut anchor, None, sorter)?;
        self.sum_upward(anchor)?;
        Ok(anchor)
    }

    /// Builds the whole tree anew if that is due, and says whether it was.
    pub(crate) fn renew_if_due(&mut self) -> Result<bool> {
        let Some(root) = self.state.root else { return Ok(false) };
        let is_due = self.state.ghosts_made as f64
            > self.options.renewal() * f64::from(self.node(root)?.size);
        if is_due {
            self.reinsert(root)?;
        }
        Ok(is_due)
    }

    /// Inserts the objects of a subtree as new ones. Losing a sibling takes nothing from what the
    /// others have seen.
    fn reinsert(&mut self, top: NodeId) -> Result<()> {
        let node = self.node(top)?;
        let mut sorter = Sorter::default();
        let order = &mut Order::Shuffled(self.store.random());
        self.redirect(node.parent, top, node.next)?;
        self.detach_subtree(top, order, &mut sorter)?;
        self.sum_upward(node.parent)?;
        if node.parent.is_none() {
            self.state.ghosts_made = 0;
        }
        while let Some(detached) = sorter.pop(&mut self.store)? {
            self.insert(detached)?;
        }
        Ok(())
    }

    /// If a new leaf is too deep, rebuilds the lowest subtree that is too deep for its size.
    pub(crate) fn limit_depth(&mut self, leaf: NodeId, depth: usize) -> Result<()> {
        self.state.credit = self.state.credit.saturating_add(CREDIT);
        if self.options.balance == Balance::Off || depth <= LEVELS {
            return Ok(());
        }
        let size = self.state.root.map_or(Ok(0), |root| self.node(root).map(|root| root.size))?;
        if !is_too_deep(depth, size) {
            return Ok(());
        }
        let mut path = self.path_to_root(leaf)?.into_iter().enumerate();
        let found = path.find(|(levels, (_, node))| is_too_deep(*levels, node.size));
        let Some((_, (top, node))) = found else { return Ok(()) };
        let Some(credit) = self.state.credit.checked_sub(node.size.into()) else { return Ok(()) };
        self.state.credit = credit;

        let mut anchor = Some(top);
        let mut sorter = Sorter::default();
        let order = &mut Order::Shuffled(self.store.random());
        self.detach(top, 0, order, &mut sorter)?;
        // With one timestamp, none of them claims to have seen a sibling that came after it.
        self.reattach(&mut anchor, Some(node.time), sorter)?;
        self.sum_upward(anchor).map(drop)
    }

    /// Takes out every descendant of `top` whose timestamp is at least `since`.
    fn detach(
        &mut self,
        top: NodeId,
        since: u64,
        order: &mut Order,
        sorter: &mut Sorter<'m, H>,
    ) -> Result<()> {
        enum Step {
            Enter(NodeId),
            Leave(NodeId),
        }
        let mut steps = vec![Step::Enter(top)];
        while let Some(step) = steps.pop() {
            let id = match step {
                Step::Enter(id) => id,
                Step::Leave(id) => {
                    self.sum(id)?;
                    continue;
                }
            };
            let neighbors = self.neighbors(id)?;
            let older = neighbors.iter().take_while(|(_, node)| node.time < since).count();
            let (staying, leaving) = neighbors.split_at(older);
            if let Some(&(first, _)) = leaving.first() {
                self.redirect(Some(id), first, None)?;
            }
            leaving.iter().try_for_each(|&(id, _)| self.detach_subtree(id, order, sorter))?;
            steps.push(Step::Leave(id));
            let inner = staying.iter().filter(|(_, node)| node.first.is_some());
            steps.extend(inner.map(|&(id, _)| Step::Enter(id)));
        }
        Ok(())
    }

    /// Takes out a subtree that nothing refers to any more.
    fn detach_subtree(
        &mut self,
        top: NodeId,
        order: &mut Order,
        sorter: &mut Sorter<'m, H>,
    ) -> Result<()> {
        let mut waiting = vec![top];
        while let Some(id) = waiting.pop() {
            waiting.extend(self.neighbors(id)?.into_iter().rev().map(|(id, _)| id));
            let mut detached = self.store.take(id)?;
            if let Order::Shuffled(random) = order {
                detached.node.time = random.bits();
            }
            sorter.push(&mut self.store, detached)?;
        }
        Ok(())
    }

    /// Inserts detached nodes from `anchor`, with this timestamp or else with their own.
    fn reattach(
        &mut self,
        anchor: &mut Option<NodeId>,
        time: Option<u64>,
        mut sorter: Sorter<'m, H>,
    ) -> Result<()> {
        while let Some(mut detached) = sorter.pop(&mut self.store)? {
            detached.node.time = time.unwrap_or(detached.node.time);
            self.attach(*anchor, detached, Stay::AtNearest)?;
            self.store.split_full_pages([&mut self.state.root, anchor])?;
        }
        Ok(())
    }

    /// A ghost that stayed through a rebuild may have lost the descendants that kept its share low.
    /// This gives the oldest such, as clearing it tends to clear the others.
    fn overdue_below(&self, top: Option<NodeId>) -> Result<Option<NodeId>> {
        let mut waiting = Vec::from_iter(top);
        let mut oldest = None::<(NodeId, Node)>;
        while let Some(id) = waiting.pop() {
            for (id, node) in self.neighbors(id)? {
                if !node.is_overdue(self.options.alpha) {
                    waiting.extend((node.ghosts > 0).then_some(id));
                } else if oldest.is_none_or(|(_, other)| node.time < other.time) {
                    oldest = Some((id, node));
                }
            }
        }
        Ok(oldest.map(|(id, _)| id))
    }
}
