//! Hashes and sequences, beside the tables that are made for them. No query is asked twice.

use anyhow::Result;
use metric_core::internal::Random;

use crate::{
    Peers,
    common::{
        MIB, data,
        report::{Figure, Goal, Report},
        set::{Reach::Radius, Set},
    },
    hashes,
    python::{BINARY_FLAT, CDIST, MULTI_HASH},
    race::Runner,
    symspell::symspell,
};

/// The strings, and as queries some of them with up to `edits` edits.
fn with_edited_queries(name: &str, objects: Vec<String>, edits: u8, queries: usize) -> Set<str> {
    let mut random = Random::new(5);
    let query = |number: usize| {
        let mut letters: Vec<char> = objects[random.below(objects.len())].chars().collect();
        for _ in 0..number % (usize::from(edits) + 1) {
            let other: Vec<char> = objects[random.below(objects.len())].chars().collect();
            let letter = other[random.below(other.len())];
            let at = random.below(letters.len());
            match random.below(3) {
                0 => letters[at] = letter,
                1 if letters.len() > 1 => drop(letters.remove(at)),
                _ => letters.insert(at, letter),
            }
        }
        letters.into_iter().collect()
    };
    let queries = (0..queries).map(query).collect();
    data::words(name, objects, queries)
}

impl Peers {
    pub(crate) fn hashes(
        &self,
        report: &Report,
        bytes: usize,
        radius: u8,
        target: f64,
    ) -> Result<()> {
        let queries = if radius <= 4 { 400_000 } else { 20_000 };
        let set = &data::hashes(
            bytes,
            1_000_000 / self.common.shrink(),
            usize::from(radius) + 2,
            queries,
        );
        let rust = if bytes == 8 { vec![hashes::popcount(set, radius)] } else { Vec::new() };
        self.against(report, (set, Radius(radius)), (rust, &[MULTI_HASH, BINARY_FLAT]), target)
            .map(drop)
    }

    /// A million long hashes outgrow the default cache. This gives them one that holds the file.
    pub(crate) fn long_hashes_in_memory(&self, report: &Report, target: f64) -> Result<()> {
        let mut set = data::hashes(32, 1_000_000 / self.common.shrink(), 33, 20_000);
        set.name += ", cache of 1 GiB";
        let mut built = self.program().build(&set)?;
        built.set_cache(1024);
        let ours = vec![Runner::ours_at_length(&built, Radius(31))];
        self.race_peers(report, (&set, Radius(31)), (ours, &[MULTI_HASH]), target)
    }

    /// Random strings of `length` bases.
    pub(crate) fn sequences(
        &self,
        report: &Report,
        (count, length): (usize, usize),
        radius: u8,
        target: f64,
    ) -> Result<()> {
        let mut random = Random::new(6);
        let draw = |_| (0..length).map(|_| ['A', 'C', 'G', 'T'][random.below(4)]).collect();
        let objects = (0..count / self.common.shrink()).map(draw).collect();
        let set = &with_edited_queries(
            &format!("{length} random bases"),
            objects,
            radius,
            100_000 / usize::from(radius),
        );
        self.against(report, (set, Radius(radius)), (Vec::new(), &[CDIST]), target).map(drop)
    }

    pub(crate) fn spelling(&self, report: &Report, radius: u8, target: f64) -> Result<()> {
        let words = self.english_words()?;
        let queries = if radius == 1 { 300_000 } else { 50_000 };
        let set = &with_edited_queries(&words.name, words.objects, radius, queries);
        self.against(report, (set, Radius(radius)), (vec![symspell(set, radius)], &[]), target)
            .map(drop)
    }

    /// Ten million hashes beside one million. Queries have a cache that holds the file.
    pub(crate) fn tenfold_hashes(&self, report: &Report) -> Result<()> {
        let sets = [10_000_000, 1_000_000]
            .map(|count| data::hashes(8, count / self.common.shrink(), 6, 1_000_000));
        let [mut large, mut small] =
            [self.program().build(&sets[0])?, self.program().build(&sets[1])?];
        let title = sets[0].title();
        let bytes = large.size()? * MIB / sets[0].objects.len() as f64;
        report.target(
            &format!("File size: {title}"),
            "bytes for each hash",
            bytes,
            Goal::AtMost(110.0, ""),
        );
        let compare = |task: &str, unit: &str, [large, small]: [f64; 2], target| {
            let measured = format!("{} {unit}; a tenth {} {unit}", Figure(large), Figure(small));
            report.target(
                &format!("Ten times the objects, {task}: {title}"),
                &measured,
                large / small,
                Goal::AtMost(target, "×"),
            );
        };
        compare("building", "s", [large.build.seconds, small.build.seconds], 13.0);
        large.report_opening(Radius(4), report)?;
        large.query(Radius(4), 20_000, 1)?;
        self.memory(report, &large, Radius(4))?;

        large.set_cache(2048);
        small.set_cache(2048);
        let mut runners = [&large, &small].map(|built| Runner::ours_at_length(built, Radius(4)));
        let times = self.race().run(&mut runners, |_, _| Ok(()))?;
        compare("r = 4", "µs", [times[0], times[1]], 5.0);
        Ok(())
    }
}
