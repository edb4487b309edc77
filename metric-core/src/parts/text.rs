//! The keys of strings under edit distances, and those that a query looks up.
//!
//! A key is made of the string's length, the key's number and its symbols. [`cuts`](super::cuts) says
//! why one of them is found. **Swaps** need one thing more, since a swap across a cut changes two
//! segments at the price of one edit. Charge it to the second. The first then appears in the query
//! with its last symbol one place later, so that form is looked up too. A swap with edits between its
//! two symbols costs enough to charge every segment that it touches, or else leaves the first in
//! that same form.

use serde::{Deserialize, Serialize};

use super::{
    choose_cuts,
    cuts::{Cuts, Key, LONGEST},
    entry::{Entry, MAX_PAYLOAD, Template},
    hash,
    signature::{Places, edits_by_bits, edits_by_counts},
    symbols::{Symbols, with_symbols},
};
use crate::geometry::Edits;

/// Added to the key's number in an entry that holds a hash and counts, and not a signature and the string.
const WITHOUT_STRING: u8 = 16;

/// The entries of a string hold it if their copies take no more than this together. This is part
/// of the format, since a removal makes each entry again to find it.
const MAX_COPIES: usize = 128;

#[inline(always)]
fn start(length: usize, number: usize) -> u64 {
    hash::step(3, (length as u64) << 8 | number as u64)
}

#[inline(always)]
fn extend(state: u64, symbols: &[impl Copy + Into<u32>]) -> u64 {
    symbols.iter().fold(state, |state, &symbol| hash::step(state, symbol.into().into()))
}

/// How the strings of each length are cut.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TextParts {
    /// Whether the symbols are the characters of UTF-8 text, and not bytes.
    is_text: bool,
    cuts: Vec<Cuts>,
    places: Places,
    /// A bit for each length that a string has had, so that a query looks up no others.
    lengths: [u64; (LONGEST + 1) / 64],
}

impl TextParts {
    pub(super) fn learn(is_text: bool, sample: &[&[u8]], objects: u64) -> Self {
        /// No more of either end of a string has a say.
        const END: usize = LONGEST;
        let ends = |string: &&[u8]| {
            let mut symbols = match Symbols::new(string, is_text) {
                Symbols::Bytes(bytes) => bytes.iter().map(|&byte| byte.into()).collect(),
                Symbols::Characters(characters) => characters,
            };
            if symbols.len() > 2 * END {
                symbols = [&symbols[..END], &symbols[symbols.len() - END..]].concat();
            }
            symbols
        };
        let sample: Vec<Vec<u32>> = sample.iter().map(ends).collect();
        Self {
            is_text,
            cuts: choose_cuts::choose(&sample, objects),
            places: Places::learn(&sample),
            lengths: [0; _],
        }
    }

    pub(super) fn is_sound(&self, is_text: bool) -> bool {
        self.is_text == is_text
            && self.places.is_complete()
            && self.cuts.len() == LONGEST + 1
            && self.cuts.iter().enumerate().all(|(length, cuts)| cuts.fit(length))
    }

    fn length(&self, string: &[u8]) -> usize {
        with_symbols!(Symbols::new(string, self.is_text), |symbols| symbols.len())
    }

    #[inline]
    fn has_length(&self, length: usize) -> bool {
        let length = length.min(LONGEST);
        self.lengths[length / 64] >> (length % 64) & 1 == 1
    }

    pub(super) fn covers(&self, string: &[u8]) -> bool {
        self.has_length(self.length(string))
    }

    pub(super) fn cover(&mut self, string: &[u8]) {
        let length = self.length(string).min(LONGEST);
        self.lengths[length / 64] |= 1 << (length % 64);
    }

    pub(super) fn cover_as(&mut self, other: &Self) {
        self.lengths.iter_mut().zip(other.lengths).for_each(|(own, other)| *own |= other);
    }

    #[inline]
    fn cuts(&self, length: usize) -> Cuts {
        self.cuts[length.min(LONGEST)]
    }

    #[inline]
    fn hash(&self, number: usize, symbols: &[impl Copy + Into<u32>]) -> u32 {
        let Key { prefix, body } = self.cuts(symbols.len()).key(number, symbols.len());
        hash::finish(extend(
            extend(start(symbols.len(), number), &symbols[..prefix]),
            &symbols[body],
        ))
    }

    pub(super) fn entries(&self, id: u64, string: &[u8], emit: &mut dyn FnMut(u32, &[u8])) {
        with_symbols!(Symbols::new(string, self.is_text), |symbols| {
            let keys = self.cuts(symbols.len()).key_count();
            let held = string.len() <= (MAX_COPIES / keys).min(MAX_PAYLOAD - size_of::<u32>());
            let mut template = if held {
                Template::new(id, true, [&self.places.bits(symbols).to_le_bytes(), string])
            } else {
                Template::new(id, true, [&[0; size_of::<u32>()], &self.places.counts(symbols)])
            };
            for number in 0..keys {
                let hash = self.hash(number, symbols);
                let flag = if held { 0 } else { WITHOUT_STRING };
                emit(hash, template.entry(number as u8 | flag, (!held).then_some(hash)));
            }
        });
    }

