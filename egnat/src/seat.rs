//! Places in the tree, and the ways up and down from them.

use metric_core::{Error, Result};
use pager::internal::{Bucket, PageId, Reader, Writer};
use serde::{Deserialize, Serialize};

use crate::{node::Node, tag::Tag};

/// What lies below a cell, or at the root.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Link {
    #[default]
    Empty,
    /// The members of this page that name the cell. It may be the node's own page.
    Bucket(PageId),
    Node(PageId),
}

/// One cell of one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Seat {
    pub(crate) node: PageId,
    pub(crate) cell: usize,
}

impl Seat {
    pub(crate) fn link(self, reader: Reader<'_, '_>) -> Result<Link> {
        let bucket = reader.bucket(self.node)?;
        Ok(Node::of(&bucket)?.having(self.cell)?.link(self.cell))
    }

    /// The seat that this one's node hangs from.
    pub(crate) fn above(self, reader: Reader<'_, '_>) -> Result<Option<Self>> {
        Ok(Node::of(&reader.bucket(self.node)?)?.parent())
    }

    pub(crate) fn edit<'w>(self, writer: &'w mut Writer<'_, '_>) -> Result<Node<&'w mut [u8]>> {
        Node::new(writer.head_mut(self.node)?)?.having(self.cell)
    }

    /// The slot of the centre, on the node's page.
    pub(crate) fn slot(self, bucket: &Bucket<'_>) -> Result<usize> {
        for (slot, record) in bucket.records().enumerate() {
            if Tag::of(&record?)? == Tag::Center(self.cell) {
                return Ok(slot);
            }
        }
        Err(Error::damaged(format!("node {} lacks a centre", self.node)))
    }
}

/// A seat and all those above it, up to the root.
pub(crate) fn path(reader: Reader<'_, '_>, mut seat: Option<Seat>) -> Result<Vec<Seat>> {
    let (mut path, mut guard) = (Vec::new(), reader.guard());
    while let Some(here) = seat {
        guard.step()?;
        path.push(here);
        seat = here.above(reader)?;
    }
    Ok(path)
}
