//! What `query --explain` and `query --stats` report.

use std::{collections::BTreeMap, time::Duration};

use metric_core::{Answer, Cost};

use crate::command::console;

#[derive(Default)]
pub(super) struct Totals {
    cost: Cost,
    /// How many queries each filter answered.
    by_filter: BTreeMap<&'static str, u64>,
}

impl Totals {
    pub(super) fn count(&mut self, answer: &Answer) {
        self.cost += answer.cost;
        *self.by_filter.entry(answer.found_by).or_default() += 1;
    }

    pub(super) fn add(&mut self, other: Self) {
        self.cost += other.cost;
        for (filter, queries) in other.by_filter {
            *self.by_filter.entry(filter).or_default() += queries;
        }
    }

    pub(super) fn explain(&self) {
        for (filter, &queries) in &self.by_filter {
            let noun = if queries == 1 { "query" } else { "queries" };
            console::say(&format!("{filter} answered {queries} {noun}"));
        }
    }

    pub(super) fn print_stats(&self, time: Duration) {
        let Cost { distances, sketch_rows, pages, reads, seeks, upkeep_reads, .. } = self.cost;
        let totals = serde_json::json!({
            "queries": self.by_filter.values().sum::<u64>(),
            "distances": distances, "sketch_rows": sketch_rows,
            "pages": pages, "reads": reads, "seeks": seeks, "upkeep_reads": upkeep_reads,
            "seconds": time.as_secs_f64(),
        });
        console::say(&totals.to_string());
    }
}
