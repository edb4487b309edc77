//! A page of the filter's tree: a header, its children, their boxes and, in a leaf, their blocks.

use std::ops::Deref;

use metric_core::{
    Error, Result,
    internal::sketch::{Bounds, Cells, Sketch, Sketcher, tile},
};

use crate::{
    block::PageId,
    store::layout::{Kind, get_page, get_u16, get_u32, page_number, set_u16, set_u32},
};

const LEVEL: usize = 1;
const COUNT: usize = 2;
const PARENT: usize = 4;
const CHILDREN: usize = 8;
const CHILD: usize = 8;

/// Tiles start at a multiple of a vector's size.
const ALIGN: usize = 64;

/// More boxes in one node would cost a search more than another level does.
const MAX_CHILDREN: usize = 64;
const MAX_LEVEL: u8 = 32;

/// Where the parts of a node lie.
#[derive(Clone, Copy, Debug)]
struct Offsets {
    capacity: usize,
    boxes: usize,
    blocks: usize,
}

/// The sizes of a filter's pages, which follow from the sketches' width and the rows in a block.
#[derive(Clone, Copy, Debug)]
pub(in crate::store) struct Layout {
    pub(in crate::store) width: usize,
    pub(in crate::store) block_rows: usize,
    leaf: Offsets,
    inner: Offsets,
}

impl Layout {
    /// The widest sketch for which a page holds one tile of sketches and one of boxes.
    pub(in crate::store) fn widest(payload: usize) -> usize {
        (payload - ALIGN) / (3 * tile::ROWS) / 4 * 4
    }

    pub(super) fn new(width: usize, block_rows: usize, payload: usize) -> Option<Self> {
        let offsets = |block: usize| {
            let with = |capacity: usize| {
                let boxes = (CHILDREN + capacity * CHILD).next_multiple_of(ALIGN);
                Offsets { capacity, boxes, blocks: boxes + 2 * tile::size(capacity, width) }
            };
            (1..=MAX_CHILDREN)
                .rev()
                .map(with)
                .find(|offsets| offsets.blocks + offsets.capacity * block <= payload)
        };
        let whole_tiles =
            (1..=payload).contains(&block_rows) && block_rows.is_multiple_of(tile::ROWS);
        let (leaf, inner) = (whole_tiles.then(|| offsets(block_rows * width))??, offsets(0)?);
        Some(Self { width, block_rows, leaf, inner })
    }

    /// Small blocks where boxes prune well or buckets are small; otherwise larger ones.
    pub(in crate::store) fn choose(
        sketcher: &Sketcher,
        payload: usize,
        per_bucket: u64,
    ) -> Result<Self> {
        let wanted = match (sketcher.cells(), sketcher.width()) {
            (Cells::Words, _) => 32,
            (_, ..=12) => 128,
            _ => 64,
        };
        let most = wanted.min((per_bucket.clamp(1, 256) as usize).next_multiple_of(tile::ROWS));
        let layouts = || {
            (1..=most / tile::ROWS)
                .rev()
                .filter_map(|tiles| Self::new(sketcher.width(), tiles * tile::ROWS, payload))
        };
        let layout =
            layouts().find(|layout| layout.leaf.capacity >= 4).or_else(|| layouts().next_back());
        layout
            .ok_or_else(|| Error::InvalidOption("the pages are too small for the sketches".into()))
    }

    #[inline]
    fn offsets(&self, level: u8) -> Offsets {
        if level == 0 { self.leaf } else { self.inner }
    }

    /// The children that a node has room for.
    pub(super) fn capacity(&self, level: u8) -> usize {
        self.offsets(level).capacity
    }

    /// The bytes of a leaf that come before its blocks.
    #[inline]
    pub(super) fn leaf_boxes_end(&self) -> usize {
        self.leaf.blocks
    }

    #[inline]
    pub(super) fn block_size(&self) -> usize {
        self.block_rows * self.width
    }
}

/// In a leaf, a block: its bucket, its place among that bucket's blocks, and its rows. Above, a node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Child {
    pub(super) page: PageId,
    pub(super) part: usize,
    pub(super) rows: usize,
}

/// A child that is in no node, with its box and, if it is a block, its tiles.
#[derive(Debug)]
pub(super) struct Item {
    pub(super) child: Child,
    pub(super) bounds: Bounds,
    pub(super) tiles: Vec<u8>,
}

impl Item {
    pub(super) fn corners(&self) -> (&Sketch, &Sketch) {
        (&self.bounds.low, &self.bounds.high)
    }
}

#[derive(Debug)]
pub(super) struct Node<B> {
    page: B,
    pub(super) id: PageId,
    pub(super) level: u8,
    pub(super) count: usize,
    offsets: Offsets,
    width: usize,
    block_rows: usize,
}

impl<B: Deref<Target = [u8]>> Node<B> {
    #[inline]
    pub(super) fn new(id: PageId, page: B, layout: &Layout, expected: Option<u8>) -> Result<Self> {
        Kind::Filter.expect(id, &page)?;
        let (level, count) = (page[LEVEL], get_u16(&page, COUNT));
        let offsets = layout.offsets(level);
        if level > MAX_LEVEL
            || expected.is_some_and(|expected| expected != level)
            || !(1..=offsets.capacity).contains(&count)
        {
            return Err(malformed(id));
        }
        Ok(Self {
            page,
            id,
            level,
            count,
            offsets,
            width: layout.width,
            block_rows: layout.block_rows,
        })
    }

