//! The join of strings within one edit: those that share a variant meet when the variants are sorted.
//!
//! It needs no filter. The variants of a large index do not fit in memory together, so each task
//! reads every string, and keeps the variants whose hashes fall to it.

use std::{mem, ops::Range};

use metric_core::{
    Result,
    internal::{
        parts::{DELETION_BITS, Deletion, Variants},
        prefetch,
    },
};
use rustc_hash::FxHashMap;

use crate::{
    block::{Class, Page, PageId},
    filter::{
        join::{JoinRequest, JoinTasks, PairSink},
        work::Work,
    },
    store::{
        bucket,
        reader::Reader,
        record::{Body, Record, RecordKind},
    },
};

/// The variants that all threads together hold: 20 MiB.
const MEMORY_VARIANTS: usize = 5 << 19;

/// What each task spends on a variant, and what the one that keeps it spends besides.
const HASHING: Work = 1.5;
const SORTING: Work = 5.0;

/// A kept variant is a part of its hash, its deletion, and in these lowest bits its string's place.
const PLACE_BITS: u32 = 32;
const HASH_SHIFT: u32 = PLACE_BITS + DELETION_BITS;

/// A task deals its variants by their first bits into piles, which fit the processor's cache.
const PILE_BITS: u32 = 6;

/// The pages, and the pairs of variants, between two questions of whether to go on.
const PAGES_PER_LOOK: usize = 16;
const PAIRS_PER_LOOK: usize = 1 << 14;

/// A string is asked for this many variants before it is measured, and its slot twice as many.
const AHEAD: usize = 6;

/// A string is long if a task keeps this many of its variants.
const LONG: usize = 16;

/// The hash of each long string as a whole, by its place.
type Wholes = FxHashMap<u32, u64>;

pub(super) struct VariantJoin<'a> {
    variants: Variants,
    pages: &'a [PageId],
    /// A string's place is that of its page, followed by its slot in this many bits.
    slot_bits: u32,
    /// No fewer than there are.
    variant_count: usize,
    tasks: usize,
}

struct Located<'s> {
    id: PageId,
    page: Page<'s>,
    slot: usize,
}

impl Located<'_> {
    #[inline]
    fn bytes(&self) -> Result<&[u8]> {
        bucket::record_bytes(self.id, &self.page, self.slot)
    }

    #[inline]
    fn record(&self) -> Result<Record<'_>> {
        bucket::parse(self.id, self.bytes()?)
    }
}

impl<'a> VariantJoin<'a> {
    /// The join, if it serves the request and takes less work than `rival`.
    pub(super) fn if_cheaper(
        reader: Reader<'_, '_>,
        pages: &'a [PageId],
        request: JoinRequest<'_>,
        rival: Work,
    ) -> Result<Option<Self>> {
        let variants = Variants::of(reader.operation.space.geometry());
        let Some(variants) = variants.filter(|_| request.radius < 2.0) else { return Ok(None) };
        let sampled: usize = request.sample.iter().map(|string| string.len() + 1).sum();
        if work(sampled as f64 / request.sample.len().max(1) as f64 * reader.objects() as f64)
            >= rival
        {
            return Ok(None);
        }
        // The sample may have missed a few very long strings.
        let (mut variant_count, mut most_slots) = (0usize, 1);
        for &page in pages {
            let bucket = reader.bucket(page)?;
            most_slots = most_slots.max(bucket.len());
            for record in bucket.records() {
                variant_count = variant_count.saturating_add(match record?.body {
                    Body::Inline(bytes) => bytes.len() + 1,
                    Body::Overflow(chain) => (chain.len as usize).saturating_add(1),
                });
            }
        }
        let slot_bits = most_slots.next_power_of_two().ilog2();
        let places_fit = (pages.len() as u64) << slot_bits <= 1 << PLACE_BITS;
        let tasks = variant_count.div_ceil(MEMORY_VARIANTS) * rayon::current_num_threads();
        let join = Self { variants, pages, slot_bits, variant_count, tasks };
        Ok((places_fit && work(variant_count as f64) < rival).then_some(join))
    }

    /// The variants of one task in piles, and its long strings.
    fn gather(
        &self,
        task: usize,
        reader: Reader<'_, '_>,
        sink: &mut PairSink<'_>,
    ) -> Result<(Vec<Vec<u64>>, Wholes)> {
        let tasks = self.tasks as u64;
        let expected = (self.variant_count / self.tasks) >> PILE_BITS;
        let pile = |_| Vec::with_capacity(expected + expected / 16);
        let mut piles: Vec<Vec<u64>> = (0..1 << PILE_BITS).map(pile).collect();
        let mut deal = |variants: &[u64]| {
            variants
                .iter()
                .for_each(|&it| piles[(it >> (u64::BITS - PILE_BITS)) as usize].push(it));
        };
        // Every variant is written here, and counted only if it is the task's. A branch would cost more.
        let mut latest = [0; 256];
        let mut count = 0;
        let mut dealt = 0;
        let mut wholes = Wholes::default();
        for (number, &page) in self.pages.iter().enumerate() {
            if number.is_multiple_of(PAGES_PER_LOOK) {
                sink.proceed()?;
            }
            for (slot, record) in reader.bucket(page)?.records().enumerate() {
                let record = record?;
                if record.kind != RecordKind::Object || !sink.admits(record.id) {
                    continue;
                }
                let place = (number << self.slot_bits | slot) as u64;
                let before = dealt + count;
                let mut whole = 0;
                self.variants.for_each(&reader.load(record.body)?, |hash, deletion| {
                    whole = hash;
                    latest[count] =
                        hash >> HASH_SHIFT << HASH_SHIFT | deletion.bits() << PLACE_BITS | place;
                    count += usize::from((u64::from(hash as u32) * tasks) >> 32 == task as u64);
                    if count == latest.len() {
                        deal(&latest);
                        dealt += mem::take(&mut count);
                    }
                });
                if dealt + count - before >= LONG {
                    wholes.insert(place as u32, whole);
                }
            }
        }
        deal(&latest[..count]);
        Ok((piles, wholes))
    }

