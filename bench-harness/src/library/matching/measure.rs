//! How the values of one `--on` are measured, and what their distance is as a similarity.

use anyhow::{Result, bail, ensure};
use metric_core::internal::round_similarity;

use super::{
    distinct::Distinct,
    source::Side,
    spec::{Comparison, On, Rule},
    tape::parts,
};
use crate::{
    input::{Dtype, Kind, Shape, Want},
    library::{
        collection::Radius,
        encoded::AnyMetric,
        spaces::{MetricName, Space},
    },
};

/// More than the rounding of a similarity, or of a mean of them.
pub(super) const MARGIN: f64 = 1e-12;
/// The least similarity above 0.
pub(super) const LEAST: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Scale {
    /// The metric's own, if it has any.
    Own,
    Exact,
    /// It falls evenly, to 0 at this distance.
    Within(f64),
}

pub(super) struct Measure {
    on: On,
    /// Whether the user has named no metric.
    pub(super) is_by_default: bool,
    pub(super) space: Space,
    pub(super) metric: AnyMetric,
    pub(super) weight: f64,
    /// Whether it measures the objects of RIGHT, which is an index.
    pub(super) is_of_index: bool,
    /// Whether an object has given the space its shape.
    has_shape: bool,
    scale: Scale,
}

/// The space and the metric of RIGHT, if that is an index.
pub(super) type OfIndex<'a> = Option<(Space, &'a AnyMetric)>;

impl Measure {
    /// One for each `--on`, or one for the object.
    pub(super) fn all(comparison: &Comparison, index: OfIndex) -> Result<Vec<Self>> {
        ensure!(
            !comparison.on.is_empty() || comparison.metric.is_some() || index.is_some(),
            "give --on with the columns to compare, or --metric"
        );
        ensure!(
            comparison.on.is_empty() || comparison.input.columns.is_empty(),
            "--on names the columns, so --columns does not apply"
        );
        let whole = [On::default()];
        let specs = if comparison.on.is_empty() { &whole[..] } else { &comparison.on };
        specs.iter().map(|on| Self::new(on, comparison, index)).collect()
    }

    fn new(on: &On, comparison: &Comparison, index: OfIndex) -> Result<Self> {
        let is_alone = comparison.on.len() <= 1;
        let given = on.metric.or(comparison.metric.map(Rule::Named));
        let is_object =
            on.right.as_ref().map_or(is_alone || on.left == ["object"], |it| *it == ["object"]);
        let index = index.filter(|_| is_object);
        let (space, metric) = match index {
            Some((space, metric)) => {
                let name = space.metric;
                let is_same = |rule| matches!(rule, Rule::Named(given) if given.to_string() == name.to_string() || given.to_string() == metric.name());
                ensure!(given.is_none_or(is_same), "an index is matched by its own metric, {name}");
                ensure!(comparison.fold.is_none(), "an index is matched with its own folding");
                (space, metric.clone())
            }
            None => {
                let name = match given {
                    Some(Rule::Named(name)) => name.with_sets(comparison.input.sets),
                    Some(Rule::Exact) => MetricName::Levenshtein,
                    None if is_alone => MetricName::Tfidf,
                    None => MetricName::Ratio,
                };
                let mut space = Space::new(name, any_shape(name.kind()));
                if let (Kind::Text, Some(folding)) = (name.kind(), comparison.folding()) {
                    space = space.folded(folding)?;
                }
                (space, space.measure()?)
            }
        };
        let scale = match on.within {
            Some(within) => Scale::Within(distance_of(within, space.metric)?),
            None if given == Some(Rule::Exact) => Scale::Exact,
            None => Scale::Own,
        };
        let is_of_index = index.is_some();
        let weight = on.weight.unwrap_or(1.0);
        let is_by_default = given.is_none() && !is_of_index;
        Ok(Self {
            on: on.clone(),
            is_by_default,
            space,
            metric,
            weight,
            is_of_index,
            has_shape: is_of_index,
            scale,
        })
    }

