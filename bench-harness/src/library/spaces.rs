//! From a metric's name and the shape of its objects to the metric itself.

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use metric_core::{Element, Folded, Folding, Object, prelude::*};

pub use crate::library::metric_names::{MetricName, MetricParser};
use crate::{
    input::{Dtype, Input, Kind, Shape, Want},
    library::encoded::{AnyMetric, Encoded, erase, erase_slices, erase_text},
};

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
        let shape = match shape {
            Shape::Dense(_, size) if metric.kind() == Kind::Place => Shape::Dense(Dtype::F64, size),
            _ => shape,
        };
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
        let shape = input.shape().with_context(|| match input.skipped() {
            0 => format!("{}: there are no records", input.name()),
            _ => format!("no record is valid: {}", input.note()),
        })?;
        Ok(Self::of_shape(metric, shape, dtype))
    }

    /// The same for objects of this shape.
    pub fn of_shape(metric: MetricName, shape: Shape, dtype: Option<Dtype>) -> Self {
        let shape = match (shape, dtype) {
            (Shape::Dense(_, dimension), Some(dtype)) => Shape::Dense(dtype, dimension),
            (Shape::Sparse(_), Some(dtype)) => Shape::Sparse(dtype),
            _ => shape,
        };
        Self::new(metric, shape)
    }

    /// The space that an index file records.
    pub fn of_file(name: &str, parameters: &str, object_type: &str) -> Result<Self> {
        let number =
            |key: &str| parameters.split(',').find_map(|p| p.strip_prefix(key)?.parse().ok());
        let element = object_type.trim_start_matches("[(u32, ").trim_matches(['[', ']', ')']);
        let dtype = Dtype::from_str(element, false).ok();
        let known = MetricName::from_str(name, false).ok().and_then(|metric| {
            let metric = match metric {
                MetricName::Shingles => MetricName::ShinglesOf(number("words=")?),
                _ => metric.with_sets(object_type == TokenSet::type_name()),
            };
            let shape = match metric.kind() {
                Kind::Set => Shape::Set,
                Kind::Text => (object_type == "str").then_some(Shape::Text)?,
                Kind::Bits => Shape::Bits(number("bits=")?),
                Kind::Place => Shape::Dense(Dtype::F64, 2),
                Kind::Vector if object_type.starts_with("[(") => Shape::Sparse(dtype?),
                Kind::Vector => Shape::Dense(dtype?, number("dimension=")?),
            };
            let text = match Folding::from_parameters(parameters) {
                Some(folding) => TextForm::Folded(folding),
                None if parameters.contains("nfc=true") => TextForm::Nfc,
                None => TextForm::AsGiven,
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

    /// Whether a new index needs the weights that [`fit`](Self::fit) gives.
    pub fn needs_fitting(self) -> bool {
        self.metric == MetricName::Tfidf
    }

    /// The weights of `tfidf`, from texts as they are given.
    pub fn fit(self, texts: impl IntoIterator<Item: AsRef<str>>) -> TfIdf {
        let trigrams = self.text(Trigram);
        TfIdf::fit(texts.into_iter().map(|text| {
            let mut stored = Vec::new();
            // A text is refused only for its size, and that is left to whoever stores it.
            let _ = trigrams.encode(&Encoded::new(text.as_ref().as_bytes()), &mut stored);
            String::from_utf8(stored).unwrap_or_default()
        }))
    }

    /// The metric, on the bytes of the objects. Under `tfidf` it accepts objects and opens a file,
    /// and measures only once that has given it weights.
    pub fn measure(&self) -> Result<AnyMetric> {
        self.measure_with(TfIdf::from_file())
    }

    /// The same with weights, which only `tfidf` uses.
    pub fn measure_with(&self, weights: TfIdf) -> Result<AnyMetric> {
        use MetricName as M;
        Ok(match (self.metric, self.shape) {
            (M::Levenshtein, Shape::Text) => self.text(Levenshtein),
            (M::Damerau, Shape::Text) => self.text(Damerau),
            (M::Mismatches, Shape::Text) => self.text(Mismatches),
            (M::Ratio, Shape::Text) => self.text(Ratio),
            (M::TokenSort, Shape::Text) => self.text(TokenSort),
            (M::JaroWinkler, Shape::Text) => self.text(JaroWinkler),
            (M::Trigram, Shape::Text) => self.text(Trigram),
            (M::Tfidf, Shape::Text) => self.text(weights),
            (M::Shingles, Shape::Text) => self.text(Shingles::default()),
            (M::ShinglesOf(words), Shape::Text) => self.text(Shingles::new(words)),
            (M::SetJaccard, Shape::Set) => erase(SetJaccard),
            (M::Hamming, Shape::Bits(bits)) => erase_slices(Hamming::new(bits)),
            (M::Jaccard, Shape::Bits(bits)) => erase_slices(Jaccard::new(bits)),
            (M::Haversine, Shape::Dense(_, 2)) => erase(Haversine),
            (_, Shape::Sparse(Dtype::F32)) => self.sparse::<f32>()?,
            (_, Shape::Sparse(Dtype::F64)) => self.sparse::<f64>()?,
            (_, Shape::Sparse(Dtype::U8)) => bail!("sparse vectors are read as f32 or f64"),
            (_, Shape::Dense(Dtype::U8, dimension)) => self.dense::<u8>(dimension)?,
            (_, Shape::Dense(Dtype::F32, dimension)) => self.dense::<f32>(dimension)?,
            (_, Shape::Dense(Dtype::F64, dimension)) => self.dense::<f64>(dimension)?,
            (metric, shape) => bail!("{metric} cannot measure {shape}"),
        })
    }

    fn text(&self, metric: impl Metric<Object = str> + 'static) -> AnyMetric {
        match self.text {
            TextForm::AsGiven => erase_text(metric),
            TextForm::Nfc => erase_text(Nfc(metric)),
            TextForm::Folded(folding) => erase_text(Folded::new(metric, folding)),
        }
    }

    fn sparse<T: Element>(&self) -> Result<AnyMetric> {
        Ok(match self.metric {
            MetricName::Angle => erase(SparseAngle::<T>::new()),
            MetricName::Cosine => erase(SparseCosine::<T>::new()),
            metric => bail!("sparse vectors need the metric angle or cosine, not {metric}"),
        })
    }

    fn dense<T: Element>(&self, dimension: usize) -> Result<AnyMetric> {
        Ok(match self.metric {
            MetricName::L1 => erase_slices(L1::<T>::new(dimension)),
            MetricName::L2 => erase_slices(L2::<T>::new(dimension)),
            MetricName::Linf => erase_slices(Linf::<T>::new(dimension)),
            MetricName::Angle => erase_slices(Angle::<T>::new(dimension)),
            MetricName::Cosine => erase_slices(Cosine::<T>::new(dimension)),
            MetricName::JensenShannon => erase_slices(JensenShannon::<T>::new(dimension)),
            metric => bail!("{metric} cannot measure {}", self.shape),
        })
    }
}
