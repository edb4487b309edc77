//! From a metric's name and the shape of its objects to generic code.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use metric_core::{Element, Folded, Folding, prelude::*};

pub use crate::library::metric_names::{MetricName, MetricParser};
use crate::{
    input::{Dtype, Input, Kind, Shape, Want},
    library::items::Item,
};

/// A metric chosen at run time.
pub type AnyMetric<O> = Arc<dyn Metric<Object = O>>;

/// Work that is generic over the type of object.
pub trait Job {
    /// What the work gives.
    type Output;

    /// Does the work, under the metric that `space` describes.
    fn run<O: Item + ?Sized>(self, space: Space, metric: AnyMetric<O>) -> Result<Self::Output>;
}

/// A metric together with the shape of its objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Space {
    /// The metric.
    pub metric: MetricName,
    /// The objects.
    pub shape: Shape,
    text: TextForm,
}

/// What is done to text before it is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum TextForm {
    /// Nothing. Only an index that a program made can have this.
    AsGiven,
    Nfc,
    Folded(Folding),
}

impl Space {
    /// The space of objects of this shape.
    pub fn new(metric: MetricName, shape: Shape) -> Self {
        Self { metric, shape, text: TextForm::Nfc }
    }

    /// The same space of text, in which case or accents make no difference.
    pub fn folded(self, folding: Folding) -> Result<Self> {
        ensure!(
            self.shape == Shape::Text,
            "only text can be folded, and {} measures {}",
            self.metric,
            self.metric.kind()
        );
        Ok(Self { text: TextForm::Folded(folding), ..self })
    }

    /// The space of a data set, with its vectors converted to `dtype` if that is given.
    pub fn of_input(metric: MetricName, input: &Input, dtype: Option<Dtype>) -> Result<Self> {
        let shape =
            input.shape().with_context(|| format!("{}: there are no records", input.name()))?;
        Ok(Self::new(
            metric,
            match (shape, dtype) {
                (Shape::Dense(_, dimension), Some(dtype)) => Shape::Dense(dtype, dimension),
                (Shape::Sparse(_), Some(dtype)) => Shape::Sparse(dtype),
                _ => shape,
            },
        ))
    }

    /// The space that an index file records.
    pub fn of_file(name: &str, parameters: &str, object_type: &str) -> Result<Self> {
        let number =
            |key: &str| parameters.split(',').find_map(|p| p.strip_prefix(key)?.parse().ok());
        let element = object_type.trim_start_matches("[(u32, ").trim_matches(['[', ']', ')']);
        let dtype = Dtype::from_str(element, false).ok();
        let known = MetricName::from_str(name, false).ok().and_then(|metric| {
            let shape = match metric.kind() {
                Kind::Text => (object_type == "str").then_some(Shape::Text)?,
                Kind::Bits => Shape::Bits(number("bits=")?),
                Kind::Place => Shape::Dense(Dtype::F64, 2),
                Kind::Vector if object_type.starts_with("[(") => Shape::Sparse(dtype?),
                Kind::Vector => Shape::Dense(dtype?, number("dimension=")?),
            };
            let text = match Folding::from_parameters(parameters) {
                Some(folding) => TextForm::Folded(folding),
                None if parameters.is_empty() => TextForm::AsGiven,
                None => TextForm::Nfc,
            };
            Some(Self { metric, shape, text })
        });
        known.with_context(|| {
            format!(
                "its metric {name:?} on {object_type:?} is not one of this command's; open it from \
                 the program that made it"
            )
        })
    }

    /// What to ask a reader for, to get more objects of this space.
    pub fn want(self) -> Want {
        let dimension = match self.shape {
            Shape::Dense(_, dimension) | Shape::Bits(dimension) => Some(dimension),
            _ => None,
        };
        Want { kind: self.metric.kind(), dimension }
    }

    /// Runs the job with the metric and its type of object.
    pub fn dispatch<J: Job>(self, job: J) -> Result<J::Output> {
        use MetricName as M;
        match (self.metric, self.shape) {
            (M::Levenshtein, Shape::Text) => job.run(self, self.text(Levenshtein)),
            (M::Damerau, Shape::Text) => job.run(self, self.text(Damerau)),
            (M::Mismatches, Shape::Text) => job.run(self, self.text(Mismatches)),
            (M::Hamming, Shape::Bits(bits)) => job.run(self, Arc::new(Hamming::new(bits))),
            (M::Jaccard, Shape::Bits(bits)) => job.run(self, Arc::new(Jaccard::new(bits))),
            (M::Haversine, Shape::Dense(_, 2)) => job.run(self, Arc::new(Haversine)),
            (_, Shape::Sparse(Dtype::F32)) => job.run(self, self.sparse::<f32>()?),
            (_, Shape::Sparse(Dtype::F64)) => job.run(self, self.sparse::<f64>()?),
            (_, Shape::Sparse(Dtype::U8)) => bail!("sparse vectors are read as f32 or f64"),
            (_, Shape::Dense(Dtype::U8, dimension)) => job.run(self, self.dense::<u8>(dimension)?),
            (_, Shape::Dense(Dtype::F32, dimension)) => {
                job.run(self, self.dense::<f32>(dimension)?)
            }
            (_, Shape::Dense(Dtype::F64, dimension)) => {
                job.run(self, self.dense::<f64>(dimension)?)
            }
            (metric, shape) => bail!("{metric} cannot measure {shape}"),
        }
    }

    fn text(self, metric: impl Metric<Object = str> + 'static) -> AnyMetric<str> {
        match self.text {
            TextForm::AsGiven => Arc::new(metric),
            TextForm::Nfc => Arc::new(Nfc(metric)),
            TextForm::Folded(folding) => Arc::new(Folded::new(metric, folding)),
        }
    }

    fn sparse<T: Element>(self) -> Result<AnyMetric<[(u32, T)]>> {
        Ok(match self.metric {
            MetricName::Angle => Arc::new(SparseAngle::new()),
            MetricName::Cosine => Arc::new(SparseCosine::new()),
            metric => bail!("sparse vectors need the metric angle or cosine, not {metric}"),
        })
    }

    fn dense<T: Element>(self, dimension: usize) -> Result<AnyMetric<[T]>> {
        Ok(match self.metric {
            MetricName::L1 => Arc::new(L1::new(dimension)),
            MetricName::L2 => Arc::new(L2::new(dimension)),
            MetricName::Linf => Arc::new(Linf::new(dimension)),
            MetricName::Angle => Arc::new(Angle::new(dimension)),
            MetricName::Cosine => Arc::new(Cosine::new(dimension)),
            MetricName::JensenShannon => Arc::new(JensenShannon::new(dimension)),
            metric => bail!("{metric} cannot measure {}", self.shape),
        })
    }
}