    /// Empty where the object is to be found.
    pub(super) fn columns(&self, side: Side) -> &[String] {
        if self.is_of_index && side == Side::Right { &[] } else { self.on.columns(side) }
    }

    /// What to ask a reader for.
    pub(super) fn want(&self) -> Want {
        if self.has_shape { self.space.want() } else { self.space.metric.kind().into() }
    }

    /// Takes the shape of the first object.
    pub(super) fn adopt_shape(&mut self, shape: Shape, dtype: Option<Dtype>) -> Result<()> {
        if !std::mem::replace(&mut self.has_shape, true) && shape != Shape::Text {
            self.space = Space::of_shape(self.space.metric, shape, dtype);
            self.metric = self.space.measure()?;
        }
        Ok(())
    }

    /// Learns the weights of `tfidf` from every row, where this is the `at`-th measure.
    pub(super) fn fit(&mut self, at: usize, rows: &Distinct) -> Result<()> {
        if !self.space.needs_fitting() || self.is_of_index {
            return Ok(());
        }
        let copies = |value| -> Result<_> {
            let values = rows.values(value)?;
            let text =
                String::from_utf8_lossy(parts(&values).nth(at).flatten().unwrap_or_default());
            Ok(std::iter::repeat_n(text.into_owned(), rows.members(value)?.count()))
        };
        let mut reading = Ok(());
        let texts = (0..rows.len()).map_while(|it| copies(it).map_err(|it| reading = Err(it)).ok());
        self.metric = self.space.measure_with(self.space.fit(texts.flatten()))?;
        reading
    }

    pub(super) fn is_exact(&self) -> bool {
        self.scale == Scale::Exact
    }

    /// `None` if the metric has none.
    #[inline]
    pub(super) fn similarity(&self, distance: f64) -> Option<f64> {
        match self.scale {
            Scale::Own => self.metric.similarity(distance),
            Scale::Exact => Some(f64::from(distance == 0.0)),
            Scale::Within(within) => Some(round_similarity(1.0 - distance / within).max(0.0)),
        }
    }

    /// Whether the similarity can be negative.
    pub(super) fn is_signed(&self) -> bool {
        self.scale == Scale::Own
            && matches!(self.space.metric, MetricName::Angle | MetricName::Cosine)
    }

    /// A radius that holds all objects of this similarity or more, and hardly any others. If the
    /// similarity is above 0, it leaves out the many that have none.
    #[inline]
    pub(super) fn radius(&self, similarity: f64) -> f64 {
        if similarity <= 0.0 {
            return f64::INFINITY;
        }
        let least = (similarity - MARGIN).clamp(LEAST / 4.0, 1.0);
        match self.scale {
            Scale::Exact => 0.0,
            Scale::Within(within) => within * (1.0 - least),
            Scale::Own if self.space.metric == MetricName::Angle => least.acos(),
            Scale::Own => 1.0 - least,
        }
    }

    /// Says how to get a similarity, where the metric has none.
    pub(super) fn require_similarity(&self) -> Result<()> {
        let others = match self.space.metric.kind() {
            _ if self.similarity(0.0).is_some() => return Ok(()),
            Kind::Text => ", or take ratio, jaro-winkler or tfidf",
            Kind::Bits => ", or take jaccard",
            Kind::Vector => ", or take cosine",
            _ => "",
        };
        let name = self.space.metric;
        bail!(
            "{name} gives a distance, and no similarity; write --on COLUMNS:{name},within=D, where D \
             is the distance at which the similarity is 0{others}"
        )
    }
}

pub(super) fn distance_of(radius: Radius, metric: MetricName) -> Result<f64> {
    Ok(radius.under(&metric.to_string())?)
}

/// A shape for a table that has no object.
fn any_shape(kind: Kind) -> Shape {
    match kind {
        Kind::Text => Shape::Text,
        Kind::Set => Shape::Set,
        Kind::Bits => Shape::Bits(8),
        Kind::Vector | Kind::Place => Shape::Dense(Dtype::F64, 2),
    }
}
