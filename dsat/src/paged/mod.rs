//! The tree in the pages of a store.

mod backlog;
mod divide;
mod pages;
mod plan;
mod record;

use metric_core::{Result, Shape, internal::ensure_sound};
use pager::internal::{
    Algorithm, Audit, Body, Entry, PageId, Probe, RECORD_OVERHEAD, RecordKind, Role, Writer,
    save_state,
};
use rustc_hash::{FxHashMap, FxHashSet};

use self::{
    backlog::Backlog,
    pages::Pages,
    record::{Cursor, FIXED, HANDLE, page_of},
};
use crate::{
    check::check,
    insert::Stay,
    node::{Detached, NodeId},
    options::{Balance, Options},
    search::{Visitor, Walk},
    tree::{State, Tree},
};

/// The algorithm of a [`Dsat`](crate::Dsat).
#[derive(Debug)]
pub(crate) struct Paged {
    options: Options,
    state: State,
    load: Load,
}

/// Where a bulk load stands.
#[derive(Debug, Default)]
enum Load {
    #[default]
    None,
    Inserting,
    /// It has caused a rebuild, so the rest of it waits.
    Waiting(Backlog),
}

impl Paged {
    pub(crate) fn new(options: Options, state: State) -> Self {
        Self { options, state, load: Load::None }
    }

    fn change<'w, 's, 'm>(
        &mut self,
        writer: &'w mut Writer<'s, 'm>,
        change: impl FnOnce(&mut Tree<'_, Pages<'w, 's, 'm>>) -> Result<()>,
    ) -> Result<()> {
        let Self { options, state, .. } = self;
        let mut tree = Tree { store: Pages::new(writer), state, options };
        change(&mut tree)?;
        tree.store.merge_shrunk(&mut tree.state.root)
    }
}

impl Algorithm for Paged {
    fn insert(&mut self, writer: &mut Writer<'_, '_>, entry: Entry) -> Result<()> {
        if let Load::Waiting(backlog) = &mut self.load {
            return backlog.push(writer, entry);
        }
        let credit = self.state.credit;
        // A load that meets a chain does better to shuffle its objects.
        let stay = match (self.options.balance, &self.load) {
            (Balance::On, Load::None) => Stay::AboveChains,
            _ => Stay::AtNearest,
        };
        self.change(writer, |tree| tree.insert_staying(Detached::new(entry, 0.0), stay))?;
        // An insert earns credit, and only rebuilding for depth spends it.
        if matches!(self.load, Load::Inserting) && self.state.credit < credit {
            self.load = Load::Waiting(Backlog::default());
        }
        Ok(())
    }

    fn begin_load(&mut self) {
        self.load = Load::Inserting;
    }

    fn finish_load(&mut self, writer: &mut Writer<'_, '_>) -> Result<()> {
        let Load::Waiting(backlog) = std::mem::take(&mut self.load) else { return Ok(()) };
        self.change(writer, |tree| backlog.insert_shuffled(tree))
    }

    fn remove(&mut self, writer: &mut Writer<'_, '_>, page: PageId, slot: usize) -> Result<()> {
        let handle = record::stored_handle(writer.read().bucket(page)?.record(slot)?.aux)?;
        self.change(writer, |tree| {
            let entry = tree.remove(record::node_id(page, handle))?;
            tree.store.writer.discard(entry)
        })
    }

    fn search(&self, probe: &mut Probe<'_, '_>) -> Result<()> {
        let nodes = Cursor::new(probe.read());
        let slack = probe.slack();
        let candidates = probe.read().sketcher().map(|_| FxHashMap::default());
        Walk::new(nodes, &mut Query { probe, candidates }, &self.options, slack)
            .all(self.state.root)
    }

    fn check(&self, audit: &mut Audit<'_, '_>) -> Result<Shape> {
        let reader = audit.read();
        let mut pages = FxHashSet::default();
        let shape = check(Cursor::new(reader), (&self.state, &self.options), reader, |id| {
            let page = page_of(id)?;
            if pages.insert(page) { check_page(audit, page) } else { Ok(()) }
        })?;
        let reached = shape.inner_nodes + shape.leaves;
        let objects = reader.objects();
        ensure_sound!(reached == objects, "its tree has {reached} of its {objects} objects");
        Ok(shape)
    }

    fn save(&self) -> Result<Vec<u8>> {
        save_state(&self.state)
    }

    fn inline_limit(&self, capacity: usize) -> usize {
        capacity / 4 - FIXED - HANDLE - RECORD_OVERHEAD
    }

    fn regroup(&mut self, writer: &mut Writer<'_, '_>) -> Result<()> {
        let mut pages = Pages::new(writer);
        for page in pages.writer.all_buckets()? {
            let entries = pages.writer.drain(page)?;
            pages.fill(page, entries)?;
        }
        Ok(())
    }
}

fn check_page(audit: &mut Audit<'_, '_>, page: PageId) -> Result<()> {
    let bucket = audit.claim(page)?;
    let listed = bucket.head().as_chunks().0.iter().filter(|&&entry| entry != record::VACANT);
    let sound = bucket.role() == Role::Objects && listed.count() == bucket.len();
    ensure_sound!(sound, "page {page} does not list its nodes");
    for record in bucket.records() {
        ensure_sound!(record?.kind == RecordKind::Object, "page {page} holds a mere copy");
    }
    Ok(())
}

struct Query<'q, 's, 'm> {
    probe: &'q mut Probe<'s, 'm>,
    /// Where there are sketches: for each page met, the handles that they leave in question.
    candidates: Option<FxHashMap<PageId, Vec<u16>>>,
}

impl Visitor for Query<'_, '_, '_> {
    #[inline]
    fn radius(&self) -> f64 {
        self.probe.radius()
    }

    #[inline]
    fn distance(&mut self, body: Body<'_>) -> Result<f64> {
        self.probe.distance(body)
    }

    #[inline]
    fn find(&mut self, _: NodeId, key: u64, distance: f64) -> Result<()> {
        self.probe.offer_id(key, distance);
        Ok(())
    }

    #[inline]
    fn may_want(&mut self, leaf: NodeId) -> Result<bool> {
        let Some(candidates) = self.candidates.as_mut().filter(|_| self.probe.radius().is_finite())
        else {
            return Ok(true);
        };
        let page = page_of(leaf)?;
        let handle = record::handle_of(leaf);
        if let Some(handles) = candidates.get(&page) {
            return Ok(handles.binary_search(&handle).is_ok());
        }
        let handles = candidates.entry(page).or_default();
        self.probe.scan(page, |record| {
            handles.push(record::stored_handle(record.aux)?);
            Ok(None)
        })?;
        handles.sort_unstable();
        Ok(handles.contains(&handle))
    }
}
