//! The Rust peers for edit distance.

use anyhow::Result;
use bk_tree::BKTree;
use fst::{IntoStreamer, Map, Streamer};
use levenshtein_automata::LevenshteinAutomatonBuilder;
use rapidfuzz::distance::levenshtein::{self, Args, BatchComparator};

use crate::{common::set::Set, race::Runner};

/// The automaton's tables are made once; only the query's own automaton is timed.
pub(crate) fn fst(set: &Set<str>, radius: u8) -> Result<Runner<'_>> {
    let mut sorted: Vec<_> = set.objects.iter().zip(0..).collect();
    sorted.sort_unstable();
    let (map, builder) = (Map::from_iter(sorted)?, LevenshteinAutomatonBuilder::new(radius, false));
    Ok(Runner::inline("fst", set, move |query, ids| {
        let automaton = builder.build_dfa(query);
        let mut found = map.search(&automaton).into_stream();
        while let Some((_, id)) = found.next() {
            ids.push(id);
        }
    }))
}

/// A scan with a prepared query and a cutoff, over only the words of a possible length.
pub(crate) fn rapidfuzz(set: &Set<str>, radius: u8) -> Runner<'_> {
    let mut order: Vec<_> = set.ids().collect();
    order.sort_by_cached_key(|&id| set.object(id).chars().count());
    let words: Vec<_> = order.into_iter().map(|id| Word::new(id, set.object(id))).collect();
    let radius = usize::from(radius);
    Runner::inline("rapidfuzz scan", set, move |query, ids| {
        let (length, prepared) = (query.chars().count(), BatchComparator::new(query.chars()));
        let start = words.partition_point(|word| word.letters.len() + radius < length);
        let end = words.partition_point(|word| word.letters.len() <= length + radius);
        let near = words[start..end].iter().filter(|word| word.within(&prepared, radius).is_some());
        ids.extend(near.map(|word| word.id));
    })
}

pub(crate) struct Word {
    id: u64,
    letters: Box<[char]>,
    /// A query has this.
    prepared: Option<Box<BatchComparator<char>>>,
}

impl Word {
    fn new(id: u64, text: &str) -> Self {
        Self { id, letters: text.chars().collect(), prepared: None }
    }

    fn within(&self, query: &BatchComparator<char>, cutoff: usize) -> Option<usize> {
        let args = Args::default().score_cutoff(cutoff);
        query.distance_with_args(self.letters.iter().copied(), &args)
    }
}

/// `bk-tree`'s own edit distance counts bytes and is not bit-parallel, so it gets `rapidfuzz`'s.
pub(crate) struct Edits;

impl bk_tree::Metric<Word> for Edits {
    fn distance(&self, a: &Word, b: &Word) -> u32 {
        levenshtein::distance(a.letters.iter().copied(), b.letters.iter().copied()) as u32
    }

    fn threshold_distance(&self, query: &Word, word: &Word, threshold: u32) -> Option<u32> {
        match &query.prepared {
            Some(prepared) => word.within(prepared, threshold as usize).map(|edits| edits as u32),
            None => Some(self.distance(query, word)).filter(|&edits| edits <= threshold),
        }
    }
}

pub(crate) fn build_bk_tree(set: &Set<str>) -> BKTree<Word, Edits> {
    let mut tree = BKTree::new(Edits);
    tree.extend(set.ids().map(|id| Word::new(id, set.object(id))));
    tree
}

pub(crate) fn bk_tree(set: &Set<str>, radius: u8) -> Runner<'_> {
    let tree = build_bk_tree(set);
    Runner::inline("bk-tree", set, move |query, ids| {
        let prepared = Some(Box::new(BatchComparator::new(query.chars())));
        let query = Word { prepared, ..Word::new(0, query) };
        ids.extend(tree.find(&query, radius.into()).map(|(_, word)| word.id));
    })
}
