//! Giving the objects to a new filter: all at once, or a few with each insert so that no insert
//! takes time in proportion to the index.
//!
//! A filter that is filled gradually keeps the id that it has come to. It follows the inserts and
//! removals of lower ids only, and answers no query until it is full.

use metric_core::Result;

use super::interface::Upkeep;
use crate::store::cursor::PageCursor;

/// Takes an id and its object.
pub(super) type Add<'a> = &'a mut dyn FnMut(&mut Upkeep<'_, '_>, u64, &[u8]) -> Result<()>;

/// Adds every object, in the order of the pages.
pub(super) fn all(upkeep: &mut Upkeep<'_, '_>, add: Add<'_>) -> Result<()> {
    let mut objects = PageCursor::new(upkeep.read())?;
    let mut object = Vec::new();
    while let Some(id) = objects.next(upkeep.read(), &mut object)? {
        add(upkeep, id, &object)?;
    }
    Ok(())
}

/// Adds up to `count` objects from the id `from` on, and gives the id to go on from if any is left.
pub(super) fn some(
    upkeep: &mut Upkeep<'_, '_>,
    from: u64,
    mut count: u64,
    add: Add<'_>,
) -> Result<Option<u64>> {
    let mut next = Some(from);
    while let Some(from) = next {
        let store = &upkeep.store;
        let links;
        (links, next) = store.directory.batch(from, &store.pager, &upkeep.operation.tally)?;
        for (id, page) in links {
            if count == 0 {
                return Ok(Some(id));
            }
            count -= 1;
            let object = upkeep.read().object(id, page)?;
            add(upkeep, id, &object)?;
        }
    }
    Ok(None)
}
