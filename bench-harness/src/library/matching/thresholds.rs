//! A threshold for each column, such that no pair can fall short of them all and still match.
//!
//! If the weighted mean of the thresholds is at most s, a pair whose mean similarity is s reaches
//! one of them. Any such thresholds are exact; a sample says which name the fewest candidates.

use super::measure::MARGIN;

/// The steps in which the room below a similarity of 1 is shared among the columns.
const STEPS: usize = 120;
/// A search costs as much as testing this many candidates, and this many more at a threshold of 0.
const SEARCH: f64 = 20.0;
const WIDE_SEARCH: f64 = 3000.0;

/// What a sample says of one column.
pub(super) struct Sampled {
    /// Its part of the mean.
    pub(super) share: f64,
    /// The similarities of some pairs, rising.
    pub(super) similarities: Vec<f64>,
    pub(super) is_exact: bool,
}

impl Sampled {
    /// About how many candidates a search among `size` values is worth.
    fn work(&self, threshold: f64, size: f64) -> f64 {
        let below = self.similarities.partition_point(|&similarity| similarity < threshold);
        let passing = 1.0 - below as f64 / self.similarities.len().max(1) as f64;
        let width = if self.is_exact { 0.0 } else { 1.0 - threshold };
        passing * size + SEARCH + WIDE_SEARCH * width * width
    }
}

/// The thresholds for a mean of `least`, with `None` for a column that need not be searched, and the
/// work of a query. There are none if pairs without any similarity could match.
pub(super) fn choose(
    columns: &[Sampled],
    least: f64,
    size: f64,
) -> Option<(Vec<Option<f64>>, f64)> {
    // A column whose threshold is "above 0" leaves a margin unaccounted for, and rounding another.
    let step = (1.0 - least + 4.0 * MARGIN) / STEPS as f64;
    let threshold = |column: &Sampled, steps: usize| {
        let threshold = 1.0 - steps as f64 * step / column.share;
        (threshold >= 0.0).then(|| (steps > 0).then(|| threshold.max(MARGIN)))
    };
    // For each number of steps, the cheapest way to share it among the columns so far.
    let mut cheapest = vec![None; STEPS + 1];
    cheapest[0] = Some((Vec::new(), 0.0));
    for column in columns {
        let choices: Vec<_> = (0..=STEPS)
            .map_while(|steps| threshold(column, steps))
            .map(|threshold| (threshold, threshold.map_or(0.0, |it| column.work(it, size))))
            .collect();
        let best_for = |total: usize| {
            let ways = choices.iter().zip(cheapest[..=total].iter().rev());
            let ways = ways.filter_map(|(choice, before): (_, &Option<(Vec<_>, f64)>)| {
                before.as_ref().map(|(earlier, work)| (earlier, choice.0, work + choice.1))
            });
            let (earlier, threshold, work) = ways.min_by(|a, b| a.2.total_cmp(&b.2))?;
            Some(([earlier, &[threshold][..]].concat(), work))
        };
        cheapest = (0..=STEPS).map(best_for).collect();
    }
    cheapest.pop().flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unselective_column_is_left_out_and_the_mean_is_kept() {
        let column = |similarity: f64| Sampled {
            share: 1.0 / 3.0,
            similarities: vec![similarity; 100],
            is_exact: false,
        };
        let (thresholds, _) = choose(&[column(0.1), column(1.0), column(0.1)], 0.8, 1e6).unwrap();
        assert_eq!(thresholds[1], None);
        let mean = thresholds.iter().map(|it| it.unwrap_or(1.0)).sum::<f64>() / 3.0;
        assert!(mean < 0.8 && mean > 0.7999, "{thresholds:?}");
    }
}