    pub(super) fn hash_of(&self, entry: Entry<'_>) -> Option<u32> {
        let (head, string) = entry.payload.split_first_chunk()?;
        if entry.number >= WITHOUT_STRING {
            return Some(u32::from_le_bytes(*head));
        }
        let number = usize::from(entry.number);
        with_symbols!(Symbols::new(string, self.is_text), |symbols| {
            (number < self.cuts(symbols.len()).key_count()).then(|| self.hash(number, symbols))
        })
    }

    /// The lengths that there are within `radius` of this one, up to `longest`.
    #[inline]
    fn lengths_near(
        &self,
        length: usize,
        radius: usize,
        longest: usize,
    ) -> impl Iterator<Item = usize> {
        (length.saturating_sub(radius)..=longest.min(length + radius))
            .filter(|&near| self.has_length(near))
    }

    pub(super) fn serves_every_length(&self, radius: usize) -> bool {
        (0..=LONGEST)
            .all(|length| !self.has_length(length) || self.cuts(length).keys_for(radius).is_some())
    }

    /// About how many keys a query looks up, unless the radius is too wide for some length's keys.
    pub(super) fn lookups(&self, query: &[u8], radius: u32) -> Option<f64> {
        let radius = (radius as usize).min(LONGEST);
        let mut keys = 0;
        for length in self.lengths_near(self.length(query), radius, usize::MAX) {
            keys += self.cuts(length).keys_for(radius)?;
        }
        (radius < LONGEST).then_some(keys as f64 * (1.0 + radius as f64 / 4.0))
    }
}

/// A query, ready to look up and to test entries.
#[derive(Debug)]
pub struct TextQuery<'a> {
    parts: &'a TextParts,
    edits: Edits,
    symbols: Symbols<'a>,
    bits: u32,
    counts: [u8; 8],
}

impl<'a> TextQuery<'a> {
    #[inline]
    pub(super) fn new(parts: &'a TextParts, edits: Edits, query: &'a [u8]) -> Self {
        let symbols = Symbols::new(query, parts.is_text);
        let bits = with_symbols!(symbols, |symbols| parts.places.bits(symbols));
        let counts = with_symbols!(symbols, |symbols| parts.places.counts(symbols));
        Self { parts, edits, symbols, bits, counts }
    }

    /// Appends the hashes to look up, for a radius that [`TextParts::lookups`] accepts. With
    /// `no_longer`, only those for strings that are no longer than the query.
    pub(super) fn hashes(&self, radius: u32, no_longer: bool, hashes: &mut Vec<u32>) {
        let radius = radius as usize;
        with_symbols!(self.symbols, |query| {
            let longest = if no_longer { query.len() } else { usize::MAX };
            for length in self.parts.lengths_near(query.len(), radius, longest) {
                let cuts = self.parts.cuts(length);
                for number in 0..cuts.keys_for(radius).unwrap_or(0) {
                    let before = cuts.edits_before(number, radius) as isize;
                    let after = radius as isize - before;
                    let surplus = query.len() as isize - length as isize;
                    let shifts = (-before).max(surplus - after)..=before.min(surplus + after);
                    let Key { prefix, body } = cuts.key(number, length);
                    self.forms(start(length, number), query, 0, prefix, |state| {
                        // An empty body is the same at every shift, and mismatches shift nothing else.
                        let moves = !body.is_empty() && self.edits != Edits::Mismatches;
                        let shifts =
                            if moves || shifts.is_empty() { shifts.clone() } else { 0..=0 };
                        for from in shifts.filter_map(|shift| body.start.checked_add_signed(shift))
                        {
                            self.forms(state, query, from, body.len(), |state| {
                                hashes.push(hash::finish(state))
                            });
                        }
                    });
                }
            }
        });
    }

    #[inline]
    pub(super) fn is_no_longer_than(&self, string: &[u8]) -> bool {
        with_symbols!(self.symbols, |query| query.len()) <= self.parts.length(string)
    }

    /// Extends a hash by each form that a segment of `length` symbols may have at `from` in the query.
    #[inline(always)]
    fn forms(
        &self,
        state: u64,
        query: &[impl Copy + Into<u32>],
        from: usize,
        length: usize,
        mut emit: impl FnMut(u64),
    ) {
        let Some(last) = length.checked_sub(1).map(|last| from + last) else { return emit(state) };
        let Some(&symbol) = query.get(last) else { return };
        let state = extend(state, &query[from..last]);
        emit(extend(state, &[symbol]));
        if self.edits == Edits::Damerau
            && let Some(&later) = query.get(last + 1)
            && later.into() != symbol.into()
        {
            emit(extend(state, &[later]));
        }
    }

    /// Calls `found` with the id, and the string if it is there, of each entry that may be within
    /// `limit`. It gives the number of entries.
    #[inline(always)]
    pub(super) fn test(
        &self,
        mut entries: &[u8],
        hash: u32,
        limit: u32,
        found: &mut impl FnMut(u64, Option<&[u8]>),
    ) -> usize {
        let mut tested = 0;
        while let Some((entry, rest)) = Entry::split(entries, None)
            && let Some((&head, tail)) = entry.payload.split_first_chunk()
        {
            let head = u32::from_le_bytes(head);
            if entry.number < WITHOUT_STRING {
                if edits_by_bits(head, self.bits) <= limit {
                    found(entry.id(), Some(tail));
                }
            } else if head == hash && edits_by_counts(tail, &self.counts) <= limit {
                found(entry.id(), None);
            }
            entries = rest;
            tested += 1;
        }
        tested
    }
}
