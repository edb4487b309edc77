//! Allocation. Free pages form a stack, linked through the pages themselves.

use metric_core::{Error, Result, ensure_sound};

use super::{
    page::{PageId, field, put},
    pager::Pager,
    tally::{Class, Tally},
};

const TAG: [u8; 8] = *b"\0free\0\0\0";
const NEXT: usize = TAG.len();

impl Pager {
    /// How many pages are free.
    pub fn free_count(&self) -> u32 {
        self.contents.free_count
    }

    /// A page of zeros: the one freed last, or else a new one at the end of the file.
    pub fn allocate(&mut self, class: Class, tally: &Tally) -> Result<PageId> {
        self.check_writable()?;
        if let Some(id) = self.contents.free_head {
            let next = self.next_free(id, self.free_count(), tally)?;
            self.blank(id, class, tally)?;
            self.contents.free_head = next;
            self.contents.free_count -= 1;
            return Ok(id);
        }
        let id = PageId::new(self.page_count()).filter(|id| id.get() < u32::MAX);
        let id =
            id.ok_or_else(|| Error::Limit(format!("a file has {} pages at most", u32::MAX)))?;
        self.blank(id, class, tally)?;
        self.contents.page_count += 1;
        Ok(id)
    }

    /// Wipes a page and keeps it for reuse. The first byte of a free page is 0.
    pub fn free(&mut self, id: PageId, tally: &Tally) -> Result<()> {
        self.check_writable()?;
        self.check_id(id)?;
        let head = self.contents.free_head;
        ensure_sound!(
            head != Some(id) && self.free_count() + 1 < self.page_count(),
            "page {id} is freed twice"
        );
        let payload = self.blank(id, Class::Upkeep, tally)?;
        put(payload, 0, &TAG);
        put(payload, NEXT, &head.map_or(0, PageId::get).to_le_bytes());
        self.contents.free_head = Some(id);
        self.contents.free_count += 1;
        Ok(())
    }

    /// Walks and validates the free list, and returns its pages in the order of their reuse.
    pub fn free_pages(&self, tally: &Tally) -> Result<Vec<PageId>> {
        self.check_usable()?;
        let (mut pages, mut next) = (Vec::new(), self.contents.free_head);
        while let Some(id) = next {
            next = self.next_free(id, self.free_count() - pages.len() as u32, tally)?;
            pages.push(id);
        }
        Ok(pages)
    }

    /// Follows the link of the first of `left` free pages. A cycle shows as a list that is too long.
    fn next_free(&self, id: PageId, left: u32, tally: &Tally) -> Result<Option<PageId>> {
        let page = self.read(id, Class::Upkeep, tally)?;
        ensure_sound!(page.starts_with(&TAG), "page {id} is on the free list, but is not free");
        let next = u32::from_le_bytes(field(&page, NEXT));
        ensure_sound!(
            next < self.page_count() && next != id.get() && (next == 0) == (left == 1),
            "the free list leads from page {id} to page {next} with {} pages to go",
            left - 1
        );
        Ok(PageId::new(next))
    }
}
