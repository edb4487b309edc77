//! A family as a value, so that code for every family is compiled once.

use metric_core::Result;

use super::{algorithm::Family, engine::Loader};
use crate::store::{
    options::StoreOptions,
    settings::{Settings, parse_settings, parse_stored_settings, stored_settings},
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct AnyFamily {
    pub(super) name: &'static str,
    /// Reads the settings that a user gives.
    #[cfg_attr(not(feature = "testing"), allow(dead_code))]
    pub(crate) choose: fn(&str) -> Result<NewOptions>,
    /// Reads the settings that a file records.
    pub(super) read: fn(&str) -> Result<StoreOptions>,
    pub(super) loader: Loader,
}

/// The options of a new index.
#[derive(Clone, Debug)]
pub(crate) struct NewOptions {
    /// As its file will record them.
    pub(super) text: String,
    pub(crate) store: StoreOptions,
}

impl NewOptions {
    pub(super) fn of(options: &impl Settings) -> Self {
        Self { text: stored_settings(options), store: options.store().clone() }
    }
}

impl AnyFamily {
    pub(crate) fn of<F: Family>() -> Self {
        Self {
            name: F::NAME,
            choose: |text| Ok(NewOptions::of(&parse_settings::<F::Options>(text)?)),
            read: |text| Ok(parse_stored_settings::<F::Options>(text)?.store().clone()),
            loader: |text, state, reader| F::load(parse_stored_settings(text)?, state, reader),
        }
    }
}
