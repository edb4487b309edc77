//! The Dynamic Set of Clusters: each object joins a cluster at once, and a full one is cut in two.

mod split;

use metric_core::{Result, Shape};
use pager::internal::{
    Algorithm, Audit, Entry, Family, PageId, Probe, Reader, Writer, load_state, save_state,
};

use crate::{
    DscOptions,
    clusters::{
        Clusters,
        node::{self, Member},
    },
};

/// A cluster that fills less than this part of its page is dissolved. A split leaves more.
const SPARSE: usize = 4;

/// The algorithm of a [`Dsc`](crate::Dsc).
#[derive(Debug)]
pub struct DscFamily {
    clusters: Clusters,
}

impl Family for DscFamily {
    const NAME: &'static str = "dsc";
    type Options = DscOptions;

    fn load(options: DscOptions, state: &[u8], reader: Reader<'_, '_>) -> Result<Self> {
        let clusters = Clusters::load(load_state(state)?, options.arity, &options.store, reader)?;
        Ok(Self { clusters })
    }
}

impl DscFamily {
    /// The cluster for an object, and its distance to the centre. Where the boxes lead the queries,
    /// they choose the cluster too.
    fn choose(&self, writer: &Writer<'_, '_>, entry: &mut Entry) -> Result<Option<(PageId, f64)>> {
        let reader = writer.read();
        if !self.clusters.led_by_boxes(reader) {
            return self.clusters.nearest(reader, entry.body());
        }
        writer.sketch(entry)?;
        let Some(page) = writer.bucket_near(entry.sketch())? else { return Ok(None) };
        let bucket = reader.bucket(page)?;
        let center = node::object(&bucket, self.clusters.center(page)?)?;
        Ok(Some((page, reader.distance(&mut reader.ruler(entry.body())?, center)?)))
    }
}

impl Algorithm for DscFamily {
    fn insert(&mut self, writer: &mut Writer<'_, '_>, mut entry: Entry) -> Result<()> {
        let Some((page, distance)) = self.choose(writer, &mut entry)? else {
            return self.clusters.create(writer, vec![Member::new(entry, 0.0)]);
        };
        if writer.read().bucket(page)?.free() >= node::size(entry.body()) {
            return self.clusters.push(writer, page, Member::new(entry, distance));
        }
        let mut members = self.clusters.drain(writer, page)?;
        members.push(Member::new(entry, distance));
        let mut random = writer.random();
        let moved = split::split(writer.read(), &mut members, &mut random)?;
        self.clusters.refill(writer, page, members)?;
        self.clusters.create(writer, moved)
    }

    fn remove(&mut self, writer: &mut Writer<'_, '_>, page: PageId, slot: usize) -> Result<()> {
        let left = self.clusters.remove(writer, page, slot, writer.capacity() / SPARSE)?;
        left.into_iter().try_for_each(|entry| self.insert(writer, entry))
    }

    fn search(&self, probe: &mut Probe<'_, '_>) -> Result<()> {
        self.clusters.search(probe)
    }

    fn check(&self, audit: &mut Audit<'_, '_>) -> Result<Shape> {
        self.clusters.check(audit)
    }

    fn save(&self) -> Result<Vec<u8>> {
        save_state(self.clusters.centers())
    }

    fn resident_bytes(&self) -> u64 {
        self.clusters.resident_bytes()
    }
}
