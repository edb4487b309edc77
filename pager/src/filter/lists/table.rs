//! The lists of a segment, and the dictionary that leads to them.
//!
//! The table has the number of tokens; for each value of a token's top bits, where those tokens
//! start; the tokens in order, each with where its list starts; and then the lists.

use std::ops::Range;

use metric_core::{
    Result,
    internal::{
        Geometry, Space, ensure_sound,
        lists::{ListMeasure, Tokenizer},
    },
};

use super::search;
use crate::{
    filter::{
        interface::{GroupRivals, Outcome, Query},
        probe::Probe,
        segments::{ALIGNMENT, Bytes, Root, Rows, Segment, Table},
        work::Work,
    },
    store::{catalog::Structure, layout::get_u32, options::FilterChoice, reader::Reader},
};

const NUMBER: usize = size_of::<u32>();
const TOKEN: usize = 2 * NUMBER;

/// About so many tokens have the same top bits.
const TOKENS_PER_SLOT: usize = 4;

/// A usual query's work, for each object of the index.
const OBJECT_WORK: Work = 0.5;

#[derive(Debug)]
pub(in crate::filter) struct Lists(ListMeasure);

/// A token, a row that has it, and its stored value there, in one number that sorts as the lists do.
type Posting = u64;

fn posting(token: u32, row: usize, value: u8) -> Posting {
    u64::from(token) << 32 | (row as u64) << 8 | u64::from(value)
}

fn token_of(posting: Posting) -> u32 {
    (posting >> 32) as u32
}

/// Where the arrays of a table start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dictionary {
    count: usize,
    slot_count: usize,
    slots: usize,
    tokens: usize,
    lists: usize,
    /// The bytes of a list's entry: a row, and its value if there are values.
    width: usize,
}

impl Dictionary {
    #[inline]
    fn new(measure: ListMeasure, table: usize, count: usize) -> Self {
        let slot_count = count / TOKENS_PER_SLOT + 1;
        let slots = table + NUMBER;
        let tokens = (slots + slot_count * NUMBER).next_multiple_of(TOKEN);
        let lists = (tokens + (count + 1) * TOKEN).next_multiple_of(ALIGNMENT);
        let width = if measure.has_values() { 3 } else { 2 };
        Self { count, slot_count, slots, tokens, lists, width }
    }

    #[inline]
    pub(super) fn read(measure: ListMeasure, rows: &Rows<'_>) -> Result<Self> {
        Ok(Self::new(measure, rows.table(), rows.bytes.u32(rows.table())?))
    }

    #[inline]
    fn slot_of(self, token: u32) -> usize {
        ((u64::from(token) * self.slot_count as u64) >> 32) as usize
    }

    /// The token at a place, and where its list starts. One more entry has the end of the last.
    #[inline(always)]
    fn entry(self, bytes: Bytes<'_>, place: usize) -> Result<(u32, usize)> {
        let entry = bytes.entry::<TOKEN>(self.tokens + place * TOKEN)?;
        Ok((get_u32(&entry, 0), self.lists + get_u32(&entry, NUMBER) as usize * self.width))
    }

    /// The first place at which a token may be, which the processor then starts to fetch.
    #[inline(always)]
    pub(super) fn first_place(self, bytes: Bytes<'_>, token: u32) -> Result<usize> {
        let place = bytes.u32(self.slots + self.slot_of(token) * NUMBER)?;
        let start = self.tokens + place * TOKEN;
        bytes.prefetch(start..start + TOKEN).map(|()| place)
    }

    /// The bytes of a token's list, which are none if it has none.
    #[inline(always)]
    pub(super) fn list(self, bytes: Bytes<'_>, token: u32, first: usize) -> Result<Range<usize>> {
        for place in first..self.count {
            let (found, start) = self.entry(bytes, place)?;
            if found >= token {
                let end = if found == token { self.entry(bytes, place + 1)?.1 } else { start };
                return Ok(start..end);
            }
        }
        Ok(0..0)
    }
}

impl Lists {
    fn postings<'o>(
        &self,
        space: &Space<'_>,
        objects: impl Iterator<Item = (usize, &'o [u8])>,
    ) -> Result<Vec<Posting>> {
        let mut tokenizer = Tokenizer::new(self.0, space)?;
        let mut postings = Vec::new();
        for (row, object) in objects {
            postings.extend(tokenizer.terms(object)?.iter().map(|term| {
                posting(term.token, row, if self.0.has_values() { term.stored_value() } else { 0 })
            }));
        }
        postings.sort_unstable();
        postings.dedup();
        Ok(postings)
    }
}

