//! The filters of one index.

use std::iter;

use metric_core::{Result, internal::Geometry};

use super::{
    boxes::Boxes,
    codes::Codes,
    counts::Counts,
    interface::{Filter, FollowsSlots, StoredFilter},
    lists::Lists,
    parts::Parts,
    segments::Segmented,
    sweep::Sweep,
};
use crate::store::reader::Reader;

#[derive(Debug)]
pub(crate) struct Filters {
    /// Named apart, because the families also use it to decide which objects share a page.
    pub(crate) boxes: Boxes,
    pub(crate) sweep: Sweep,
    /// Those that know the objects by id, and so care nothing for what a family does to its pages.
    by_id: Vec<Box<dyn StoredFilter>>,
    /// Whether the sketches only place the objects, so that the boxes answer only if they are forced.
    pub(crate) boxes_only_place: bool,
}

impl Filters {
    /// Every filter, as the file has it.
    pub(crate) fn load(reader: Reader<'_, '_>) -> Result<Self> {
        let by_id: Vec<Box<dyn StoredFilter>> = vec![
            Box::new(Parts::load(reader)?),
            Box::new(Codes::load(reader)?),
            Box::new(Segmented::<Counts>::load(reader)?),
            Box::new(Segmented::<Lists>::load(reader)?),
        ];
        let boxes_only_place =
            matches!(reader.operation.space.geometry(), Geometry::Aligned(_) | Geometry::Tokens(_));
        Ok(Self { boxes: Boxes::load(reader)?, sweep: Sweep::default(), by_id, boxes_only_place })
    }

    /// The boxes come last, since their estimate is the dearest and is often not needed.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &dyn Filter> + Clone {
        let by_id = self.by_id.iter().map(|filter| &**filter as &dyn Filter);
        by_id.chain(iter::once(&self.sweep as _)).chain(iter::once(&self.boxes as _))
    }

    /// The boxes come first, since another filter may judge itself against their sketches.
    pub(crate) fn stored(&self) -> impl Iterator<Item = &dyn StoredFilter> {
        iter::once(&self.boxes as &dyn StoredFilter).chain(self.by_id.iter().map(|it| &**it))
    }

    #[inline]
    pub(crate) fn stored_mut(&mut self) -> impl Iterator<Item = &mut (dyn StoredFilter + 'static)> {
        iter::once(&mut self.boxes as &mut dyn StoredFilter)
            .chain(self.by_id.iter_mut().map(|filter| &mut **filter))
    }

    #[inline]
    pub(crate) fn following_slots(&mut self) -> [&mut dyn FollowsSlots; 2] {
        [&mut self.boxes, &mut self.sweep]
    }
}
