//! The Rust peers for Hamming distance.

use anyhow::Result;
use metric_core::internal::Level;

use crate::{
    Peers,
    common::{
        data,
        report::{Figure, Report, Table},
        set::Set,
        timed,
    },
    race::Runner,
};

fn word(hash: &[u8]) -> u64 {
    u64::from_le_bytes(hash.try_into().expect("a hash has 64 bits"))
}

/// A block's test has no branch, so it vectorizes; few blocks need a second look.
pub(crate) fn popcount(set: &Set<[u8]>, radius: u8) -> Runner<'_> {
    const BLOCK: usize = 256;
    let hashes: Vec<_> = set.objects.iter().map(|hash| word(hash)).collect();
    Runner::inline("popcount scan", set, move |query, ids| {
        let (query, beyond) = (word(query), i64::from(radius) + 1);
        // Negative for a hash within the radius.
        let margin = |hash: u64| i64::from((hash ^ query).count_ones()) - beyond;
        Level::best().run(
            #[inline(always)]
            || {
                for (block, first) in hashes.chunks(BLOCK).zip((0..).step_by(BLOCK)) {
                    let mut signs = 0;
                    for &hash in block {
                        signs |= margin(hash);
                    }
                    if signs < 0 {
                        let near = block.iter().zip(first..).filter(|(hash, _)| margin(**hash) < 0);
                        ids.extend(near.map(|(_, id): (_, u64)| id));
                    }
                }
            },
        );
    })
}

const BUILDS: Table =
    Table { title: "Building an index of hashes", columns: "Data | Ours, s | `mih-rs`, s" };

impl Peers {
    /// Ours goes from a file to a synced file, on all cores. `mih-rs` stays in memory.
    pub(crate) fn build_hashes(&self, report: &Report) -> Result<()> {
        let set = &data::hashes(8, 1_000_000 / self.common.shrink(), 4, 1);
        let words: Vec<_> = set.objects.iter().map(|hash| word(hash)).collect();
        let times = self.race().best(|| {
            let ours = self.program().build(set)?.build.seconds;
            Ok([ours, timed(|| mih_rs::Index::new(words.clone()))?])
        })?;
        let [ours, theirs] = times.map(Figure);
        report.row(&BUILDS, format!("{} | {ours} | {theirs}", set.title()));
        Ok(())
    }
}
