//! The five papers.

mod boldsc;
mod dsat_deletion;
mod dsat_pivots;
mod egnat;
mod sm_tree;

use anyhow::Result;
use clap::{ValueEnum, builder::PossibleValue};

use super::{sets::Queries, study::Study};

pub(super) struct Paper {
    /// On the command line, and of its folder.
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) authors: &'static str,
    /// What is done, and what had to be chosen where the paper does not say.
    pub(super) protocol: &'static str,
    pub(super) queries: Queries,
    /// The builds that the paper averages.
    pub(super) repetitions: usize,
    /// The most objects of a set without `--full`.
    pub(super) quick: usize,
    pub(super) run: fn(&mut Study<'_>) -> Result<()>,
}

#[derive(Clone, Copy)]
pub(super) struct PaperName(&'static Paper);

impl PaperName {
    /// That paper, or all.
    pub(super) fn chosen(name: Option<Self>) -> Vec<&'static Paper> {
        name.map_or_else(
            || Self::value_variants().iter().map(|all| all.0).collect(),
            |one| vec![one.0],
        )
    }
}

impl ValueEnum for PaperName {
    fn value_variants<'a>() -> &'a [Self] {
        &[
            Self(&egnat::PAPER),
            Self(&boldsc::PAPER),
            Self(&dsat_deletion::PAPER),
            Self(&dsat_pivots::PAPER),
            Self(&sm_tree::PAPER),
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.0.name))
    }
}
