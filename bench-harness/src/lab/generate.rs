//! Synthetic objects, the same for the same seed.

use std::f64::consts::{PI, TAU};

use metric_core::internal::Random;

use crate::input::{Format, Kind};

/// How points are spread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Distribution {
    /// Evenly over the unit cube.
    Uniform,
    /// Each coordinate normal, with mean 1 and variance 0.1.
    Gaussian,
    /// Each coordinate the cube of a uniform number.
    Skewed,
    /// Around 100 uniform seeds. Each coordinate is up to 0.1 off, and most often much less.
    Clustered,
}

impl Distribution {
    pub(crate) fn points(self, count: usize, dimension: usize, seed: u64) -> Vec<Vec<f32>> {
        const SEEDS: usize = 100;
        let random = &mut Random::new(seed);
        let seeds: Vec<_> = (0..SEEDS * dimension).map(|_| random.unit()).collect();
        let point = |_| {
            let center = &seeds[random.below(SEEDS) * dimension..][..dimension];
            center.iter().map(|&center| self.coordinate(center, random) as f32).collect()
        };
        (0..count).map(point).collect()
    }

    fn coordinate(self, center: f64, random: &mut Random) -> f64 {
        let unit = random.unit();
        match self {
            Self::Uniform => unit,
            Self::Gaussian => 1.0 + (-0.2 * (1.0 - unit).ln()).sqrt() * (TAU * random.unit()).cos(),
            Self::Skewed => unit.powi(3),
            Self::Clustered => center + 0.1 * (2.0 * unit - 1.0).asin() / (PI / 2.0),
        }
    }
}

/// Words of two to four syllables, some of which have an ending.
pub(crate) fn words(count: usize, seed: u64) -> Vec<String> {
    const PARTS: [&str; 3] =
        ["t s r n l c m p d b f g h v w st tr ch pl", "e a i o u ea ou", "s ed ing er ly"];
    let [onsets, vowels, endings] = PARTS.map(|part| part.split(' ').collect::<Vec<_>>());
    let random = &mut Random::new(seed);
    let word = |_| {
        let (syllables, ending) = (2 + random.below(3), random.below(2));
        let parts =
            [&onsets, &vowels].repeat(syllables).into_iter().chain([&endings].repeat(ending));
        // The lesser of two draws favors the common sounds, which come first.
        parts.map(|part| part[random.below(part.len()).min(random.below(part.len()))]).collect()
    };
    (0..count).map(word).collect()
}

/// Clustered objects of any kind, as a data file would hold them.
pub(crate) fn file(kind: Kind, count: usize, seed: u64) -> (Format, String) {
    let lines = |dimension, line: fn(&[f32]) -> String| -> Vec<_> {
        let points = Distribution::Clustered.points(count, dimension, seed);
        points.iter().map(|point| line(point)).collect()
    };
    let (format, lines) = match kind {
        Kind::Text => (Format::Lines, words(count, seed)),
        Kind::Vector => {
            // Positive, so that they can be histograms too.
            (
                Format::Csv,
                lines(24, |point| {
                    point.iter().map(|x| format!("{:.4}", x + 0.2)).collect::<Vec<_>>().join(",")
                }),
            )
        }
        Kind::Set => (
            Format::Jsonl,
            lines(24, |point| {
                let cells = (0..).step_by(100).zip(point).map(|(at, x)| at + (x * 8.0) as i32);
                format!("{:?}", cells.collect::<Vec<_>>())
            }),
        ),
        Kind::Place => (
            Format::Csv,
            lines(2, |at| format!("{},{}", at[0] * 120.0 - 60.0, at[1] * 280.0 - 140.0)),
        ),
        Kind::Bits => (
            Format::Hex,
            lines(64, |point| {
                let bit = |x: &f32| u64::from((x * 4.0) as u8 % 2);
                format!("{:016x}", point.iter().fold(0, |bits, x| bits << 1 | bit(x)))
            }),
        ),
    };
    (format, lines.join("\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distributions_have_their_mean_and_variance() {
        for (distribution, mean, variance) in [
            (Distribution::Uniform, 0.5, 1.0 / 12.0),
            (Distribution::Gaussian, 1.0, 0.1),
            (Distribution::Skewed, 0.25, 1.0 / 7.0 - 1.0 / 16.0),
        ] {
            let values = distribution.points(5000, 10, 1).concat();
            let moment = |n| values.iter().map(|x| (x - mean).powi(n)).sum::<f32>() / 50_000.0;
            assert!(moment(1).abs() < 0.01, "{distribution:?}");
            assert!((moment(2) - variance).abs() < 0.003, "{distribution:?}");
        }
    }
}
