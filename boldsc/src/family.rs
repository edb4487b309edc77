//! The choice between the two forms of BOLDSC.

use metric_core::{Result, Shape};
use pager::internal::{Algorithm, Audit, Entry, Family, PageId, Probe, Reader, Writer, load_state};

use crate::{Options, published::Published, sketched::Sketched};

/// The algorithm of a [`Boldsc`](crate::Boldsc), in the form that its
/// [`Clustering`](crate::Clustering) chooses.
#[derive(Debug)]
pub struct BoldscFamily(Box<dyn Algorithm>);

impl Family for BoldscFamily {
    const NAME: &'static str = "boldsc";
    type Options = Options;

    fn load(options: Options, state: &[u8], reader: Reader<'_, '_>) -> Result<Self> {
        Ok(Self(if options.clusters_by_sketch() {
            Box::new(load_state::<Sketched>(state)?)
        } else {
            Box::new(Published::load(&options, state, reader)?)
        }))
    }
}

impl Algorithm for BoldscFamily {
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

    fn save(&self) -> Result<Vec<u8>> {
        self.0.save()
    }

    fn inline_limit(&self, capacity: usize) -> usize {
        self.0.inline_limit(capacity)
    }

    fn regroup(&mut self, writer: &mut Writer<'_, '_>) -> Result<()> {
        self.0.regroup(writer)
    }

    fn resident_bytes(&self) -> u64 {
        self.0.resident_bytes()
    }
}
