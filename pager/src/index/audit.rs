//! The check of a whole index: every page has exactly one owner, and every object is where the
//! directory and the filters say.

use metric_core::{Result, Shape, internal::ensure_sound};

use crate::{
    block::{Class, PageId},
    filter::set::Filters,
    store::{
        bucket::{Bucket, Role},
        field_index,
        reader::Reader,
        record::{Body, RecordKind},
        weights,
    },
};

/// A check in progress.
#[derive(Debug)]
pub struct Audit<'s, 'm> {
    reader: Reader<'s, 'm>,
    filters: &'s Filters,
    claimed: Vec<bool>,
    objects: u64,
    /// For each filter, the entries that the claimed buckets account for.
    filter_entries: Vec<u64>,
    index_pages: u64,
    used_bytes: u64,
}

impl<'s, 'm> Audit<'s, 'm> {
    /// The store.
    pub fn read(&self) -> Reader<'s, 'm> {
        self.reader
    }

    /// Claims a bucket for the algorithm, and verifies its records, their chains, their directory
    /// entries and their sketches. Claiming a page twice is damage, so a cycle ends here.
    pub fn claim(&mut self, id: PageId) -> Result<Bucket<'s>> {
        self.own(id)?;
        let (reader, tally) = (self.reader, &self.reader.operation.tally);
        let bucket = reader.bucket(id)?;
        bucket.check()?;
        (self.index_pages, self.used_bytes) =
            (self.index_pages + 1, self.used_bytes + bucket.used() as u64);
        let mut ids = Vec::new();
        for record in bucket.records() {
            let record = record?;
            if let Body::Overflow(chain) = record.body {
                let pages = chain.pages(&reader.store.pager, Class::Data, tally)?;
                self.index_pages += pages.len() as u64;
                self.used_bytes += u64::from(chain.len);
                pages.into_iter().try_for_each(|page| self.own(page))?;
            }
            if record.kind == RecordKind::Object {
                let listed =
                    bucket.role() != Role::Routing && reader.page_of(record.id)? == Some(id);
                ensure_sound!(
                    listed,
                    "object {} is on page {id}, but not by the directory",
                    record.id
                );
                ids.push(record.id);
            }
        }
        ids.sort_unstable();
        ensure_sound!(ids.is_sorted_by(|a, b| a < b), "page {id} holds an id twice");
        self.objects += ids.len() as u64;
        if bucket.role() != Role::Routing {
            for (entries, filter) in self.filter_entries.iter_mut().zip(self.filters.stored()) {
                *entries += filter.check_bucket(reader, &bucket)?;
            }
        }
        Ok(bucket)
    }

    /// Every bucket that has sketches.
    pub fn sketched_buckets(&self) -> Result<Vec<PageId>> {
        self.filters.boxes.buckets(self.reader)
    }

    fn own(&mut self, id: PageId) -> Result<()> {
        let free = self
            .claimed
            .get_mut(id.get() as usize)
            .is_some_and(|claimed| !std::mem::replace(claimed, true));
        ensure_sound!(free, "page {id} is used twice, or lies past the end of the file");
        Ok(())
    }
}

/// Checks everything. `check_family` verifies the family's structure, and claims its buckets.
pub(super) fn check(
    reader: Reader<'_, '_>,
    filters: &Filters,
    check_family: impl FnOnce(&mut Audit<'_, '_>) -> Result<Shape>,
) -> Result<Shape> {
    let (store, tally) = (reader.store, &reader.operation.tally);
    let (pager, header) = (&store.pager, &store.header);
    pager.verify(tally)?;
    let claimed = vec![false; pager.page_count() as usize];
    let filter_entries = vec![0; filters.stored().count()];
    let mut audit = Audit {
        reader,
        filters,
        claimed,
        objects: 0,
        filter_entries,
        index_pages: 0,
        used_bytes: 0,
    };

    store.directory.pages(pager, tally, |page| audit.own(page))?;
    store.fields.check(&store.directory, pager, tally, |page| audit.own(page))?;
    let mut held = Vec::new();
    for filter in filters.stored() {
        held.push(filter.check(reader, &mut |page| audit.own(page))?);
    }
    let shape = check_family(&mut audit)?;
    field_index::check(reader, &mut |page| audit.own(page))?;
    for chain in [header.manifest, header.state, header.sketcher] {
        chain
            .pages(pager, Class::Upkeep, tally)?
            .into_iter()
            .try_for_each(|page| audit.own(page))?;
    }
    weights::pages(store, tally)?.into_iter().try_for_each(|page| audit.own(page))?;
    store.catalog.pages(pager, tally)?.into_iter().try_for_each(|page| audit.own(page))?;
    pager.free_pages(tally)?.into_iter().try_for_each(|page| audit.own(page))?;
    let leaked = audit.claimed.iter().skip(1).position(|claimed| !claimed);
    ensure_sound!(
        leaked.is_none(),
        "page {} is leaked: neither in use nor free",
        leaked.unwrap_or(0) + 1
    );

    let mut listed = 0;
    store.directory.for_each(pager, tally, |_, _| {
        listed += 1;
        Ok(())
    })?;
    let counts = [
        ("objects", audit.objects, header.objects),
        ("directory entries", listed, header.objects),
        ("index pages", audit.index_pages, header.index_pages),
        ("bytes in use", audit.used_bytes, header.used_bytes),
    ];
    for (what, found, expected) in counts {
        ensure_sound!(found == expected, "it has {found} {what}, and should have {expected}");
    }
    for ((filter, found), expected) in filters.stored().zip(held).zip(audit.filter_entries) {
        let name = filter.choice().name();
        ensure_sound!(
            found == expected,
            "the filter of {name} has {found} entries, and should have {expected}"
        );
    }
    Ok(shape)
}
