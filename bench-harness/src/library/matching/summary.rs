//! The note at the end of a match.

use std::fmt;

use metric_core::internal::Random;

/// The spread of the scores is told from this many.
const SAMPLE: usize = 1 << 16;

/// Counts the rows of LEFT.
pub(super) struct Summary {
    pub(super) has_similarity: bool,
    pub(super) has_threshold: bool,
    pub(super) matched: u64,
    pub(super) unmatched: u64,
    /// Their best is not alone.
    pub(super) tied: u64,
    /// They have no value to compare, or none in a column of `--by`.
    pub(super) missing: u64,
    best_scores: Vec<f64>,
    random: Random,
}

impl Summary {
    pub(super) fn new(has_similarity: bool, has_threshold: bool) -> Self {
        let [matched, unmatched, tied, missing] = [0; 4];
        let (best_scores, random) = (Vec::new(), Random::new(0));
        Self {
            has_similarity,
            has_threshold,
            matched,
            unmatched,
            tied,
            missing,
            best_scores,
            random,
        }
    }

    pub(super) fn add_matched(&mut self, best_score: f64) {
        self.matched += 1;
        if self.best_scores.len() < SAMPLE {
            self.best_scores.push(best_score);
        } else if let Some(old) = self.best_scores.get_mut(self.random.below(self.matched as usize))
        {
            *old = best_score;
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { matched, unmatched, tied, missing, .. } = *self;
        let all = matched + unmatched;
        let rows = if all == 1 { "row" } else { "rows" };
        write!(
            f,
            "{all} {rows}: {matched} matched, {unmatched} unmatched, {tied} tied, {missing} missing"
        )?;
        let mut scores = self.best_scores.clone();
        scores.sort_unstable_by(f64::total_cmp);
        let (name, flag) = match self.has_similarity {
            true => ("similarity", "--min-similarity"),
            false => ("distance", "--radius"),
        };
        if scores.is_empty() {
            return match self.has_threshold && unmatched > missing {
                true => write!(f, ". Without {flag}, this note shows how near the best rows are"),
                false => Ok(()),
            };
        }
        let at = |percent: usize| {
            let score = scores[(scores.len() - 1) * percent / 100];
            format!("{score:.2e}").parse().unwrap_or(score)
        };
        write!(f, ". The best {name} is from {} to {}", at(0), at(100))?;
        if scores.len() >= 10 {
            let [a, b, c, d, e] = [10, 25, 50, 75, 90].map(at);
            write!(
                f,
                ", with 10% up to {a}, 25% up to {b}, 50% up to {c}, 75% up to {d} and 90% up to {e}"
            )?;
        }
        if !self.has_threshold {
            write!(f, "; {flag} leaves out the poor matches")?;
        }
        Ok(())
    }
}
