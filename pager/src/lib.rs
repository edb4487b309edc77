//! A crash-safe block file, and the store that exact similarity indexes are built on.
//!
//! [`block`] is a file of pages with a cache, checksums and atomic commits, and can be used alone.
//! [`Index`] is the store above it. Programs reach it through an index crate, such as `boldsc`,
//! which names it for one algorithm and re-exports the options here.
//!
//! ```
//! use pager::{OpenOptions, PageSize, StoreOptions};
//!
//! // Stored in the file, as part of an index's options.
//! let mut store = StoreOptions::default();
//! store.page_size = PageSize::Bytes(16 << 10);
//! assert_ne!(store, StoreOptions::paper());
//!
//! // Chosen at each opening.
//! let open = OpenOptions::default().cache(16 << 20).read_only();
//! assert_ne!(open, OpenOptions::default());
//! ```

#![warn(clippy::unwrap_used, clippy::expect_used)]

pub mod block;
mod filter;
mod index;
mod query;
mod store;
#[cfg(feature = "testing")]
#[doc(hidden)]
pub mod testing;

pub use self::{
    index::{
        handle::Index,
        open::{describe, describe_with},
    },
    store::{
        manifest::Manifest,
        options::{FilterChoice, Locate, OpenOptions, PageSize, Route, Sketching, StoreOptions},
    },
};

/// What the index crates of this workspace build on. It is not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::{
        block::PageId,
        choices,
        filter::probe::Probe,
        index::{
            algorithm::{Algorithm, Family, insert_each, load_state, refill_buckets, save_state},
            audit::Audit,
            bulk::load::Load,
            spill::Spill,
            writer::Writer,
        },
        settings,
        store::{
            bucket::{Bucket, Role},
            entry::Entry,
            layout::{ByteReader, page_number},
            reader::{Guard, Reader},
            record::{Body, RECORD_OVERHEAD, Record, RecordKind},
            setting::{Setting, require},
            settings::{Settings, SettingsText, parse_settings},
            sort::{Scratch, Sorted, Sorter},
        },
    };
}

/// What every index crate re-exports, so that a program needs no other dependency.
#[doc(hidden)]
pub mod shared {
    pub use metric_core::{
        self, Answer, Condition, Cost, Element, Error, Fields, IdSet, Info, Journal, Metric,
        MetricIndex, MetricIndexExt, Neighbor, Object, Operand, Owned, Pair, Prepared, RecordIter,
        Result, Results, Scan, Search, Shape, Slack, Snapshot, Time, Value, Violation,
        check_metric, prelude,
    };

    pub use crate::{
        FilterChoice, Index, Manifest, OpenOptions, PageSize, Route, Sketching, StoreOptions,
        describe, describe_with,
    };
}
