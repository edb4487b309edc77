//! The Dynamic Set of Clusters: each object joins a cluster at once, and a full one is cut in two.

mod split;

use metric_core::{Result, Shape};
use pager::internal::{
    Algorithm, Audit, Entry, Load, PageId, Probe, Reader, Writer, insert_each, load_state,
    refill_buckets, save_state,
};

use crate::{
    clusters::{
        Clusters,
        node::{self, Member},
    },
    options::DscOptions,
    sketched::rewrite_clusters,
};

/// A cluster that fills less than this part of its page is dissolved. A split leaves more.
const SPARSE: usize = 4;

/// The algorithm of a [`Dsc`](crate::Dsc).
#[derive(Debug)]
pub(crate) struct ClusterSet {
    clusters: Clusters,
    boxes_lead: bool,
    youngest: Option<PageId>,
}

/// The `aux` of an object whose cluster has no center yet.
const UNMEASURED: [u8; 4] = 0f32.to_le_bytes();

/// Which cluster an object joins. Finding the nearest center can take a distance to every center,
/// so an index whose queries go by boxes does without it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Placement {
    NearestCenter,
    NearestBox,
    /// The youngest, until a sketch is learned and all clusters are cut afresh.
    Provisional,
}

impl ClusterSet {
    pub(crate) fn load(options: &DscOptions, state: &[u8], reader: Reader<'_, '_>) -> Result<Self> {
        let clusters = Clusters::load(load_state(state)?, options.arity, &options.store, reader)?;
        Ok(Self { clusters, boxes_lead: options.store.boxes_lead(), youngest: None })
    }

    /// The cluster for an object, and its distance to the center.
    fn choose(&self, writer: &Writer<'_, '_>, entry: &mut Entry) -> Result<Option<(PageId, f64)>> {
        let reader = writer.read();
        let centers = self.clusters.centers();
        let page = match self.placement(reader) {
            Placement::NearestCenter => return self.clusters.nearest(reader, entry.body()),
            Placement::NearestBox => writer.bucket_near(entry)?,
            Placement::Provisional => (self.youngest.filter(|page| centers.contains_key(page)))
                .or_else(|| centers.keys().next_back().copied()),
        };
        let Some(page) = page else { return Ok(None) };
        let bucket = reader.bucket(page)?;
        let center = node::object(&bucket, self.clusters.center(page)?)?;
        Ok(Some((page, reader.distance(&mut reader.prepare(entry.body())?, center)?)))
    }

    fn placement(&self, reader: Reader<'_, '_>) -> Placement {
        match (self.boxes_lead, reader.sketcher()) {
            (false, _) => Placement::NearestCenter,
            (true, Some(_)) => Placement::NearestBox,
            (true, None) => Placement::Provisional,
        }
    }

    fn create_cluster(&mut self, writer: &mut Writer<'_, '_>, members: Vec<Member>) -> Result<()> {
        self.youngest = Some(self.clusters.create(writer, members)?);
        Ok(())
    }
}

impl Algorithm for ClusterSet {
    fn insert(&mut self, writer: &mut Writer<'_, '_>, mut entry: Entry) -> Result<()> {
        let Some((page, distance)) = self.choose(writer, &mut entry)? else {
            return self.create_cluster(writer, vec![Member::new(entry, 0.0)]);
        };
        if writer.read().bucket(page)?.free() >= node::size(entry.body()) {
            return self.clusters.push(writer, page, Member::new(entry, distance));
        }
        match self.placement(writer.read()) {
            Placement::Provisional => {
                return self.create_cluster(writer, vec![Member::new(entry, 0.0)]);
            }
            Placement::NearestBox => {
                let entry = Member::new(entry, distance).into_entry();
                let pages = rewrite_clusters(writer, &[page], Some(entry))?;
                return self.clusters.replace(writer, &[page], &pages);
            }
            Placement::NearestCenter => {}
        }
        let mut members = self.clusters.drain(writer, page)?;
        members.push(Member::new(entry, distance));
        let mut random = writer.random();
        let moved = split::split(writer.read(), &mut members, &mut random)?;
        self.clusters.refill(writer, page, members)?;
        self.create_cluster(writer, moved)
    }

    fn bulk_load(&mut self, writer: &mut Writer<'_, '_>, load: &mut Load<'_>) -> Result<()> {
        if !self.boxes_lead {
            return insert_each(self, writer, load);
        }
        writer.cluster_all(Some(load), &UNMEASURED)?;
        self.clusters.adopt_buckets(writer)
    }

    fn loads_in_any_order(&self) -> bool {
        self.boxes_lead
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

    fn regroup(&mut self, writer: &mut Writer<'_, '_>) -> Result<()> {
        if !self.boxes_lead {
            return refill_buckets(writer);
        }
        writer.cluster_all(None, &UNMEASURED)?;
        self.clusters.adopt_buckets(writer)
    }

    fn repack(&mut self, writer: &mut Writer<'_, '_>, buckets: &[PageId]) -> Result<()> {
        if !self.boxes_lead {
            return writer.repack_sketches(buckets);
        }
        let pages = rewrite_clusters(writer, buckets, None)?;
        self.clusters.replace(writer, buckets, &pages)
    }

    fn resident_bytes(&self) -> u64 {
        self.clusters.resident_bytes()
    }
}
