//! The flags that say which neighbors `query` and `join` look for.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use metric_core::{Condition, IdSet};

use super::{conditions::ConditionOptions, console::Progress, lists::for_each_line};
use crate::{
    input::parse_id,
    library::collection::{Collection, Radius, Reach, similarity},
};

#[derive(Args)]
#[command(group(ArgGroup::new("reach").required(true).multiple(true)))]
pub(super) struct ReachOptions {
    /// The greatest distance, inclusive; under haversine it may end in m, km or mi
    #[arg(long, short, value_name = "R", group = "reach", allow_negative_numbers = true)]
    radius: Option<Radius>,

    /// The least similarity, inclusive, under jaccard, angle, cosine, or a measure of text such as ratio
    #[arg(long, value_name = "S", group = "reach", conflicts_with = "radius", value_parser = similarity, allow_negative_numbers = true)]
    min_similarity: Option<f64>,

    /// The number of nearest records; a tie goes to the smaller id
    #[arg(long, short, group = "reach", allow_negative_numbers = true)]
    pub(super) k: Option<usize>,

    #[command(flatten)]
    conditions: ConditionOptions,

    /// Only the records whose ids are in this file, one on each line
    #[arg(long, value_name = "PATH")]
    pub(super) among: Option<PathBuf>,
}

/// What a [`Reach`] borrows.
pub(super) struct Selection {
    conditions: Vec<Condition>,
    among: Option<IdSet>,
}

impl ReachOptions {
    pub(super) fn selection(&self, collection: &Collection) -> Result<Selection> {
        let conditions = self.conditions.read(collection)?;
        let Some(path) = &self.among else { return Ok(Selection { conditions, among: None }) };
        let mut ids = Vec::new();
        let mut take = |line: &str| parse_id(line).map(|id| ids.push(id));
        for_each_line(Some(path), &Progress::new("reading ids"), &mut take)?;
        Ok(Selection { conditions, among: Some(ids.into()) })
    }

    pub(super) fn reach<'a>(&self, Selection { conditions, among }: &'a Selection) -> Reach<'a> {
        let Self { radius, min_similarity, k, .. } = *self;
        Reach { radius, min_similarity, k, conditions, among: among.as_ref() }
    }
}
