//! What the store keeps in the file's header, and the manifest that says what the file is.

use std::collections::BTreeMap;

use metric_core::{
    Error, Metric, Object, Result,
    internal::{codec, ensure_sound},
};
use serde::{Deserialize, Serialize};

use super::{bucket::RECORD_OVERHEAD, chain::Chain};
use crate::block::{Class, Pager, Tally};

/// The store's part of the header page. Page numbers are zero for none, and the bytes after these
/// fields are zero and free for later use.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Header {
    /// Tells an index from another program's block file.
    pub(super) tag: [u8; 4],
    pub(super) manifest: Chain,
    /// What the algorithm saves.
    pub(super) state: Chain,
    pub(super) sketcher: Chain,
    pub(super) objects: u64,
    /// No id in the index is higher.
    pub(super) id_ceiling: u64,
    pub(super) directory: u32,
    pub(super) filter_root: u32,
    pub(super) filter_directory: u32,
    pub(super) block_rows: u32,
    /// The fewest objects that there have been since the sketch was learnt, and the inserts since.
    pub(super) learnt_from: u64,
    pub(super) inserts_since: u64,
    /// The buckets and object chains, and the bytes in use in them.
    pub(super) index_pages: u64,
    pub(super) used_bytes: u64,
    /// Where the next random choice comes from.
    pub(super) seed: u64,
}

impl Header {
    pub(super) const TAG: [u8; 4] = *b"MIDX";
    const SIZE: usize = 100;

    pub(super) fn read(pager: &Pager) -> Result<Self> {
        let header: Self = codec::decode(&pager.root()[..Self::SIZE]).map_err(Error::damaged)?;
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

    pub(super) fn write(&self, pager: &mut Pager) -> Result<()> {
        let mut bytes = Vec::new();
        codec::encode(self, &mut bytes).map_err(Error::Limit)?;
        if pager.root()[..Self::SIZE] != bytes {
            pager.root_mut()?[..Self::SIZE].copy_from_slice(&bytes);
        }
        Ok(())
    }
}

/// What an index file was created as.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Manifest {
    /// The kind of index, such as `boldsc`.
    pub index: String,
    /// Its options, as `key=value` settings between commas.
    pub options: String,
    /// The metric's name.
    pub metric: String,
    /// The metric's parameters.
    pub metric_parameters: String,
    /// The name of the objects' type.
    pub object_type: String,
}

impl Manifest {
    pub(super) fn new<M: Metric>(index: &str, options: String, metric: &M) -> Self {
        Self {
            index: index.to_owned(),
            options,
            metric: metric.name().to_owned(),
            metric_parameters: metric.parameters(),
            object_type: M::Object::type_name(),
        }
    }

    /// A map by name, to which a later release can add.
    pub(super) fn to_bytes(&self) -> Result<Vec<u8>> {
        let fields = BTreeMap::from([
            ("index", &self.index),
            ("options", &self.options),
            ("metric", &self.metric),
            ("metric-parameters", &self.metric_parameters),
            ("object-type", &self.object_type),
        ]);
        let mut bytes = Vec::new();
        codec::encode(&fields, &mut bytes).map_err(Error::Limit)?;
        Ok(bytes)
    }

    pub(super) fn read(pager: &Pager, tally: &Tally) -> Result<Self> {
        let bytes = Header::read(pager)?.manifest.read(pager, Class::Upkeep, tally)?;
        let unreadable = |cause| Error::damaged(format!("the manifest cannot be read: {cause}"));
        let mut fields: BTreeMap<String, String> = codec::decode(&bytes).map_err(unreadable)?;
        let mut field =
            |name: &str| fields.remove(name).ok_or_else(|| unreadable(format!("it has no {name}")));
        Ok(Self {
            index: field("index")?,
            options: field("options")?,
            metric: field("metric")?,
            metric_parameters: field("metric-parameters")?,
            object_type: field("object-type")?,
        })
    }

    /// Fails, naming both sides, unless the file is what the caller takes it for.
    pub(super) fn require(&self, given: &Self) -> Result<()> {
        let metric = |manifest: &Self| match manifest.metric_parameters.as_str() {
            "" => manifest.metric.clone(),
            parameters => format!("{} ({parameters})", manifest.metric),
        };
        let properties = [
            ("index kind", self.index.clone(), given.index.clone()),
            ("metric", metric(self), metric(given)),
            ("object type", self.object_type.clone(), given.object_type.clone()),
        ];
        match properties.into_iter().find(|(_, stored, given)| stored != given) {
            Some((what, stored, given)) => Err(Error::mismatch(what, stored, given)),
            None => Ok(()),
        }
    }
}
