//! The parameters and policies of BOLDSC.

use metric_core::Result;
use pager::{StoreOptions, internal::settings};

/// The options of a [`Boldsc`](crate::Boldsc). They are stored in its file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The options that every index has.
    pub store: StoreOptions,
}

settings!(Options {});

impl Options {
    /// The algorithm as it was published.
    pub fn paper() -> Self {
        Self { store: StoreOptions::paper() }
    }

    fn validate(&self) -> Result<()> {
        Ok(())
    }
}
