//! Page 0. `docs/format.md` has the layout.

use std::{
    hash::{BuildHasher, RandomState},
    time::SystemTime,
};

use metric_core::{Error, Result, ensure_sound};

use super::page::{PageId, check_seal, field, put, seal};

/// The version of the file format that this release writes, and the latest that it reads.
pub const FORMAT_VERSION: u32 = 1;

pub(super) const MAGIC: [u8; 8] = *b"\x89METRIC\n";
pub(super) const LOG_MAGIC: [u8; 8] = *b"\x89MWALOG\n";
pub(super) const MIN_PAGE_SIZE: usize = 512;
const MAX_PAGE_SIZE: usize = 1 << 20;

const VERSION: usize = 8;
const FEATURES: usize = 12;
const PAGE_SIZE: usize = 16;
const PAGE_COUNT: usize = 20;
const FREE_HEAD: usize = 24;
const FREE_COUNT: usize = 28;
pub(super) const IDENTITY: usize = 32;
pub(super) const STAMP: usize = 40;
const PENDING_STAMP: usize = 48;
const PENDING_RECORDS: usize = 56;
const LOG_ID: usize = 64;
const LOG_GENERATION: usize = 72;
const ROOT: usize = 128;
/// The rest of the header is zeros and its checksum.
pub(super) const FIELDS_LEN: usize = ROOT + 256;

/// A structure that format 1 does not have. A file that holds one has its bit set in the header,
/// so that a release which does not know the structure refuses the file and cannot misread it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Feature {
    /// The write-ahead log.
    Log = 1,
    /// Fields and keys.
    Records = 2,
    /// Boxes whose resolution follows the data.
    LocalBoxes = 4,
    /// The filter of parts.
    Parts = 8,
    /// The filter of codes.
    Codes = 16,
    /// The catalog, and with it each structure that it names.
    Catalog = 32,
}

/// The bits of every [`Feature`].
const KNOWN_FEATURES: u32 = 63;

/// The first bytes of a header. Every commit changes them, and so does a transaction that begins
/// to overwrite the file.
pub(super) type HeaderStart = [u8; ROOT];

/// A random name for a file or for one of its commits.
pub(super) type Stamp = [u8; 8];

/// Not drawn from a seed: two copies of a file that go separate ways must get different stamps.
pub(super) fn new_stamp() -> Stamp {
    (RandomState::new().hash_one((SystemTime::now(), std::process::id())) | 1).to_le_bytes()
}

/// Whether a torn write of `new` over `old` can leave `found`: each byte is one or the other.
pub(super) fn is_torn_between(found: Stamp, old: Stamp, new: Stamp) -> bool {
    (0..found.len()).all(|i| found[i] == old[i] || found[i] == new[i])
}

pub(super) fn is_page_size(size: usize) -> bool {
    size.is_power_of_two() && (MIN_PAGE_SIZE..=MAX_PAGE_SIZE).contains(&size)
}

/// The part of the header that a transaction changes.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Contents {
    pub(super) page_count: u32,
    pub(super) free_head: Option<PageId>,
    pub(super) free_count: u32,
    pub(super) features: u32,
    pub(super) root: [u8; 256],
}

impl Contents {
    pub(super) const EMPTY: Self =
        Self { page_count: 1, free_head: None, free_count: 0, features: 0, root: [0; 256] };

    pub(super) fn has_feature(&self, feature: Feature) -> bool {
        self.features & feature as u32 != 0
    }

    pub(super) fn set_feature(&mut self, feature: Feature, present: bool) {
        self.features &= !(feature as u32);
        if present {
            self.features |= feature as u32;
        }
    }
}

/// The mark of a transaction that has begun to overwrite the file.
#[derive(Clone, Copy)]
pub(super) struct Pending {
    pub(super) stamp: Stamp,
    /// How many journal records it takes to undo.
    pub(super) records: u32,
}

/// The log that may hold commits which the main file lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct LogMark {
    pub(super) id: Stamp,
    /// How many checkpoints that log has had.
    pub(super) generation: u64,
}

#[derive(Clone)]
pub(super) struct Header {
    pub(super) page_size: usize,
    pub(super) identity: Stamp,
    pub(super) stamp: Stamp,
    pub(super) pending: Option<Pending>,
    pub(super) log: Option<LogMark>,
    pub(super) contents: Contents,
}

impl Header {
    pub(super) fn new(page_size: usize) -> Self {
        let (identity, stamp) = (new_stamp(), new_stamp());
        Self { page_size, identity, stamp, pending: None, log: None, contents: Contents::EMPTY }
    }

