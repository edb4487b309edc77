//! The two trees as the store sees them.

use metric_core::{Result, Shape};
use pager::internal::{
    Algorithm, Audit, Entry, Family, PageId, Probe, Reader, Writer, load_state, save_state,
};

use crate::{
    Options,
    tree::{Tree, Variant},
};

/// The algorithm of an [`SmTree`](crate::SmTree).
pub type SmTreeFamily = TreeFamily<true>;

/// The algorithm of an [`MTree`](crate::MTree).
pub type MTreeFamily = TreeFamily<false>;

/// Gives each variant of the tree a type of its own.
#[derive(Debug)]
pub struct TreeFamily<const SYMMETRIC: bool>(Tree);

impl<const SYMMETRIC: bool> Family for TreeFamily<SYMMETRIC> {
    const NAME: &'static str = if SYMMETRIC { "smtree" } else { "mtree" };
    type Options = Options;

    fn load(options: Options, state: &[u8], _: Reader<'_, '_>) -> Result<Self> {
        let variant = if SYMMETRIC { Variant::Symmetric } else { Variant::Classic };
        Ok(Self(Tree { variant, options, root: load_state(state)? }))
    }
}

impl<const SYMMETRIC: bool> Algorithm for TreeFamily<SYMMETRIC> {
    fn insert(&mut self, writer: &mut Writer<'_, '_>, entry: Entry) -> Result<()> {
        self.0.insert(writer, entry)
    }

    fn remove(&mut self, writer: &mut Writer<'_, '_>, page: PageId, slot: usize) -> Result<()> {
        self.0.remove(writer, page, slot)
    }

    fn search(&self, probe: &mut Probe<'_, '_>) -> Result<()> {
        self.0.search(probe)
    }

    fn check(&self, audit: &mut Audit<'_, '_>) -> Result<Shape> {
        self.0.check(audit)
    }

    fn regroup(&mut self, writer: &mut Writer<'_, '_>) -> Result<()> {
        self.0.repack(writer)
    }

    fn save(&self) -> Result<Vec<u8>> {
        save_state(&self.0.root)
    }
}
