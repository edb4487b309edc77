//! Measuring the indexes: `compare`, `reproduce`, their baselines and their reports.

pub(crate) mod compare;
pub(crate) mod reproduce;

mod baselines;
mod experiment;
mod generate;
mod report;
