//! A tree from entries in order, with each page full and written once.

use metric_core::Result;

use super::{
    node::{Node, link, separator},
    tree::Tree,
};
use crate::block::{Pager, Tally};

/// The page that is being filled on each level, from the leaves up, with its separator.
#[derive(Debug, Default)]
pub(super) struct Builder(Vec<(Node<Vec<u8>>, Vec<u8>)>);

impl Builder {
    pub(super) fn push(&mut self, entry: &[u8], pager: &mut Pager, tally: &Tally) -> Result<()> {
        self.push_on(0, entry, pager, tally)
    }

    fn push_on(&mut self, level: u8, item: &[u8], pager: &mut Pager, tally: &Tally) -> Result<()> {
        let at = usize::from(level);
        if at == self.0.len() {
            self.0.push((Node::empty(level, pager), Vec::new()));
        }
        let (node, own_separator) = &self.0[at];
        if !node.has_room_for(item) {
            let written = link(node.store(None, pager, tally)?, own_separator);
            let next_separator = separator(level, node.item(node.count() - 1)?, item);
            self.0[at] = (Node::empty(level, pager), next_separator);
            self.push_on(level + 1, &written, pager, tally)?;
        }
        self.0[at].0.push(item)
    }

    pub(super) fn finish(mut self, pager: &mut Pager, tally: &Tally) -> Result<Tree> {
        let mut level = 0;
        while let Some((node, own_separator)) = self.0.get(usize::from(level)) {
            let page = node.store(None, pager, tally)?;
            level += 1;
            if usize::from(level) == self.0.len() {
                return Ok(Tree { root: Some(page) });
            }
            self.push_on(level, &link(page, own_separator), pager, tally)?;
        }
        Ok(Tree::default())
    }
}
