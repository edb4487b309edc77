//! The places in the header's root. They are all taken, so a new structure goes in the
//! [catalog](super::catalog).

use std::ops::Range;

use metric_core::{Error, Result, internal::codec};
use serde::{Serialize, de::DeserializeOwned};

use crate::block::Pager;

/// The bytes that hold one serialized value. They are zero in a file that never had it.
#[derive(Clone, Debug)]
pub(crate) struct Slot(Range<usize>);

pub(crate) const STORE: Slot = Slot(0..100);
pub(crate) const FIELDS: Slot = Slot(100..116);
pub(crate) const CATALOG: Slot = Slot(116..124);
pub(crate) const BOXES: Slot = Slot(140..180);
pub(crate) const PARTS: Slot = Slot(180..213);
pub(crate) const CODES: Slot = Slot(216..252);
pub(crate) const GENERATION: Slot = Slot(252..256);

impl Slot {
    pub(crate) fn read<T: DeserializeOwned>(self, pager: &Pager) -> Result<T> {
        codec::decode(&pager.root()[self.0]).map_err(Error::damaged)
    }

    /// The value must take exactly the slot's bytes.
    pub(crate) fn write(self, value: &impl Serialize, pager: &mut Pager) -> Result<()> {
        let mut bytes = Vec::new();
        codec::encode(value, &mut bytes).map_err(Error::Limit)?;
        pager.root_mut()?[self.0].copy_from_slice(&bytes);
        Ok(())
    }
}