    /// Where the string of a variant lies. Its page has been counted already.
    #[inline]
    fn locate<'s>(&self, variant: u64, reader: Reader<'s, '_>) -> Result<Located<'s>> {
        let place = variant as u32 as usize;
        let id = self.pages[place >> self.slot_bits];
        let page = reader.store.pager.read(id, Class::Data, &reader.operation.tally)?;
        Ok(Located { id, page, slot: place & ((1 << self.slot_bits) - 1) })
    }

    /// Measures the string of one variant against those of equal variants.
    fn measure(
        &self,
        variant: u64,
        equal: &[u64],
        reader: Reader<'_, '_>,
        sink: &mut PairSink<'_>,
    ) -> Result<()> {
        let deletion = |variant: u64| Deletion::from_bits(variant >> PLACE_BITS);
        let may_match =
            |other: &&u64| self.variants.may_match(deletion(variant), deletion(**other));
        let mut others = equal.iter().filter(may_match).peekable();
        if others.peek().is_none() {
            return Ok(());
        }
        let own = self.locate(variant, reader)?;
        let record = own.record()?;
        let mut origin = reader.prepare(record.body)?;
        for &other in others {
            let other = self.locate(other, reader)?;
            let other = other.record()?;
            let distance = reader.within(&mut origin, other.body, sink.radius())?;
            sink.offer(record.id, other.id, distance)?;
        }
        Ok(())
    }
}

/// What a variant's string has in common with its copies, where those need not be measured.
///
/// Copies of a long string share every variant, and measuring them at each would take the square of
/// their length. So they are measured only at the variant that is the whole string.
fn copies_of(variant: u64, wholes: &Wholes) -> Option<u64> {
    let whole = wholes.get(&(variant as u32)).copied();
    whole.filter(|whole| whole >> HASH_SHIFT != variant >> HASH_SHIFT)
}

/// The variants of a pile that others equal, and for each where those are that it is to be
/// measured against.
fn shared(pile: &mut [u64], wholes: &Wholes) -> (Vec<u64>, Vec<Range<u32>>) {
    pile.sort_unstable();
    let mut variants = Vec::new();
    let mut partners = Vec::new();
    for equal in pile.chunk_by_mut(|a, b| a >> HASH_SHIFT == b >> HASH_SHIFT) {
        if equal.len() == 1 {
            continue;
        }
        if !wholes.is_empty() {
            equal.sort_by_key(|&variant| copies_of(variant, wholes));
        }
        let end = (variants.len() + equal.len()) as u32;
        let are_copies = |&a: &u64, &b: &u64| {
            copies_of(a, wholes).is_some_and(|whole| copies_of(b, wholes) == Some(whole))
        };
        for copies in equal.chunk_by(are_copies) {
            variants.extend_from_slice(copies);
            partners.resize(variants.len(), variants.len() as u32..end);
        }
    }
    (variants, partners)
}

/// On one thread, so that the plan does not depend on their number.
fn work(variants: f64) -> Work {
    variants * (SORTING + HASHING * (variants / MEMORY_VARIANTS as f64).ceil())
}

/// Drops most of the variants of a pile whose hashes no other has, which costs far less than sorting them.
fn drop_single(variants: &mut Vec<u64>) {
    let bits = (16 * variants.len()).next_power_of_two().ilog2().clamp(6, 19);
    let cell = |variant: u64| {
        let number = (variant << PILE_BITS >> (u64::BITS - bits)) as usize;
        (number / 64, 1u64 << (number % 64))
    };
    // For each cell, whether it was hit once, and whether again.
    let mut hits = vec![[0u64; 2]; 1 << (bits - 6)];
    for &variant in &*variants {
        let (word, bit) = cell(variant);
        let [once, again] = hits[word];
        hits[word] = [once | bit, again | once & bit];
    }
    let mut kept = 0;
    for at in 0..variants.len() {
        let (word, bit) = cell(variants[at]);
        variants[kept] = variants[at];
        kept += usize::from(hits[word][1] & bit != 0);
    }
    variants.truncate(kept);
}

impl JoinTasks for VariantJoin<'_> {
    fn count(&self) -> usize {
        self.tasks
    }

    fn run(&self, task: usize, reader: Reader<'_, '_>, sink: &mut PairSink<'_>) -> Result<()> {
        let mut pairs = 0;
        let (piles, wholes) = self.gather(task, reader, sink)?;
        for mut pile in piles {
            drop_single(&mut pile);
            let (shared, partners) = shared(&mut pile, &wholes);
            for (at, (&variant, partners)) in shared.iter().zip(partners).enumerate() {
                if let Some(&later) = shared.get(at + 2 * AHEAD) {
                    let later = self.locate(later, reader)?;
                    bucket::prefetch_slot(&later.page, later.slot);
                    prefetch(self.locate(shared[at + AHEAD], reader)?.bytes()?);
                }
                let equal = &shared[partners.start as usize..partners.end as usize];
                self.measure(variant, equal, reader, sink)?;
                pairs += equal.len();
                if pairs >= PAIRS_PER_LOOK {
                    pairs = 0;
                    sink.proceed()?;
                }
            }
        }
        Ok(())
    }
}