impl Table for Lists {
    const CHOICE: FilterChoice = FilterChoice::Lists;
    const ROOT: Structure<Root> = Structure::named("lists");
    const SERVES: &'static str = "`trigram`, `tfidf`, `shingles`, sets or sparse vectors";

    fn of(geometry: Geometry) -> Option<Self> {
        ListMeasure::of(geometry).map(Self)
    }

    /// Wide entries count for more than one, so that a segment's vectors stay within 10 MiB.
    fn bytes_per_token(&self) -> usize {
        self.0.bytes_per_token().min(5)
    }

    /// The lists of a sparse vector are nearly a copy of it already.
    fn copies_objects(&self) -> bool {
        !self.0.has_values()
    }

    fn sizer<'m>(&self, space: &Space<'m>) -> Result<impl FnMut(&[u8]) -> Result<f32> + 'm> {
        let mut tokenizer = Tokenizer::new(self.0, space)?;
        Ok(move |object: &[u8]| tokenizer.size(object))
    }

    fn write(&self, space: &Space<'_>, objects: &[&[u8]], out: &mut Vec<u8>) -> Result<()> {
        let postings = self.postings(space, objects.iter().copied().enumerate())?;
        let lists = || postings.chunk_by(|a, b| token_of(*a) == token_of(*b));
        let dictionary = Dictionary::new(self.0, out.len(), lists().count());
        out.reserve_exact(dictionary.lists + postings.len() * dictionary.width - out.len());
        out.extend((dictionary.count as u32).to_le_bytes());
        let slots = lists().map(|list| dictionary.slot_of(token_of(list[0])));
        for (place, slot) in slots.chain([dictionary.slot_count - 1]).enumerate() {
            while out.len() <= dictionary.slots + slot * NUMBER {
                out.extend((place as u32).to_le_bytes());
            }
        }
        out.resize(dictionary.tokens, 0);
        let mut start = 0;
        for list in lists().chain([&[0][..]]) {
            out.extend(token_of(list[0]).to_le_bytes());
            out.extend((start as u32).to_le_bytes());
            start += list.len();
        }
        out.resize(dictionary.lists, 0);
        for posting in &postings {
            let [value, low, high, ..] = posting.to_le_bytes();
            if self.0.has_values() {
                out.extend([low, high, value])
            } else {
                out.extend([low, high])
            }
        }
        Ok(())
    }

    fn check(&self, space: &Space<'_>, rows: &Rows<'_>, objects: &[Option<Vec<u8>>]) -> Result<()> {
        let live = objects.iter().enumerate().filter_map(|(row, it)| Some((row, it.as_deref()?)));
        let mut expected = self.postings(space, live)?.into_iter();
        let dictionary = Dictionary::read(self.0, rows)?;
        let mut last = None;
        for place in 0..dictionary.count {
            let (token, start) = dictionary.entry(rows.bytes, place)?;
            let first = dictionary.first_place(rows.bytes, token)?;
            let list = dictionary.list(rows.bytes, token, first)?;
            let mut is_right = list.start == start && !list.is_empty();
            for entry in rows.bytes.to_vec(list)?.chunks_exact(dictionary.width) {
                let row = usize::from(u16::from_le_bytes([entry[0], entry[1]]));
                let posting = Some(posting(token, row, entry.get(2).copied().unwrap_or(0)));
                is_right &= last < posting;
                is_right &=
                    objects.get(row).is_some_and(|it| it.is_none() || expected.next() == posting);
                last = posting;
            }
            ensure_sound!(is_right, "the list of a token is wrong");
        }
        ensure_sound!(expected.next().is_none(), "a token has no list");
        Ok(())
    }

    /// Before there is a radius, the rarest lists are the quickest way to one. A search that meets
    /// long lists gives up.
    fn estimate(&self, reader: Reader<'_, '_>, radius: f64) -> Work {
        if radius == f64::INFINITY { 0.0 } else { reader.objects() as f64 * OBJECT_WORK }
    }

    fn search(
        &self,
        segments: &[&Segment],
        tail: &[(u64, Vec<u8>)],
        group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
        rivals: GroupRivals<'_>,
    ) -> Result<Vec<Outcome>> {
        search::search(self.0, segments, tail, group, rivals)
    }
}