    /// The length of the file that this header describes.
    pub(super) fn file_len(&self) -> u64 {
        u64::from(self.contents.page_count) * self.page_size as u64
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut page = vec![0; self.page_size];
        put(&mut page, 0, &MAGIC);
        for (at, value) in [
            (VERSION, FORMAT_VERSION),
            (FEATURES, self.contents.features),
            (PAGE_SIZE, self.page_size as u32),
            (PAGE_COUNT, self.contents.page_count),
            (FREE_HEAD, self.contents.free_head.map_or(0, PageId::get)),
            (FREE_COUNT, self.contents.free_count),
        ] {
            put(&mut page, at, &value.to_le_bytes());
        }
        put(&mut page, IDENTITY, &self.identity);
        put(&mut page, STAMP, &self.stamp);
        if let Some(pending) = self.pending {
            put(&mut page, PENDING_STAMP, &pending.stamp);
            put(&mut page, PENDING_RECORDS, &pending.records.to_le_bytes());
        }
        if let Some(log) = self.log {
            put(&mut page, LOG_ID, &log.id);
            put(&mut page, LOG_GENERATION, &log.generation.to_le_bytes());
        }
        put(&mut page, ROOT, &self.contents.root);
        seal(0, &mut page);
        page
    }

    pub(super) fn uses_log(&self) -> bool {
        self.contents.has_feature(Feature::Log)
    }

    /// The same from the first bytes of a file, which are not checked in any other way.
    pub(super) fn has_log_feature(start: &[u8]) -> bool {
        start.starts_with(&MAGIC)
            && start.get(FEATURES).is_some_and(|low| low & Feature::Log as u8 != 0)
    }

    /// The short form in which the log keeps a header.
    pub(super) fn fields(&self) -> [u8; FIELDS_LEN] {
        field(&self.encode(), 0)
    }

    pub(super) fn from_fields(fields: &[u8; FIELDS_LEN], page_size: usize) -> Result<Self> {
        let mut page = vec![0; page_size];
        put(&mut page, 0, fields);
        seal(0, &mut page);
        Self::decode(&page)
    }

    /// The page size, from the first bytes of a file. No commit changes them, so none tears them.
    pub(super) fn page_size(start: &[u8]) -> Result<usize> {
        if !start.starts_with(&MAGIC) {
            return Err(Error::NotAnIndex);
        }
        ensure_sound!(start.len() >= MIN_PAGE_SIZE, "the file is cut short inside its header");
        let version = u32::from_le_bytes(field(start, VERSION));
        if version > FORMAT_VERSION {
            return Err(Error::Unsupported(format!(
                "format version {version}, and this release reads up to {FORMAT_VERSION}"
            )));
        }
        ensure_sound!(version > 0, "the header gives format version 0");
        let size = u32::from_le_bytes(field(start, PAGE_SIZE)) as usize;
        ensure_sound!(is_page_size(size), "the header gives a page size of {size}");
        Ok(size)
    }

    pub(super) fn decode(page: &[u8]) -> Result<Self> {
        let page_size = Self::page_size(page)?;
        ensure_sound!(page_size == page.len(), "the header gives a page size of {page_size}");
        check_seal(0, page)?;
        let number = |at| u32::from_le_bytes(field(page, at));
        let features = number(FEATURES);
        if features & !KNOWN_FEATURES != 0 {
            return Err(Error::Unsupported(format!("the required features {features:#x}")));
        }
        let (page_count, head, free_count) =
            (number(PAGE_COUNT), number(FREE_HEAD), number(FREE_COUNT));
        ensure_sound!(
            head < page_count && free_count < page_count && (head == 0) == (free_count == 0),
            "the header gives {page_count} pages, {free_count} of them free from page {head} on"
        );
        let pending =
            Pending { stamp: field(page, PENDING_STAMP), records: number(PENDING_RECORDS) };
        let generation = u64::from_le_bytes(field(page, LOG_GENERATION));
        let log = LogMark { id: field(page, LOG_ID), generation };
        let names_log = Self::has_log_feature(page) && log.id != [0; 8];
        let free_head = PageId::new(head);
        let root = field(page, ROOT);
        Ok(Self {
            page_size,
            identity: field(page, IDENTITY),
            stamp: field(page, STAMP),
            pending: (pending.stamp != [0; 8]).then_some(pending),
            log: names_log.then_some(log),
            contents: Contents { page_count, free_head, free_count, features, root },
        })
    }
}
