//! The flags that say which neighbors `query` and `join` look for.

use clap::{ArgGroup, Args};
use metric_core::Condition;

use crate::library::collection::{Radius, Reach};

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

    /// Only records whose field passes a test, such as cc=FR; also != and, on numbers, < <= > >=
    #[arg(long = "where", value_name = "TEST")]
    conditions: Vec<Condition>,
}

impl ReachOptions {
    pub(super) fn reach(&self) -> Reach<'_> {
        let Self { radius, min_similarity, k, ref conditions } = *self;
        Reach { radius, min_similarity, k, conditions }
    }
}

fn similarity(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number| (-1.0..=1.0).contains(number));
    number.ok_or("a similarity is a number from -1 to 1, such as 0.8")
}
