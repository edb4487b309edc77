//! Which buckets of a node share a page: those that lie close together, so that a query which needs
//! one of them is likely to need the others, and the box around the page's sketches is small.

use std::ops::Deref;

use metric_core::Result;
use pager::internal::{Entry, PageId, Reader, Role, Writer};

use crate::{
    Sharing, Tree,
    node::Node,
    seat::{Link, Seat},
    tag::{self, LEAF_HEAD},
};

/// A bucket may join the page of one of this many cells nearest to its own.
const NEIGHBORS: usize = 5;

/// A bucket on its way to a page.
#[derive(Debug)]
pub(crate) struct Parcel {
    cell: usize,
    bytes: usize,
    members: Vec<Entry>,
}

impl Parcel {
    /// An empty bucket needs no page.
    pub(crate) fn new((cell, members): (usize, Vec<Entry>)) -> Option<Self> {
        (!members.is_empty()).then(|| Self { cell, bytes: weight(&members), members })
    }
}

pub(crate) fn weight(entries: &[Entry]) -> usize {
    entries.iter().map(Entry::size).sum()
}

/// The most bytes of one bucket.
pub(crate) fn leaf_room(writer: &Writer<'_, '_>) -> usize {
    writer.capacity() - LEAF_HEAD
}

/// Pages are planned no fuller than this, so that the next few objects do not divide them again.
fn planned(capacity: usize) -> usize {
    capacity - capacity / 10
}

fn total(parcels: &[Parcel]) -> usize {
    parcels.iter().map(|parcel| parcel.bytes).sum()
}

/// About how far a cell lies from a centre, at no cost in distances.
fn apart(node: &Node<impl Deref<Target = [u8]>>, center: usize, cell: usize) -> f32 {
    let range = node.range(center, cell);
    range.low + range.high
}

/// Orders buckets along the line between two that lie far apart.
fn line_up(node: &Node<Vec<u8>>, parcels: &mut [Parcel]) {
    let Some(first) = parcels.first().map(|parcel| parcel.cell) else { return };
    let farthest = |from| {
        let cells = parcels.iter().map(|parcel| parcel.cell);
        cells.max_by(|&a, &b| apart(node, from, a).total_cmp(&apart(node, from, b))).unwrap_or(from)
    };
    let start = farthest(first);
    let end = farthest(start);
    let place = |parcel: &Parcel| apart(node, start, parcel.cell) - apart(node, end, parcel.cell);
    parcels.sort_by(|a, b| place(a).total_cmp(&place(b)));
}

/// How many of the first buckets come closest to `wanted` bytes without passing `most`.
fn prefix(parcels: &[Parcel], wanted: usize, most: usize) -> usize {
    let sizes = (0..=parcels.len()).map(|count| (count, total(&parcels[..count])));
    let best =
        sizes.filter(|&(_, size)| size <= most).min_by_key(|(_, size)| size.abs_diff(wanted));
    best.map_or(0, |(count, _)| count)
}

impl Tree {
    /// Fills the emptied page of a node with its centres, and finds pages for these of its buckets.
    pub(crate) fn furnish(
        &self,
        writer: &mut Writer<'_, '_>,
        page: PageId,
        centers: Vec<Entry>,
        mut parcels: Vec<Parcel>,
    ) -> Result<()> {
        let mut hosted = Vec::new();
        if self.options.share == Sharing::Packed {
            let node = Node::of(&writer.read().bucket(page)?)?.detached();
            let (own, room) = (node.bytes().len() + weight(&centers), planned(writer.capacity()));
            let all = own + total(&parcels);
            line_up(&node, &mut parcels);
            let even = (all / all.div_ceil(room)).saturating_sub(own);
            hosted.extend(parcels.drain(..prefix(&parcels, even, room.saturating_sub(own))));
        }
        put(writer, page, page, centers, hosted)?;
        self.settle(writer, page, parcels)
    }

