//! One minus the cosine, as a view of the angle.

use super::{sparse::SparseAngle, vector::Angle};
use crate::{
    element::Element,
    error::Result,
    geometry::Geometry,
    metric::{Metric, Prepared},
    scale::{Scale, Shown},
    similarity::Similarity,
    slack::Slack,
};

/// One minus the cosine of the angle between two vectors, from 0 to 2, rounded to 14 decimal places.
///
/// This breaks the triangle inequality, so an index searches by [`Angle`] and converts. The radius,
/// the order and the ties of an answer are those of the converted value. It accepts the vectors
/// that `Angle` accepts.
///
/// ```
/// use metric_core::{Cosine, Metric};
///
/// assert_eq!(Cosine::<f32>::new(2).distance(&[0.0, 2.0], &[3.0, 4.0]), 0.2);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cosine<T>(Angle<T>);

impl<T: Element> Cosine<T> {
    /// The distance between vectors of `dimension` coordinates, from 1 to 1,048,576.
    pub const fn new(dimension: usize) -> Self {
        Self(Angle::new(dimension))
    }
}

/// [`Cosine`] for the vectors that [`SparseAngle`] takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SparseCosine<T>(SparseAngle<T>);

impl<T: Element> SparseCosine<T> {
    /// The distance between vectors of any dimension.
    pub const fn new() -> Self {
        Self(SparseAngle::new())
    }
}

macro_rules! cosine_metric {
    ($($type:ident over $object:ty),*) => {$(
        impl<T: Element> Metric for $type<T> {
            type Object = $object;

            fn name(&self) -> &str {
                "cosine"
            }

            fn distance(&self, a: &$object, b: &$object) -> f64 {
                self.distance_scale().shown(self.0.distance(a, b))
            }

            fn parameters(&self) -> String {
                self.0.parameters()
            }

            fn slack(&self) -> Slack {
                self.0.slack()
            }

            fn encode(&self, vector: &$object, out: &mut Vec<u8>) -> Result<()> {
                self.0.encode(vector, out)
            }

            fn typical_size(&self) -> usize {
                self.0.typical_size()
            }

            fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
                Ok(Box::new(Shown(self.0.prepare(encoded)?, Scale::OneMinusCosine)))
            }

            fn geometry(&self) -> Geometry {
                self.0.geometry()
            }

            fn distance_scale(&self) -> Scale {
                Scale::OneMinusCosine
            }

            fn prepare_unscaled<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
                self.0.prepare(encoded)
            }

            fn similarity_kind(&self) -> Option<Similarity> {
                Some(Similarity::Cosine)
            }
        }
    )*};
}

cosine_metric!(Cosine over [T], SparseCosine over [(u32, T)]);
