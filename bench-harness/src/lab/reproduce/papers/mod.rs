//! The five papers.

mod boldsc;
mod dsat_deletion;
mod dsat_pivots;
mod egnat;
mod sm_tree;

use anyhow::Result;
use clap::{ValueEnum, builder::PossibleValue};

use super::{paper::Paper, study::Study};

/// A paper, and the experiments that test its claims.
#[derive(Clone, Copy)]
pub(super) struct Reproduction {
    pub(super) paper: &'static Paper,
    pub(super) run: fn(&mut Study<'_>) -> Result<()>,
}

impl ValueEnum for Reproduction {
    fn value_variants<'a>() -> &'a [Self] {
        &[
            Self { paper: &egnat::PAPER, run: egnat::run },
            Self { paper: &boldsc::PAPER, run: boldsc::run },
            Self { paper: &dsat_deletion::PAPER, run: dsat_deletion::run },
            Self { paper: &dsat_pivots::PAPER, run: dsat_pivots::run },
            Self { paper: &sm_tree::PAPER, run: sm_tree::run },
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.paper.name))
    }
}
