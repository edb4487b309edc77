//! The test suites that every index runs, each in one line.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod example;
mod joins;
mod survival;
mod untidy;

use std::marker::PhantomData;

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
    internal::{Family, Settings, SettingsText, parse_settings},
};

/// Indexes on the smallest pages and a cache of a few, so that every split and eviction happens.
#[derive(Debug)]
pub struct SmallPages<F: Family> {
    options: F::Options,
    volume: MemoryVolume,
    family: PhantomData<F>,
}

impl<F: Family> SmallPages<F> {
    /// With these settings. They may name a larger page.
    pub fn new(settings: &str) -> Self {
        let options = parse_settings(&format!("page-size=512,{settings}")).expect("valid settings");
        Self { options, volume: MemoryVolume::default(), family: PhantomData }
    }

    fn open() -> OpenOptions {
        OpenOptions::default().cache(16 << 10)
    }
}

impl<F: Family> Subject for SmallPages<F> {
    fn create<M: Metric + 'static>(&mut self, metric: M) -> Result<Boxed<M::Object>> {
        self.volume = MemoryVolume::default();
        let volume = Box::new(self.volume.clone());
        let mut options = self.options.clone();
        // A filter that serves only some metrics is not forced on the others.
        let serves = match options.store().filter {
            FilterChoice::Parts => PartModel::serves(metric.geometry()),
            FilterChoice::Codes => Vectors::of(metric.geometry()).is_some(),
            FilterChoice::Counts => matches!(metric.geometry(), Geometry::Aligned(_)),
            FilterChoice::Lists => ListMeasure::of(metric.geometry()).is_some(),
            _ => true,
        };
        if !serves {
            options = parse_settings(&format!("{},filter=auto", SettingsText(&options)))?;
        }
        Ok(Box::new(Index::<F, M>::create_on(volume, metric, options, Self::open())?))
    }

    fn reopen<M: Metric + 'static>(&mut self, metric: M) -> Result<Boxed<M::Object>> {
        Ok(Box::new(Index::<F, M>::open_on(Box::new(self.volume.clone()), metric, Self::open())?))
    }
}

/// Seeded sequences of changes and queries against the scan. The seed follows from the settings,
/// and `CONFORMANCE_SEEDS=n` in the environment runs n seeds instead of one.
pub fn conform<F: Family>(settings: &str) {
    let first = u64::from(crc32fast::hash(settings.as_bytes()));
    let seeds = std::env::var("CONFORMANCE_SEEDS")
        .map_or(1, |count| count.parse().expect("a number of seeds"));
    for seed in first..first + seeds {
        conformance::run(&mut SmallPages::<F>::new(settings), seed);
        conformance::records(&mut SmallPages::<F>::new(settings), seed);
    }
}

/// Every built-in metric, and the inputs that have broken other indexes.
pub fn conform_widely<F: Family>(settings: &str) {
    conformance::every_metric(&mut SmallPages::<F>::new(settings));
    conformance::hard_cases(&mut SmallPages::<F>::new(settings));
}

/// Batches and joins, restricted or not, on one thread and on several.
pub fn conform_in_joins<F: Family>(settings: &str) {
    joins::all(&mut SmallPages::<F>::new(settings));
}

/// Defines a test for each filter, in which it is forced: `conforms_with_each_filter!(Family)`.
#[doc(hidden)]
#[macro_export]
macro_rules! conforms_with_each_filter {
    ($family:ty) => {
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