    /// Finds pages for buckets of the node on `page`.
    pub(crate) fn settle(
        &self,
        writer: &mut Writer<'_, '_>,
        page: PageId,
        parcels: Vec<Parcel>,
    ) -> Result<()> {
        let node = Node::of(&writer.read().bucket(page)?)?.detached();
        let (room, limit) = (planned(writer.capacity()), self.options.share.limit());
        let mut pending = vec![parcels];
        while let Some(mut group) = pending.pop() {
            let Some(cell) = group.first().map(|parcel| parcel.cell) else { continue };
            let (count, bytes) = (group.len(), total(&group));
            if count > limit || (count > 1 && bytes > room) {
                line_up(&node, &mut group);
                let (by_size, by_count) = (bytes.div_ceil(room), count.div_ceil(limit));
                let cut = if by_size > by_count {
                    prefix(&group, bytes / by_size * (by_size / 2), bytes)
                } else {
                    by_count / 2 * limit
                };
                pending.push(group.split_off(cut.clamp(1, count - 1)));
                pending.push(group);
                continue;
            }
            let home = match self.vacancy(writer.read(), Seat { node: page, cell }, count, bytes)? {
                Some(home) => home,
                None => writer.create(Role::Objects, &tag::leaf_head(Some(page)))?,
            };
            put(writer, page, home, Vec::new(), group)?;
        }
        Ok(())
    }

    /// Makes a bucket of members that fit a page, in place of whatever the seat had.
    pub(crate) fn lodge(
        &mut self,
        writer: &mut Writer<'_, '_>,
        seat: Option<Seat>,
        members: Vec<Entry>,
    ) -> Result<()> {
        self.attach(writer, seat, Link::Empty)?;
        match (seat, Parcel::new((seat.map_or(0, |seat| seat.cell), members))) {
            (_, None) => Ok(()),
            (Some(seat), Some(parcel)) => self.settle(writer, seat.node, vec![parcel]),
            (None, Some(parcel)) => {
                let page = writer.create(Role::Objects, &tag::leaf_head(None))?;
                self.root = Link::Bucket(page);
                writer.fill(page, parcel.members)
            }
        }
    }

    /// Moves the buckets of a page to a neighbour's, if one has room for them.
    pub(crate) fn merge(
        &self,
        writer: &mut Writer<'_, '_>,
        node: PageId,
        page: PageId,
    ) -> Result<()> {
        let reader = writer.read();
        let cells: Vec<_> = Node::of(&reader.bucket(node)?)?.cells_on(page).collect();
        let Some(&cell) = cells.first() else { return Ok(()) };
        let bytes = reader.bucket(page)?.used().saturating_sub(LEAF_HEAD);
        let link = match self.vacancy(reader, Seat { node, cell }, cells.len(), bytes)? {
            _ if bytes == 0 => Link::Empty,
            Some(home) => {
                let members = writer.drain(page)?;
                writer.fill(home, members)?;
                Link::Bucket(home)
            }
            None => return Ok(()),
        };
        let mut node = Seat { node, cell }.edit(writer)?;
        cells.into_iter().for_each(|cell| node.set_link(cell, link));
        writer.free(page)
    }

    /// A page near a seat, other than its present one, with room for more buckets.
    fn vacancy(
        &self,
        reader: Reader<'_, '_>,
        seat: Seat,
        buckets: usize,
        bytes: usize,
    ) -> Result<Option<PageId>> {
        let bucket = reader.bucket(seat.node)?;
        let node = Node::of(&bucket)?.having(seat.cell)?;
        let mut cells: Vec<_> = (0..node.arity()).filter(|&cell| cell != seat.cell).collect();
        cells.sort_by(|&a, &b| apart(&node, seat.cell, a).total_cmp(&apart(&node, seat.cell, b)));
        let own = (self.options.share == Sharing::Packed).then_some(Link::Bucket(seat.node));
        for link in cells.into_iter().take(NEIGHBORS).map(|cell| node.link(cell)).chain(own) {
            if let Link::Bucket(page) = link
                && link != node.link(seat.cell)
                && node.cells_on(page).count() + buckets <= self.options.share.limit()
                && reader.bucket(page)?.used() + bytes <= planned(reader.capacity())
            {
                return Ok(Some(page));
            }
        }
        Ok(None)
    }
}

/// Writes entries and buckets of `node` to the page `home`.
fn put(
    writer: &mut Writer<'_, '_>,
    node: PageId,
    home: PageId,
    mut entries: Vec<Entry>,
    parcels: Vec<Parcel>,
) -> Result<()> {
    for Parcel { cell, members, .. } in parcels {
        Seat { node, cell }.edit(writer)?.set_link(cell, Link::Bucket(home));
        entries.extend(members);
    }
    writer.fill(home, entries)
}
