//! A metric as the algorithms see it: over encoded objects, checked and counted.
//!
//! Erasing the object type here is what lets every index be compiled once, not once per metric.

use std::{cell::Cell, fmt};

use crate::{
    Error, Geometry, MAX_OBJECT_BYTES, Metric, Prepared, Result, Slack, TfIdf, metric::Run,
    scale::Scale,
};

trait Erased: Sync {
    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>>;

    fn fitted(&self) -> Option<&TfIdf>;
}

impl<M: Metric> Erased for M {
    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        self.prepare_unscaled(encoded)
    }

    fn fitted(&self) -> Option<&TfIdf> {
        Metric::fitted(self)
    }
}

/// The metric for the length of one operation. It is the only place where distances are counted.
pub struct Space<'m> {
    shared: SharedMetric<'m>,
    distances: Cell<u64>,
}

/// The metric of a [`Space`], for other threads to make their own.
#[derive(Clone, Copy)]
pub struct SharedMetric<'m> {
    metric: &'m dyn Erased,
    slack: Slack,
    geometry: Geometry,
    scale: Scale,
}

impl<'m> SharedMetric<'m> {
    /// Starts counting from zero.
    #[inline]
    pub fn space(self) -> Space<'m> {
        Space { shared: self, distances: Cell::new(0) }
    }
}

impl<'m> Space<'m> {
    /// Starts counting from zero.
    pub fn new<M: Metric>(metric: &'m M) -> Self {
        let scale = metric.distance_scale();
        SharedMetric { metric, slack: metric.slack(), geometry: metric.geometry(), scale }.space()
    }

    /// The metric, without the count.
    pub fn metric(&self) -> SharedMetric<'m> {
        self.shared
    }

    /// Readies an encoded object for measuring against others.
    pub fn prepare(&self, encoded: &[u8]) -> Result<DistanceFrom<'_>> {
        Ok(DistanceFrom {
            prepared: self.shared.metric.prepare(encoded)?,
            distances: &self.distances,
        })
    }

    /// One distance. For several from the same object, a [`prepare`](Self::prepare) is faster.
    pub fn distance(&self, a: &[u8], b: &[u8]) -> Result<f64> {
        self.prepare(a)?.distance(b)
    }

    /// Measures a new object against itself, if the metric is a user's own. An index may store it
    /// unmeasured, and one on which the metric fails would then fail every query.
    pub fn check_measurable(&self, encoded: &[u8]) -> Result<()> {
        match self.shared.geometry {
            Geometry::General => self.distance(encoded, encoded).map(drop),
            _ => Ok(()),
        }
    }

    /// The metric's error, for pruning tests.
    #[inline]
    pub fn slack(&self) -> Slack {
        self.shared.slack
    }

    /// The metric's geometry.
    pub fn geometry(&self) -> Geometry {
        self.shared.geometry
    }

    /// The weights that the metric was fitted with, if it has any.
    pub fn fitted(&self) -> Option<&'m TfIdf> {
        self.shared.metric.fitted()
    }

    /// How the distances that users see follow from these. A user's query is put on it with
    /// [`Search::on_scale`](crate::Search::on_scale).
    #[inline]
    pub fn scale(&self) -> Scale {
        self.shared.scale
    }

    /// Counts work that stands for `distances` calls of the metric, such as a projection.
    pub fn charge(&self, distances: u64) {
        self.distances.set(self.distances.get() + distances);
    }

    /// The distances so far.
    pub fn distances(&self) -> u64 {
        self.distances.get()
    }
}

/// Measures from one object to encoded others.
pub struct DistanceFrom<'a> {
    prepared: Box<dyn Prepared + 'a>,
    distances: &'a Cell<u64>,
}

impl DistanceFrom<'_> {
    /// The distance to `stored`: finite and not negative.
    #[inline]
    pub fn distance(&mut self, stored: &[u8]) -> Result<f64> {
        self.within(stored, f64::INFINITY)
    }

    /// The distance to `stored` if it is at most `bound`; otherwise some value above `bound`.
    #[inline]
    pub fn within(&mut self, stored: &[u8], bound: f64) -> Result<f64> {
        self.distances.set(self.distances.get() + 1);
        Self::valid(self.prepared.distance(stored, bound)?, bound)
    }

    /// The place and distance of the first object of `run` within `bound`, in one call of the
    /// kernel. Each object up to that one counts as a distance.
    #[inline]
    pub fn first_within(&mut self, run: Run<'_>, bound: f64) -> Result<Option<(usize, f64)>> {
        let found = self.prepared.first_within(run, bound)?;
        let measured = found.map_or(run.count, |(at, _)| at + 1);
        self.distances.set(self.distances.get() + measured as u64);
        found.map(|(at, distance)| Ok((at, Self::valid(distance, bound)?))).transpose()
    }

    #[inline]
    fn valid(distance: f64, bound: f64) -> Result<f64> {
        if distance >= 0.0 && (distance < f64::INFINITY || distance > bound) {
            // Adding zero turns -0.0 into 0.0, which sorts and prints as it should.
            Ok(distance + 0.0)
        } else {
            Err(Error::InvalidDistance(distance))
        }
    }
}

/// An object's stored form, or the reason why the metric or the size limit refuses it.
pub fn encode<M: Metric>(metric: &M, object: &M::Object) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    encode_into(metric, object, &mut bytes).map(|()| bytes)
}

/// The same, in place of what `bytes` has.
#[inline]
pub fn encode_into<M: Metric>(metric: &M, object: &M::Object, bytes: &mut Vec<u8>) -> Result<()> {
    bytes.clear();
    metric.encode(object, bytes)?;
    if bytes.len() > MAX_OBJECT_BYTES {
        let size = bytes.len();
        return Err(Error::InvalidObject(format!(
            "it takes {size} bytes, and the limit is 16 MiB"
        )));
    }
    Ok(())
}

impl fmt::Debug for SharedMetric<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedMetric").field("geometry", &self.geometry).finish_non_exhaustive()
    }
}

impl fmt::Debug for Space<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Space").field("geometry", &self.shared.geometry).finish_non_exhaustive()
    }
}

impl fmt::Debug for DistanceFrom<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DistanceFrom").finish_non_exhaustive()
    }
}
