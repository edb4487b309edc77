//! Whatever can be measured: an index, the scan, or a static baseline.

use std::{fmt, ops::RangeInclusive, str::FromStr};

use anyhow::{Context, Result, ensure};
use metric_core::{
    Answer, Cost, Search,
    internal::{Collector, Random, Space},
};

use crate::{
    lab::baselines::{Baseline, GlobalPivotDsat, ListOfClusters, PivotTable},
    library::{
        encoded::{AnyMetric, Encoded},
        indexes::Spec,
    },
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Contender {
    Scan,
    Index(Spec),
    Static(Static),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Static {
    /// With this many pivots, or 32.
    Pivots(Option<usize>),
    /// With clusters of this size, or of the square root of the number of objects.
    Clusters(Option<usize>),
    /// A DSAT with so many global pivots. Only `reproduce` runs it.
    GlobalPivots { arity: usize, count: usize },
}

impl Contender {
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::Scan => "scan",
            Self::Index(spec) => spec.kind(),
            Self::Static(Static::Pivots(_)) => "pivots",
            Self::Static(Static::Clusters(_)) => "lc",
            Self::Static(Static::GlobalPivots { .. }) => "global-pivots",
        }
    }
}

impl FromStr for Contender {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, settings) = text.split_once(':').unwrap_or((text, ""));
        let name = name.trim().to_ascii_lowercase();
        let setting = |key: &str, range: RangeInclusive<usize>| {
            let value = settings.trim().strip_prefix(key).and_then(|rest| rest.strip_prefix('='));
            let value = value.and_then(|value| value.parse().ok()).filter(|n| range.contains(n));
            let (least, most) = range.into_inner();
            let refusal = || format!("`{name}` has one setting, `{key}`, from {least} to {most}");
            (!settings.is_empty()).then(|| value.with_context(refusal)).transpose()
        };
        Ok(match name.as_str() {
            "scan" => {
                ensure!(settings.is_empty(), "`scan` has no settings");
                Self::Scan
            }
            "pivots" => Self::Static(Static::Pivots(setting("count", 1..=1024)?)),
            "lc" => Self::Static(Static::Clusters(setting("size", 1..=1_000_000)?)),
            _ => Self::Index(text.parse()?),
        })
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Index(spec) => spec.fmt(f),
            Self::Static(Static::Pivots(Some(count))) => write!(f, "pivots:count={count}"),
            Self::Static(Static::Clusters(Some(size))) => write!(f, "lc:size={size}"),
            Self::Static(Static::GlobalPivots { arity, count }) => {
                write!(f, "global-pivots:arity={arity},count={count}")
            }
            _ => f.write_str(self.kind()),
        }
    }
}

/// A static baseline, once it is built.
pub(crate) struct BuiltBaseline<'a> {
    metric: &'a AnyMetric,
    baseline: Box<dyn Baseline + 'a>,
    pub(crate) build: Cost,
}

impl<'a> BuiltBaseline<'a> {
    pub(crate) fn new(
        kind: Static,
        metric: &'a AnyMetric,
        objects: &'a [Encoded],
        seed: u64,
    ) -> Result<Self> {
        let space = Space::new(metric);
        let baseline: Box<dyn Baseline> = match kind {
            Static::Pivots(count) => Box::new(PivotTable::new(
                objects,
                count.unwrap_or(32),
                &space,
                &mut Random::new(seed),
            )?),
            Static::GlobalPivots { arity, count } => Box::new(GlobalPivotDsat::new(
                objects,
                arity,
                count,
                &space,
                &mut Random::new(seed),
            )?),
            Static::Clusters(size) => Box::new(ListOfClusters::new(
                objects,
                size.unwrap_or(objects.len().isqrt()),
                &space,
            )?),
        };
        Ok(Self { metric, baseline, build: cost(&space) })
    }

    pub(crate) fn search(
        &self,
        query: &Encoded,
        search: Search<'_>,
    ) -> metric_core::Result<Answer> {
        let space = Space::new(self.metric);
        let mut found = Collector::new(search.on_scale(space.scale()))?;
        self.baseline.search(&mut space.prepare(query)?, &mut found)?;
        Ok(Answer::new(found.finish(), cost(&space)))
    }

    /// The memory that it needs beside the objects.
    pub(crate) fn bytes(&self) -> usize {
        self.baseline.bytes()
    }
}

fn cost(space: &Space<'_>) -> Cost {
    let mut cost = Cost::default();
    cost.distances = space.distances();
    cost
}
