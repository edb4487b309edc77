//! What to compare, as the user says it: the flags that `match` and `dedup` share.

use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use clap::{ArgGroup, Args};
use metric_core::Folding;

use super::source::Side;
use crate::{
    input::InputOptions,
    library::{
        collection::{Radius, similarity},
        indexes::Cache,
        spaces::{MetricName, MetricParser},
    },
};

/// How two rows are compared.
#[derive(Args, Clone, Debug)]
#[command(group(ArgGroup::new("threshold")))]
pub struct Comparison {
    /// What to compare: COLUMNS[=RIGHT_COLUMNS][:METRIC[,weight=W][,within=D]]. Given several times,
    /// rows score the weighted mean of the similarities
    #[arg(long, value_name = "SPEC", value_parser = |text: &str| On::parse(text).map_err(|error| format!("{error:#}")))]
    pub(super) on: Vec<On>,

    /// How to measure; without --on, the objects are found as `build` finds them
    #[arg(long, value_parser = MetricParser)]
    pub(super) metric: Option<MetricName>,

    /// Pair only rows that agree in these columns; LEFT=RIGHT gives a column two names
    #[arg(long, value_delimiter = ',', value_name = "COLUMN,..")]
    by: Vec<String>,

    /// The least similarity, inclusive
    #[arg(long, value_name = "S", group = "threshold", value_parser = similarity, allow_negative_numbers = true)]
    pub(super) min_similarity: Option<f64>,

    /// The greatest distance, inclusive; under haversine it may end in m, km or mi
    #[arg(long, short, value_name = "R", group = "threshold", allow_negative_numbers = true)]
    pub(super) radius: Option<Radius>,

    /// Among equals, the row with the greater number in this column comes first
    #[arg(long, value_name = "COLUMN")]
    pub(super) prefer: Option<String>,

    /// What comparisons of text ignore: case, accents, both, or none [default: case,accents]
    #[arg(long, value_name = "case,accents")]
    pub(super) fold: Option<Fold>,

    /// Take a value that is refused, such as a latitude of 95, for a missing one
    #[arg(long)]
    pub(super) skip_invalid: bool,

    #[command(flatten)]
    pub(super) cache: Cache,

    #[command(flatten)]
    pub(super) input: InputOptions,
}

impl Comparison {
    pub(super) fn folding(&self) -> Option<Folding> {
        self.fold.map_or(Some(Folding::CaseAndAccents), |fold| fold.0)
    }

    pub(super) fn by(&self, side: Side) -> impl Iterator<Item = &str> {
        self.by.iter().map(move |by| match (by.split_once('='), side) {
            (Some((left, _)), Side::Left) => left,
            (Some((_, right)), Side::Right) => right,
            (None, _) => by,
        })
    }

    /// The columns of a table that are read, or `None` if any may be.
    pub fn columns_read(&self, side: Side) -> Option<Vec<&str>> {
        let mut columns: Vec<&str> = self.input.columns.iter().map(String::as_str).collect();
        columns.extend(self.on.iter().flat_map(|on| on.columns(side)).map(String::as_str));
        let prefer = self.prefer.as_deref().filter(|_| side == Side::Right);
        (!columns.is_empty())
            .then(|| columns.into_iter().chain(self.by(side)).chain(prefer).collect())
    }
}

/// A folding, or `none`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold(pub(super) Option<Folding>);

impl FromStr for Fold {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let folding = (!text.eq_ignore_ascii_case("none")).then(|| text.parse()).transpose();
        folding.map(Self).map_err(|_| "give case, accents, case,accents or none")
    }
}

/// One `--on`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct On {
    /// Empty where the object is to be found.
    pub(super) left: Vec<String>,
    pub(super) right: Option<Vec<String>>,
    pub(super) metric: Option<Rule>,
    pub(super) weight: Option<f64>,
    pub(super) within: Option<Radius>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule {
    Exact,
    Named(MetricName),
}

impl On {
    pub(super) fn columns(&self, side: Side) -> &[String] {
        self.right.as_ref().filter(|_| side == Side::Right).unwrap_or(&self.left)
    }

    fn parse(text: &str) -> Result<Self> {
        let (columns, settings) = text.split_once(':').unwrap_or((text, ""));
        let list = |text: &str| {
            let names: Vec<_> = text.split(',').map(str::to_owned).collect();
            ensure!(names.iter().all(|name| !name.is_empty()), "the name of a column is missing");
            Ok(names)
        };
        let (left, right) =
            columns.split_once('=').map_or((columns, None), |it| (it.0, Some(it.1)));
        let mut on =
            Self { left: list(left)?, right: right.map(list).transpose()?, ..Self::default() };
        for setting in settings.split(',').map(str::trim).filter(|setting| !setting.is_empty()) {
            match setting.split_once('=') {
                Some(("weight", weight)) => {
                    let weight = weight.parse().ok().filter(|weight| (1e-6..=1e6).contains(weight));
                    on.weight = Some(weight.context("a weight is a number from 1e-6 to 1e6")?);
                }
                Some(("within", within)) => {
                    let is_sound =
                        |&(Radius::Plain(it) | Radius::Meters(it)): &Radius| it.is_normal();
                    let within = within.parse().ok().filter(is_sound);
                    on.within =
                        Some(within.context("within takes a distance above 0, such as 3 or 5km")?);
                }
                None if on.metric.is_none() && setting.eq_ignore_ascii_case("exact") => {
                    on.metric = Some(Rule::Exact);
                }
                None if on.metric.is_none() => {
                    let name =
                        setting.parse().map_err(|cause| anyhow::anyhow!("{cause}, or exact"));
                    on.metric = Some(Rule::Named(name?));
                }
                _ => {
                    bail!("`{setting}` is no setting; after the metric come weight=W and within=D")
                }
            }
        }
        ensure!(on.within.is_none() || on.metric != Some(Rule::Exact), "exact takes no within");
        Ok(on)
    }
}
