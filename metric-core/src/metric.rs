//! The [`Metric`] trait.

use std::{borrow::Borrow, ops::Range, sync::Arc};

use crate::{
    error::{Error, Result},
    geometry::Geometry,
    metrics::TfIdf,
    object::{MAX_OBJECT_BYTES, Object},
    scale::Scale,
    similarity::Similarity,
    slack::Slack,
};

/// A distance between objects: symmetric, never negative, zero between equal objects, and obeying
/// the triangle inequality.
///
/// Only [`name`](Self::name) and [`distance`](Self::distance) are required; the rest is for speed
/// and for validation.
///
/// ```
/// use metric_core::Metric;
///
/// struct Gap;
///
/// impl Metric for Gap {
///     type Object = i64;
///
///     fn name(&self) -> &str {
///         "gap"
///     }
///
///     fn distance(&self, a: &i64, b: &i64) -> f64 {
///         a.abs_diff(*b) as f64
///     }
/// }
///
/// assert_eq!(Gap.distance(&3, &-4), 7.0);
/// ```
pub trait Metric: Send + Sync {
    /// What is measured.
    type Object: Object + ?Sized;

    /// The name that a file records. Change it when the distance changes.
    fn name(&self) -> &str;

    /// The distance between two objects.
    fn distance(&self, a: &Self::Object, b: &Self::Object) -> f64;

    /// The distance if it is at most `bound`; otherwise any value above `bound`.
    fn distance_within(&self, a: &Self::Object, b: &Self::Object, bound: f64) -> f64 {
        let _ = bound;
        self.distance(a, b)
    }

    /// Whatever else must match when a file is opened, as `key=value` pairs between commas.
    fn parameters(&self) -> String {
        String::new()
    }

    /// How far a computed distance may be from the true one. The default covers `f32` arithmetic.
    fn slack(&self) -> Slack {
        Slack::default()
    }

    /// Appends an object's stored form to `out`, or refuses the object with
    /// [`Error::InvalidObject`](crate::Error::InvalidObject). Every insert and query passes here.
    fn encode(&self, object: &Self::Object, out: &mut Vec<u8>) -> Result<()> {
        object.encode(out)
    }

    /// The bytes of a typical encoded object, from which the page size is chosen.
    fn typical_size(&self) -> usize {
        32
    }

    /// Readies an encoded object for being measured against many others. The result must give the
    /// same bits as [`distance`](Self::distance).
    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        Ok(Box::new(Decoded { metric: self, query: Self::Object::decode(encoded)? }))
    }

    /// The name that a file records for the type of its objects. To open a file whose type has
    /// been renamed since, give the old name.
    fn object_type(&self) -> String {
        Self::Object::type_name()
    }

    /// The similarity that a distance stands for: the cosine under `angle`, and one minus the
    /// distance under `cosine`, `jaccard` and the measures of text such as `ratio`. Other metrics
    /// have none. A metric of your own that gives one must also give
    /// [`radius_for_similarity`](Self::radius_for_similarity).
    fn similarity(&self, distance: f64) -> Option<f64> {
        self.similarity_kind().map(|kind| kind.of(distance))
    }

    /// The radius that finds exactly the objects whose [`similarity`](Self::similarity) is `least`
    /// or more.
    ///
    /// ```
    /// use metric_core::{Jaccard, Metric};
    ///
    /// let metric = Jaccard::new(8);
    /// assert!(metric.distance(&[0b01111], &[0b11111]) <= metric.radius_for_similarity(0.8)?);
    /// # Ok::<(), metric_core::Error>(())
    /// ```
    fn radius_for_similarity(&self, least: f64) -> Result<f64> {
        let cause = || {
            format!(
                "`{}` has no similarity; jaccard, angle and cosine have, and for text ratio, \
                 token-sort, jaro-winkler, trigram, tfidf and shingles",
                self.name()
            )
        };
        self.similarity_kind().ok_or_else(|| Error::InvalidOption(cause()))?.radius(least)
    }

    /// How a built-in metric's distance is a similarity.
    #[doc(hidden)]
    fn similarity_kind(&self) -> Option<Similarity> {
        None
    }

    /// Whether a file that records these parameters may be opened under this metric.
    #[doc(hidden)]
    fn accepts_parameters(&self, stored: &str) -> bool {
        stored == self.parameters()
    }

    /// How [`distance`](Self::distance) follows from what an index works with.
    #[doc(hidden)]
    fn distance_scale(&self) -> Scale {
        Scale::Identity
    }

    /// [`prepare`](Self::prepare) for the distance that an index works with, which is also the one
    /// that the slack and the geometry describe.
    #[doc(hidden)]
    fn prepare_unscaled<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        self.prepare(encoded)
    }

    /// What is known of the space beyond the triangle inequality. It decides the kind of sketch.
    #[doc(hidden)]
    fn geometry(&self) -> Geometry {
        Geometry::General
    }

    /// Whether [`encode`](Self::encode) drops something, such as case, that users want back. An
    /// index then keeps the object as given with the record's fields, and returns that.
    #[doc(hidden)]
    fn keeps_spelling(&self) -> bool {
        false
    }

    /// The weights that it was fitted with, which a file must keep.
    #[doc(hidden)]
    fn fitted(&self) -> Option<&TfIdf> {
        None
    }
}