    pub(super) fn parent(&self) -> Option<PageId> {
        PageId::new(get_u32(&self.page, PARENT))
    }

    pub(super) fn is_full(&self) -> bool {
        self.count == self.offsets.capacity
    }

    #[inline]
    pub(super) fn child(&self, index: usize) -> Result<Child> {
        let bytes = &self.page[CHILDREN + index * CHILD..][..CHILD];
        let child =
            Child { page: get_page(bytes, 0)?, part: get_u16(bytes, 4), rows: get_u16(bytes, 6) };
        if child.rows <= self.block_rows { Ok(child) } else { Err(malformed(self.id)) }
    }

    /// The index of a child that must be here.
    pub(super) fn position(&self, page: PageId, part: usize) -> Result<usize> {
        let mut children = self.page[CHILDREN..].as_chunks::<CHILD>().0[..self.count].iter();
        let index =
            children.position(|bytes| get_u32(bytes, 0) == page.get() && get_u16(bytes, 4) == part);
        index.ok_or_else(|| {
            Error::damaged(format!("sketch page {} has nothing of page {page}", self.id))
        })
    }

    #[inline]
    pub(super) fn boxes(&self) -> &[u8] {
        &self.page[self.offsets.boxes..self.offsets.blocks]
    }

    pub(super) fn bounds(&self, index: usize) -> Bounds {
        tile::get_box(self.boxes(), index, self.width)
    }

    #[inline]
    fn block_range(&self, index: usize) -> std::ops::Range<usize> {
        let size = if self.level == 0 { self.block_rows * self.width } else { 0 };
        self.offsets.blocks + index * size..self.offsets.blocks + (index + 1) * size
    }

    /// All blocks, end to end.
    #[inline]
    pub(super) fn blocks(&self) -> &[u8] {
        &self.page[self.offsets.blocks..]
    }

    #[inline]
    pub(super) fn block(&self, index: usize) -> &[u8] {
        &self.page[self.block_range(index)]
    }

    pub(super) fn item(&self, index: usize) -> Result<Item> {
        Ok(Item {
            child: self.child(index)?,
            bounds: self.bounds(index),
            tiles: self.block(index).to_vec(),
        })
    }

    /// The box around all of its children.
    pub(super) fn enclosure(&self, cells: Cells) -> Bounds {
        (1..self.count).fold(self.bounds(0), |all, index| cells.union(&all, &self.bounds(index)))
    }
}

impl<'a> Node<&'a mut [u8]> {
    /// Makes a page a node without children. It must get one before it is read again.
    pub(super) fn format(
        id: PageId,
        page: &'a mut [u8],
        layout: &Layout,
        level: u8,
        parent: Option<PageId>,
    ) -> Self {
        page.fill(0);
        (page[0], page[LEVEL]) = (Kind::Filter as u8, level);
        let Layout { width, block_rows, .. } = *layout;
        let mut node =
            Self { page, id, level, count: 0, offsets: layout.offsets(level), width, block_rows };
        node.set_parent(parent);
        node
    }

    pub(super) fn set_parent(&mut self, parent: Option<PageId>) {
        set_u32(self.page, PARENT, page_number(parent));
    }

    pub(super) fn set_rows(&mut self, index: usize, rows: usize) {
        set_u16(self.page, CHILDREN + index * CHILD + 6, rows);
    }

    pub(super) fn set_bounds(&mut self, index: usize, bounds: &Bounds) {
        tile::set_box(&mut self.page[self.offsets.boxes..], index, self.width, bounds);
    }

    pub(super) fn block_mut(&mut self, index: usize) -> &mut [u8] {
        let range = self.block_range(index);
        &mut self.page[range]
    }

    fn set(&mut self, index: usize, item: &Item) {
        set_u32(self.page, CHILDREN + index * CHILD, item.child.page.get());
        set_u16(self.page, CHILDREN + index * CHILD + 4, item.child.part);
        self.set_rows(index, item.child.rows);
        self.set_bounds(index, &item.bounds);
        self.block_mut(index).copy_from_slice(&item.tiles);
    }

    /// Adds a child to a node that is not full.
    pub(super) fn push(&mut self, item: &Item) {
        self.set(self.count, item);
        self.count += 1;
        set_u16(self.page, COUNT, self.count);
    }

    /// Erases a child. The last takes its place.
    pub(super) fn swap_remove(&mut self, index: usize) -> Result<()> {
        let last = self.count - 1;
        self.set(index, &self.item(last)?);
        self.page[CHILDREN + last * CHILD..][..CHILD].fill(0);
        self.set_bounds(last, &Bounds::of(&[0; _]));
        self.block_mut(last).fill(0);
        self.count = last;
        set_u16(self.page, COUNT, last);
        Ok(())
    }
}

#[cold]
fn malformed(id: PageId) -> Error {
    Error::damaged(format!("sketch page {id} is malformed"))
}
