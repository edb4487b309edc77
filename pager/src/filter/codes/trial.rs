//! Whether codes pay for their room, judged on a sample of the objects.

use metric_core::{
    ElementType, Result,
    internal::{
        Level,
        codes::{
            self, Coder, Vectors,
            tile::{self, ROWS},
        },
        sketch,
    },
};

use super::cost;
use crate::{
    filter::{
        interface::Upkeep,
        work::{self, Work},
    },
    store::{reader::Reader, sample::sample},
};

/// Shorter vectors have most of themselves in their sketches, and fewer are swept in no time.
const LEAST_DIMENSION: usize = 96;
pub(super) const LEAST_OBJECTS: u64 = 4096;

/// The objects of the sample that a coder is learned from, and those that serve as queries.
const LEARNED_FROM: usize = 256;
const QUERIES: usize = 16;

/// Codes must cut the work of a query to this share of the sweep's.
const WORTHWHILE: f64 = 0.5;

/// The objects whose sketches are tested for comparison, and what the boxes spend on each object of
/// the index apart from measuring.
const SKETCHED: usize = 512;
const SKETCH_ROW: Work = 1.0;

/// Whether such vectors can gain from codes at all. Those of bytes are hardly larger than codes.
pub(super) fn may_pay(vectors: Vectors) -> bool {
    vectors.dense.dimension >= LEAST_DIMENSION && vectors.dense.element != ElementType::U8
}

pub(super) struct Trial {
    sample: Vec<Vec<u8>>,
}

impl Trial {
    pub(super) fn draw(upkeep: &mut Upkeep<'_, '_>) -> Result<Self> {
        // Learning holds each coordinate again as an `f64`.
        Ok(Self { sample: sample(upkeep.store, upkeep.operation, |bytes| 3 * bytes)? })
    }

    pub(super) fn learn(&self, vectors: Vectors) -> Coder {
        Coder::learn(vectors, &self.sample[..self.sample.len().min(LEARNED_FROM)])
    }

    /// Searches the sample for the nearest neighbor of a few of its objects, and counts the codes
    /// that pass at that radius. In the whole index neighbors are nearer, and fewer pass.
    /// Codes must beat the sweep clearly, and the boxes at least in a batch.
    pub(super) fn pays(&self, coder: &Coder, reader: Reader<'_, '_>) -> Result<bool> {
        let Some((queries, objects)) = self.sample.split_at_checked(QUERIES) else {
            return Ok(false);
        };
        let mut coded = Vec::new();
        let mut radii = Vec::new();
        for query in queries {
            let mut origin = reader.operation.space.prepare(query)?;
            let mut nearest = f64::INFINITY;
            for object in objects {
                nearest = nearest.min(origin.within(object, nearest)?);
            }
            let mut query = coder.query(query);
            coder.set_radius(&mut query, nearest, reader.slack());
            coded.push(query);
            radii.push(nearest);
        }
        let mut tile = vec![0; tile::size(coder.dimension())];
        let mut hits = Vec::new();
        for objects in objects.chunks(ROWS) {
            for (row, object) in objects.iter().enumerate() {
                tile::set(&mut tile, row, &coder.row(0, object));
            }
            codes::test(Level::best(), &tile, objects.len(), &coded, &mut hits);
        }
        let passing = hits.len() as f64 / (QUERIES * objects.len()).max(1) as f64;
        let each = |batch| cost::row(coder.dimension(), batch) + passing * cost::candidate(reader);
        Ok(each(1) < WORTHWHILE * work::distance(reader)
            && each(usize::MAX)
                < sketches_passing(queries, &radii, objects, reader)? * work::distance(reader)
                    + SKETCH_ROW)
    }
}

/// The share of the objects that their sketches would leave to be measured, for queries with these radii.
fn sketches_passing(
    queries: &[Vec<u8>],
    radii: &[f64],
    objects: &[Vec<u8>],
    reader: Reader<'_, '_>,
) -> Result<f64> {
    let Some(sketcher) = reader.sketcher() else { return Ok(1.0) };
    let space = &reader.operation.space;
    let objects = &objects[..objects.len().min(SKETCHED)];
    let mut tiles = vec![0; sketch::tile::size(objects.len(), sketcher.width())];
    for (row, object) in objects.iter().enumerate() {
        sketch::tile::set(&mut tiles, row, sketcher.width(), &sketcher.sketch(space, object)?);
    }
    let mut hits = Vec::new();
    for (query, &radius) in queries.iter().zip(radii) {
        let query = sketcher.query(space, query)?;
        query.rows(&tiles, objects.len(), query.limit(radius), &mut hits);
    }
    Ok(hits.len() as f64 / (queries.len() * objects.len()).max(1) as f64)
}
