//! The test suites that every index runs, each in one line.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod example;
mod joins;
mod survival;
mod untidy;

use metric_core::{
    Metric, Result,
    conformance::{self, Boxed, Subject},
    internal::{Geometry, codes::Vectors, lists::ListMeasure, parts::PartModel},
};

pub use self::{
    survival::{Suite, survive, survive_on_vectors},
    untidy::{untidy_data, untidy_data_widely},
};
use crate::{
    FilterChoice, Index, OpenOptions,
    block::MemoryVolume,
    index::any_family::{AnyFamily, NewOptions},
    internal::Family,
};

/// Indexes on the smallest pages and a cache of a few, so that every split and eviction happens.
#[derive(Debug)]
pub struct SmallPages {
    family: AnyFamily,
    options: NewOptions,
    volume: MemoryVolume,
}

impl SmallPages {
    /// With these settings. They may name a larger page.
    pub fn new<F: Family>(settings: &str) -> Self {
        let family = AnyFamily::of::<F>();
        let options =
            (family.choose)(&format!("page-size=512,{settings}")).expect("valid settings");
        Self { family, options, volume: MemoryVolume::default() }
    }

    /// The suites are methods, and not generic, so that they are compiled once for all families.
    fn conform(mut self, settings: &str) {
        let first = u64::from(crc32fast::hash(settings.as_bytes()));
        let seeds = std::env::var("CONFORMANCE_SEEDS")
            .map_or(1, |count| count.parse().expect("a number of seeds"));
        for seed in first..first + seeds {
            conformance::run(&mut self, seed);
            conformance::records(&mut self, seed);
        }
    }

    fn conform_widely(mut self) {
        conformance::every_metric(&mut self);
        conformance::hard_cases(&mut self);
    }

    fn conform_in_joins(mut self) {
        joins::all(&mut self);
    }

    fn open() -> OpenOptions {
        OpenOptions::default().cache(16 << 10)
    }
}

impl Subject for SmallPages {
    /// A filter that serves only some metrics is not forced on the others.
    fn takes(&self, geometry: Geometry) -> bool {
        match self.options.store.filter {
            FilterChoice::Parts => PartModel::serves(geometry),
            FilterChoice::Codes => Vectors::of(geometry).is_some(),
            FilterChoice::Counts => matches!(geometry, Geometry::Aligned(_)),
            FilterChoice::Lists => ListMeasure::of(geometry).is_some(),
            _ => true,
        }
    }

    fn create<M: Metric + 'static>(&mut self, metric: M) -> Result<Boxed<M::Object>> {
        self.volume = MemoryVolume::default();
        let volume = Box::new(self.volume.clone());
        let options = self.options.clone();
        Ok(Box::new(Index::<(), M>::create_as(self.family, volume, metric, options, Self::open())?))
    }

    fn reopen<M: Metric + 'static>(&mut self, metric: M) -> Result<Boxed<M::Object>> {
        let volume = Box::new(self.volume.clone());
        Ok(Box::new(Index::<(), M>::open_as(self.family, volume, metric, Self::open())?))
    }
}

/// Seeded sequences of changes and queries against the scan. The seed follows from the settings,
/// and `CONFORMANCE_SEEDS=n` in the environment runs n seeds instead of one.
pub fn conform<F: Family>(settings: &str) {
    SmallPages::new::<F>(settings).conform(settings);
}

/// Every built-in metric, and the inputs that have broken other indexes.
pub fn conform_widely<F: Family>(settings: &str) {
    SmallPages::new::<F>(settings).conform_widely();
}

/// Batches and joins, restricted or not, on one thread and on several.
pub fn conform_in_joins<F: Family>(settings: &str) {
    SmallPages::new::<F>(settings).conform_in_joins();
}

/// Defines a test for each filter, in which it is forced on the metrics that it serves:
/// `conforms_with_each_filter!(Family)`.
#[doc(hidden)]
#[macro_export]
macro_rules! conforms_with_each_filter {
    ($family:ty) => {
        #[test]
        fn batches_and_joins_conform_on_small_pages() {
            $crate::testing::conform_in_joins::<$family>("");
        }

        $crate::conforms_with_each_filter!($family: boxes, sweep, parts, codes);
    };
    ($family:ty: $($filter:ident),*) => {
        mod forced {$(
            #[test]
            fn $filter() {
                let settings = concat!("filter=", stringify!($filter));
                $crate::testing::conform::<$family>(settings);
                $crate::testing::conform_widely::<$family>(settings);
                $crate::testing::conform_in_joins::<$family>(settings);
            }
        )*}
    };
}