/// The bytes of an object as it was given, if an index must keep them beside `encoded`.
pub fn spelling<M: Metric>(
    metric: &M,
    object: &M::Object,
    encoded: &[u8],
) -> Result<Option<Vec<u8>>> {
    if !metric.keeps_spelling() {
        return Ok(None);
    }
    let mut given = Vec::new();
    object.encode(&mut given)?;
    if given.len() > MAX_OBJECT_BYTES {
        return Err(Error::InvalidObject("as given, it takes more than 16 MiB".into()));
    }
    Ok((given != encoded).then_some(given))
}

/// One object, ready to be measured against encoded ones.
pub trait Prepared {
    /// The distance to `stored` if it is at most `bound`; otherwise any value above `bound`.
    ///
    /// `stored` lies in a page, with no alignment. If it is not a valid encoding, the result is
    /// [`Error::Damaged`](crate::Error::Damaged) or a meaningless number, never a panic.
    fn distance(&mut self, stored: &[u8], bound: f64) -> Result<f64>;

    /// The place and distance of the first object of `run` that is not farther than `bound`.
    #[doc(hidden)]
    fn first_within(&mut self, run: Run<'_>, bound: f64) -> Result<Option<(usize, f64)>> {
        for at in 0..run.count {
            let distance = self.distance(run.object(at), bound)?;
            if distance <= bound || distance.is_nan() {
                return Ok(Some((at, distance)));
            }
        }
        Ok(None)
    }
}

/// Encoded objects of one size, at equal steps.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Run<'a> {
    /// From the first object on.
    pub bytes: &'a [u8],
    /// The bytes of each object, which may be zero.
    pub size: usize,
    /// The bytes from the start of one object to that of the next: `size` or more.
    pub stride: usize,
    /// The number of objects.
    pub count: usize,
}

impl<'a> Run<'a> {
    /// The object at this place.
    #[inline(always)]
    pub fn object(self, at: usize) -> &'a [u8] {
        &self.bytes[at * self.stride..][..self.size]
    }

    /// The objects at these places.
    #[inline(always)]
    #[must_use]
    pub fn slice(self, places: Range<usize>) -> Self {
        let end = self.bytes.len().min(places.end * self.stride);
        let bytes = &self.bytes[end.min(places.start * self.stride)..end];
        Self { bytes, count: places.len(), ..self }
    }
}

struct Decoded<'a, M: Metric + ?Sized> {
    metric: &'a M,
    query: <M::Object as Object>::Owned,
}

impl<M: Metric + ?Sized> Prepared for Decoded<'_, M> {
    fn distance(&mut self, stored: &[u8], bound: f64) -> Result<f64> {
        let stored = M::Object::decode(stored)?;
        Ok(self.metric.distance_within(self.query.borrow(), stored.borrow(), bound))
    }
}

/// Shares one metric among indexes, or chooses it at run time as `Arc<dyn Metric>`.
impl<M: Metric + ?Sized> Metric for Arc<M> {
    type Object = M::Object;

    fn name(&self) -> &str {
        (**self).name()
    }

    fn distance(&self, a: &M::Object, b: &M::Object) -> f64 {
        (**self).distance(a, b)
    }

    fn distance_within(&self, a: &M::Object, b: &M::Object, bound: f64) -> f64 {
        (**self).distance_within(a, b, bound)
    }

    fn parameters(&self) -> String {
        (**self).parameters()
    }

    fn slack(&self) -> Slack {
        (**self).slack()
    }

    fn encode(&self, object: &M::Object, out: &mut Vec<u8>) -> Result<()> {
        (**self).encode(object, out)
    }

    fn typical_size(&self) -> usize {
        (**self).typical_size()
    }

    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        (**self).prepare(encoded)
    }

    fn geometry(&self) -> Geometry {
        (**self).geometry()
    }

    fn keeps_spelling(&self) -> bool {
        (**self).keeps_spelling()
    }

    fn fitted(&self) -> Option<&TfIdf> {
        (**self).fitted()
    }

    fn object_type(&self) -> String {
        (**self).object_type()
    }

    fn similarity(&self, distance: f64) -> Option<f64> {
        (**self).similarity(distance)
    }

    fn radius_for_similarity(&self, least: f64) -> Result<f64> {
        (**self).radius_for_similarity(least)
    }

    fn similarity_kind(&self) -> Option<Similarity> {
        (**self).similarity_kind()
    }

    fn accepts_parameters(&self, stored: &str) -> bool {
        (**self).accepts_parameters(stored)
    }

    fn distance_scale(&self) -> Scale {
        (**self).distance_scale()
    }

    fn prepare_unscaled<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        (**self).prepare_unscaled(encoded)
    }
}
