//! The order in which a batch's queries run. Neighbors that follow each other want the same pages,
//! and find them in the processor's cache, or in the page cache of a file that is larger than that.

use metric_core::{
    ElementType, Result,
    internal::{Dense, Geometry},
};

use crate::store::reader::Reader;

/// Fewer queries are too far apart to share much, and a smaller file stays in the processor's cache.
const LEAST_QUERIES: usize = 64;
const LEAST_FILE_BYTES: u64 = 1 << 20;

/// Up to this dimension a curve through the coordinates keeps neighbors together, and costs far
/// less than a query. Longer vectors are divided by their sketches.
const CURVE_DIMENSION: usize = 8;

/// The bits of a place on the curve.
const CURVE_BITS: usize = 24;

/// The places of the queries, in the order to run them.
pub(super) fn order(reader: Reader<'_, '_>, queries: &[Vec<u8>]) -> Result<Vec<usize>> {
    let pager = &reader.store.pager;
    let file_bytes = u64::from(pager.page_count()) * pager.page_size() as u64;
    let as_given = || (0..queries.len()).collect();
    if queries.len() < LEAST_QUERIES || file_bytes < LEAST_FILE_BYTES {
        return Ok(as_given());
    }
    let dense = match reader.operation.space.geometry() {
        Geometry::Sphere(_) => Dense { element: ElementType::F64, dimension: 2 },
        Geometry::Manhattan(dense)
        | Geometry::Euclidean(dense)
        | Geometry::Chebyshev(dense)
        | Geometry::Angular(dense)
        | Geometry::JensenShannon(dense) => dense,
        // Texts of one length want the same rows of the letter counts and of the lists.
        Geometry::Aligned(_) | Geometry::Tokens(_) => {
            let mut order: Vec<usize> = as_given();
            order.sort_by_key(|&at| queries[at].len());
            return Ok(order);
        }
        _ => return Ok(as_given()),
    };
    if (1..=CURVE_DIMENSION).contains(&dense.dimension) {
        return Ok(along_curve(dense, queries));
    }
    let Some(sketcher) = reader.sketcher() else { return Ok(as_given()) };
    let sketch = |query: &Vec<u8>| sketcher.sketch(&reader.operation.space, query);
    let sketches = queries.iter().map(sketch).collect::<Result<Vec<_>>>()?;
    let mut order: Vec<usize> = as_given();
    sketcher.partition(&mut order, |at| (&sketches[at], &sketches[at]), |_| 1, 2);
    Ok(order)
}

/// Z-order over the box around the queries: the bits of their cells, interleaved.
fn along_curve(dense: Dense, queries: &[Vec<u8>]) -> Vec<usize> {
    let bits = (CURVE_BITS / dense.dimension).min(10);
    let spread =
        |cell: usize| (0..bits).map(|bit| (cell >> bit & 1) << (bit * dense.dimension)).sum();
    let spread: Vec<usize> = (0..1 << bits).map(spread).collect();
    let mut places = vec![0; queries.len()];
    let mut values = Vec::with_capacity(queries.len());
    for axis in 0..dense.dimension {
        values.clear();
        values.extend(queries.iter().map(|query| coordinate(dense.element, query, axis)));
        let low = values.iter().copied().fold(f64::INFINITY, f64::min);
        let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let cells_per_unit = spread.len() as f64 / (high - low);
        for (place, value) in places.iter_mut().zip(&values) {
            let cell = ((value - low) * cells_per_unit) as usize;
            *place |= spread[cell.min(spread.len() - 1)] << axis;
        }
    }
    let key = |(at, place): (usize, usize)| (place as u64) << 32 | at as u64;
    let mut keys: Vec<u64> = places.into_iter().enumerate().map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u32 as usize).collect()
}

fn coordinate(element: ElementType, vector: &[u8], axis: usize) -> f64 {
    let value = match element {
        ElementType::F32 => vector.as_chunks().0.get(axis).map(|&it| f32::from_le_bytes(it).into()),
        ElementType::F64 => vector.as_chunks().0.get(axis).map(|&it| f64::from_le_bytes(it)),
        _ => vector.get(axis).map(|&byte| byte.into()),
    };
    value.unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use metric_core::internal::Random;

    use super::*;

    #[test]
    fn the_curve_visits_each_point_once_in_short_steps() {
        let mut random = Random::new(1);
        let points: Vec<[f32; 2]> =
            (0..4000).map(|_| [random.unit() as f32, random.unit() as f32]).collect();
        let encoded: Vec<_> = points.iter().map(|it| it.map(f32::to_le_bytes).concat()).collect();
        let mut order = along_curve(Dense { element: ElementType::F32, dimension: 2 }, &encoded);
        let step = |a: [f32; 2], b: [f32; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
        let path: f32 = order.windows(2).map(|two| step(points[two[0]], points[two[1]])).sum();
        // In random order the path would be about 2,000 long.
        assert!(path < 100.0, "{path}");
        order.sort_unstable();
        assert!(order.into_iter().eq(0..4000));
    }
}
