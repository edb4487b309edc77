//! What the store keeps in the file's header.

use metric_core::{Error, Result, internal::ensure_sound};
use serde::{Deserialize, Serialize};

use super::{chain::Chain, record::RECORD_OVERHEAD, root};
use crate::block::Pager;

/// The store's part of the header page. Page numbers are zero for none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    /// Tells an index from another program's block file.
    pub(crate) tag: [u8; 4],
    pub(crate) manifest: Chain,
    /// What the algorithm saves.
    pub(crate) state: Chain,
    pub(crate) sketcher: Chain,
    pub(crate) objects: u64,
    /// No id in the index is higher.
    pub(crate) id_ceiling: u64,
    pub(crate) directory: u32,
    pub(crate) filter_root: u32,
    pub(crate) filter_directory: u32,
    pub(crate) block_rows: u32,
    /// The fewest objects that there have been since the sketch was learned, and the inserts since.
    pub(crate) learned_from: u64,
    pub(crate) inserts_since: u64,
    /// The buckets and object chains, and the bytes in use in them.
    pub(crate) index_pages: u64,
    pub(crate) used_bytes: u64,
    /// Where the next random choice comes from.
    pub(crate) seed: u64,
}

impl Header {
    pub(crate) const TAG: [u8; 4] = *b"MIDX";

    pub(crate) fn read(pager: &Pager) -> Result<Self> {
        let header: Self = root::STORE.read(pager)?;
        if header.tag != Self::TAG {
            return Err(Error::NotAnIndex);
        }
        let room = u64::from(pager.page_count()) * (pager.payload_size() / RECORD_OVERHEAD) as u64;
        ensure_sound!(
            header.objects <= room,
            "the header counts more objects than the file can hold"
        );
        Ok(header)
    }

    pub(crate) fn write(&self, pager: &mut Pager) -> Result<()> {
        root::STORE.write(self, pager)
    }
}

/// Which structures a file may gain by itself. It is fixed when the file is built or upgraded, so
/// that inserts, removals and a plain `compact` keep a file readable by the release that wrote it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Generation {
    /// Those of the first release only.
    First = 0,
    /// Also local boxes, parts and codes, each of which sets its feature bit when it is built.
    Second = 1,
    /// Also the structures of the catalog.
    Third = 2,
}

impl Generation {
    /// What new and upgraded files get.
    pub(crate) const LATEST: Self = Self::Third;

    pub(crate) fn read(pager: &Pager) -> Result<Self> {
        Ok(match root::GENERATION.read::<u32>(pager)? {
            0 => Self::First,
            1 => Self::Second,
            _ => Self::Third,
        })
    }

    pub(crate) fn write(self, pager: &mut Pager) -> Result<()> {
        root::GENERATION.write(&(self as u32), pager)
    }
}
