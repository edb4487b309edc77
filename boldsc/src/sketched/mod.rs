//! Clusters that are cut in sketch space: the tuned form of BOLDSC.
//!
//! The paper's clusters are the nearest objects of a bounded sample, so they stay as wide however
//! large the index grows. Here the buffer holds the objects of an index that is too small to have
//! sketches. Whenever the sketch is learned, as in a large load, all objects are divided afresh into
//! full, compact pages. The store's tree of boxes does the work of the tree of centers, without distances.

mod write;

use metric_core::{Result, Shape, internal::ensure_sound};
use pager::internal::{Algorithm, Audit, Entry, Load, PageId, Probe, Role, Writer, save_state};
use serde::{Deserialize, Serialize};

pub(crate) use self::write::rewrite_clusters;

/// A cluster that fills less than this part of its page is dissolved.
const SPARSE: usize = 4;

/// The state of the index: the store knows the clusters by their sketches.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sketched {
    buffer: Vec<PageId>,
}

impl Sketched {
    fn buffer(&mut self, writer: &mut Writer<'_, '_>, entry: Entry) -> Result<()> {
        let page = match self.buffer.last() {
            Some(&last) if writer.read().buffer(last)?.free() >= entry.size() => last,
            _ => {
                let page = writer.create(Role::Buffer, &[])?;
                self.buffer.push(page);
                page
            }
        };
        writer.push(page, entry).map(drop)
    }
}

/// Adds an object to the closest cluster, and cuts that in two if it is full.
fn place(writer: &mut Writer<'_, '_>, mut entry: Entry) -> Result<()> {
    match writer.bucket_near(&mut entry)? {
        Some(page) if writer.read().bucket(page)?.free() >= entry.size() => {
            writer.push(page, entry).map(drop)
        }
        full => rewrite_clusters(writer, full.as_slice(), Some(entry)).map(drop),
    }
}

impl Algorithm for Sketched {
    fn insert(&mut self, writer: &mut Writer<'_, '_>, entry: Entry) -> Result<()> {
        if writer.read().sketcher().is_some() {
            place(writer, entry)
        } else {
            self.buffer(writer, entry)
        }
    }

    fn bulk_load(&mut self, writer: &mut Writer<'_, '_>, load: &mut Load<'_>) -> Result<()> {
        self.buffer.clear();
        writer.cluster_all(Some(load), &[])
    }

    fn loads_in_any_order(&self) -> bool {
        true
    }

    fn remove(&mut self, writer: &mut Writer<'_, '_>, page: PageId, slot: usize) -> Result<()> {
        let entry = writer.take(page, slot)?;
        writer.discard(entry)?;
        let (used, count) = writer.read().bucket(page).map(|it| (it.used(), it.len() as u64))?;
        // The only cluster has nowhere to send its objects.
        let alone = count > 0 && count == writer.read().objects();
        if used * SPARSE < writer.capacity() && !alone {
            let left = writer.drain(page)?;
            writer.free(page)?;
            self.buffer.retain(|&buffered| buffered != page);
            left.into_iter().try_for_each(|entry| self.insert(writer, entry))?;
        }
        Ok(())
    }

    /// The store searches the clusters by their boxes, so this is called only before there are any.
    fn search(&self, probe: &mut Probe<'_, '_>) -> Result<()> {
        self.buffer.iter().try_for_each(|&page| probe.scan(page, |_| Ok(Some(0.0))))
    }

    fn check(&self, audit: &mut Audit<'_, '_>) -> Result<Shape> {
        let clusters = audit.sketched_buckets()?;
        let has_sketches = audit.read().sketcher().is_some();
        ensure_sound!(self.buffer.is_empty() || !has_sketches, "objects have stayed in the buffer");
        for &page in self.buffer.iter().chain(&clusters) {
            ensure_sound!(!audit.claim(page)?.is_empty(), "the cluster on page {page} is empty");
        }
        let mut shape = Shape::default();
        shape.leaves = (self.buffer.len() + clusters.len()) as u64;
        shape.height = shape.leaves.min(1);
        Ok(shape)
    }

    fn save(&self) -> Result<Vec<u8>> {
        save_state(self)
    }

    fn regroup(&mut self, writer: &mut Writer<'_, '_>) -> Result<()> {
        self.buffer.clear();
        writer.cluster_all(None, &[])
    }

    fn repack(&mut self, writer: &mut Writer<'_, '_>, buckets: &[PageId]) -> Result<()> {
        rewrite_clusters(writer, buckets, None).map(drop)
    }
}
