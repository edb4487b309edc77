//! When and from what the sketch is learned.
//!
//! A small index learns again as it grows, all at once. A larger one learns again only when its
//! model has gone bad, which a running sum of the misfits of new sketches shows. The sum is kept in
//! the file, so the size of the transactions does not matter.

use std::{mem, sync::Arc};

use metric_core::{
    Result,
    internal::sketch::{MAX_MISFIT, MAX_WIDTH, Sketcher},
};

use super::{
    forest::{Forest, Retiring},
    layout::Layout,
    node::Row,
    saved::Counts,
    tree::BoxTree,
};
use crate::{
    block::{Feature, PageId},
    filter::interface::Upkeep,
    store::{
        entry::Entry, header::Generation, options::Sketching, reader::Reader, sample::sample,
        state::Store,
    },
};

/// An index has sketches from this many objects on.
const FIRST: u64 = 64;

/// A model that was learned from fewer objects is replaced after `GROWTH` times as many inserts as
/// that. So is every model that the first release made, as it shows no misfits.
const SMALL: u64 = 2048;
const GROWTH: u64 = 3;

/// Misfits are summed in parts of this size.
const PARTS: u32 = 16;

/// A model has gone bad when the sum stands for this many objects that it says nothing about, and
/// one more for each `OBJECTS_PER_MISFIT` in the index.
const LEAST_MISFITS: u64 = 128;
const OBJECTS_PER_MISFIT: u64 = 64;

/// The objects of the sample from which the usual misfit is taken.
const MISFIT_SAMPLE: usize = 256;

/// The most bytes that a sketch may have, if the index has sketches.
fn room(store: &Store) -> Option<usize> {
    let wanted = match store.options.sketch {
        Sketching::Off => return None,
        Sketching::On => MAX_WIDTH,
        Sketching::Bytes(bytes) => bytes,
    };
    Some(wanted.min(Layout::widest(store.pager.payload_size())))
}

/// Whether all sketches are to be made anew now.
pub(super) fn is_due(store: &Store) -> bool {
    let header = &store.header;
    let is_small = header.learned_from < SMALL && header.objects <= 2 * (GROWTH + 1) * SMALL;
    let due = match store.sketcher {
        None => header.objects >= FIRST,
        Some(_) if is_small || !store.pager.has_feature(Feature::LocalBoxes) => {
            header.inserts_since >= GROWTH.saturating_mul(header.learned_from.max(FIRST))
        }
        Some(_) => false,
    };
    due && room(store).is_some()
}

/// A sample of the objects in the buckets, to learn from.
pub(super) fn sample_of_buckets(upkeep: &mut Upkeep<'_, '_>) -> Result<Vec<Vec<u8>>> {
    let space = &upkeep.operation.space;
    sample(upkeep.store, upkeep.operation, |bytes| Sketcher::learning_bytes(space, bytes))
}

/// Gives the store a new sketcher, and gives an empty tree for it. The objects take `bytes` in
/// their buckets.
pub(super) fn learn(upkeep: &mut Upkeep<'_, '_>, sample: &[Vec<u8>], bytes: u64) -> Result<Forest> {
    let space = &upkeep.operation.space;
    let room = room(upkeep.store).unwrap_or(MAX_WIDTH);
    let mut random = upkeep.store.random();
    let mut counts = Counts::default();
    let sketcher = if upkeep.store.generation == Generation::First {
        Sketcher::learn_format_1(space, sample, room, &mut random)?
    } else {
        upkeep.store.pager.set_feature(Feature::LocalBoxes, true)?;
        let sketcher = Sketcher::learn(space, sample, room, &mut random)?;
        let tried = &sample[..sample.len().min(MISFIT_SAMPLE)];
        let misfits = tried.iter().map(|it| Ok(sketcher.misfit(&sketcher.sketch(space, it)?)));
        counts.allowance = allowance(misfits.sum::<Result<u32>>()?, tried.len() as u32);
        sketcher
    };
    let sketcher = Arc::new(sketcher);
    upkeep.store.set_sketcher(Some(sketcher.clone()), &upkeep.operation.tally)?;

    let Store { pager, header, .. } = &mut *upkeep.store;
    header.learned_from = header.objects;
    header.inserts_since = 0;
    let per_bucket = header.objects.saturating_mul(pager.payload_size() as u64) / bytes.max(1);
    let layout = Layout::choose(&sketcher, pager.payload_size(), per_bucket)?;
    Ok(Forest { current: BoxTree::empty(sketcher, layout), retiring: None, counts })
}

/// The misfit that a new sketch may have without adding to the sum: well above the sample's mean,
/// so that objects like the sample's keep the sum near zero, and below the greatest.
fn allowance(total: u32, objects: u32) -> u32 {
    let mean = total * PARTS / objects.max(1);
    (2 * mean).min(mean.midpoint(MAX_MISFIT * PARTS)) + 2
}

/// Whether the model cannot tell a new entry from another row of its block, although the metric can.
fn is_blurred(
    tree: &BoxTree,
    reader: Reader<'_, '_>,
    (page, entry): (PageId, &Entry),
    (slot, sketch): Row,
) -> Result<bool> {
    if !tree.sketcher.blurs(entry.sketch(), &sketch) {
        return Ok(false);
    }
    let bucket = reader.bucket(page)?;
    let new = reader.load(entry.body())?;
    let other = reader.load(bucket.record(slot)?.body)?;
    Ok(new != other && reader.operation.space.distance(&new, &other)? > 0.0)
}

impl Forest {
    /// Counts an entry that has joined a block of the current tree, in which `other` is some row.
    pub(super) fn count_misfit(
        &mut self,
        reader: Reader<'_, '_>,
        (page, entry): (PageId, &Entry),
        other: Option<Row>,
    ) -> Result<()> {
        if reader.store.generation == Generation::First {
            return Ok(());
        }
        let mut misfit = self.current.sketcher.misfit(entry.sketch());
        if let Some(other) = other
            && is_blurred(&self.current, reader, (page, entry), other)?
        {
            misfit += MAX_MISFIT;
        }
        let sum = self.counts.misfit.saturating_add(misfit * PARTS);
        self.counts.misfit = sum.saturating_sub(self.counts.allowance);
        Ok(())
    }

    /// Learns a new model if this one has gone bad, and lets the tree of the old one retire. That
    /// waits until the last such change has been paid for. On data that no model suits, each
    /// attempt also waits for more misfits than the last.
    pub(super) fn replace_model_if_bad(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<bool> {
        let header = &upkeep.store.header;
        let misfits = u64::from(self.counts.misfit / (MAX_MISFIT * PARTS));
        let patience = 4u64.pow(self.counts.failures.saturating_sub(1).min(4));
        let is_bad = misfits >= patience * (LEAST_MISFITS + header.objects / OBJECTS_PER_MISFIT);
        if !is_bad || self.retiring.is_some() || self.counts.credit < 0 {
            return Ok(false);
        }
        let was_always_bad = 4 * misfits >= header.inserts_since;
        let model = mem::take(&mut upkeep.store.header.sketcher);
        let sample = sample_of_buckets(upkeep)?;
        let bytes = upkeep.store.header.used_bytes;
        let old = mem::replace(self, learn(upkeep, &sample, bytes)?);
        self.retiring = Some(Retiring { tree: old.current, model });
        self.counts.failures =
            if was_always_bad { old.counts.failures.saturating_add(1) } else { 0 };
        Ok(true)
    }
}
