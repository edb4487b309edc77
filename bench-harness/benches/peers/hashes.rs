//! The Rust peers for Hamming distance.

use bk_tree::BKTree;
use metric_core::internal::Level;

use crate::{common::set::Set, race::Runner};

fn word(hash: &[u8]) -> u64 {
    u64::from_le_bytes(hash.try_into().expect("a hash has 64 bits"))
}

/// The least distance in a block has no branch, so it vectorises; few blocks need a second look.
pub(crate) fn popcount(set: &Set<[u8]>, radius: u8) -> Runner<'_> {
    const BLOCK: usize = 256;
    let hashes: Vec<_> = set.objects.iter().map(|hash| word(hash)).collect();
    Runner::inline("popcount scan", set, move |query, ids| {
        let (query, radius) = (word(query), u64::from(radius));
        Level::best().run(
            #[inline(always)]
            || {
                for (block, first) in hashes.chunks(BLOCK).zip((0..).step_by(BLOCK)) {
                    let mut least = u64::MAX;
                    for hash in block {
                        least = least.min((hash ^ query).count_ones().into());
                    }
                    if least <= radius {
                        let is_near = |hash: u64| u64::from((hash ^ query).count_ones()) <= radius;
                        let near = block.iter().zip(first..).filter(|(hash, _)| is_near(**hash));
                        ids.extend(near.map(|(_, id): (_, u64)| id));
                    }
                }
            },
        );
    })
}

struct Bits;

/// A hash and its id.
impl bk_tree::Metric<(u64, u64)> for Bits {
    fn distance(&self, a: &(u64, u64), b: &(u64, u64)) -> u32 {
        (a.0 ^ b.0).count_ones()
    }

    fn threshold_distance(&self, a: &(u64, u64), b: &(u64, u64), threshold: u32) -> Option<u32> {
        Some(self.distance(a, b)).filter(|&bits| bits <= threshold)
    }
}

pub(crate) fn bk_tree(set: &Set<[u8]>, radius: u8) -> Runner<'_> {
    let mut tree = BKTree::new(Bits);
    tree.extend(set.objects.iter().map(|hash| word(hash)).zip(0..));
    Runner::inline("bk-tree", set, move |query, ids| {
        ids.extend(tree.find(&(word(query), 0), radius.into()).map(|(_, found)| found.1));
    })
}
