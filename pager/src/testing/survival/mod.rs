//! What every index must live through: power loss, failing I/O, damage, sharing and churn.

mod bulk;
mod crash;
mod damage;
mod fixture;
mod fuzz;
mod records;
mod space;
mod threads;
mod workload;

use std::sync::Arc;

use metric_core::{
    conformance::generate::{self, Region},
    internal::Random,
    prelude::*,
};

use self::fixture::Fixture;
use crate::{index::any_family::AnyFamily, internal::Family};

/// One kind of fault, and the tests for it.
#[derive(Clone, Copy, Debug)]
pub enum Suite {
    /// The power goes at each write and sync of a workload, and of the recovery.
    PowerLoss,
    /// The same must go wrong when a sync is left out.
    OmittedSync,
    /// Reads, writes and syncs fail, and the disk fills up.
    FailingIo,
    /// Bits flip, the file is cut, and pages are swapped, leaked or wrong.
    Damage,
    /// Pages hold nonsense under valid checksums.
    Fuzz,
    /// Threads and other handles use one file.
    Sharing,
    /// Churn, compaction and the largest object.
    Space,
    /// A load spills to its scratch file, on several threads, with repeats and faults.
    Bulk,
}

/// Puts indexes with these settings through one suite. `FUZZ_ROUNDS=n` in the environment
/// lengthens the fuzzing.
pub fn survive<F: Family>(settings: &str, suite: Suite) {
    survive_as(AnyFamily::of::<F>(), settings, suite);
}

fn survive_as(family: AnyFamily, settings: &str, suite: Suite) {
    let metric: Arc<dyn Metric<Object = str>> = match settings {
        "filter=counts" => Arc::new(JaroWinkler),
        "filter=lists" => Arc::new(TfIdf::fit((0..50).map(|seed| word(&mut Random::new(seed))))),
        _ => Arc::new(Levenshtein),
    };
    let words = Fixture::<str>::new(family, settings, metric, word);
    match suite {
        Suite::PowerLoss => crash::power_loss(&words),
        Suite::OmittedSync => crash::omitted_syncs(&words),
        Suite::FailingIo => crash::failing_io(&words),
        Suite::Damage => damage::all(&words),
        Suite::Sharing => threads::all(&words),
        Suite::Space => space::all(&words),
        Suite::Bulk => bulk::all(&words),
        Suite::Fuzz if settings.contains("filter=parts") => {
            fuzz::run(&words);
            fuzz::run(&Fixture::<[u8]>::new(
                family,
                settings,
                Arc::new(Hamming::new(160)),
                |random| generate::bit_string(random, Region::Usual, 20),
            ));
        }
        Suite::Fuzz if settings == "filter=counts" => fuzz::run(&words),
        Suite::Fuzz if settings == "filter=lists" => {
            fuzz::run(&words);
            fuzz::run(&Fixture::<[(u32, f32)]>::new(
                family,
                settings,
                Arc::new(SparseCosine::new()),
                |random| generate::sparse_vector(random, Region::Usual),
            ));
        }
        Suite::Fuzz => {
            fuzz::run(&words);
            fuzz::run(&Fixture::<str>::new(family, settings, Arc::new(opaque()), word));
            fuzz::run(&vectors(family, settings));
        }
    }
}

/// The same for a filter that only vectors have. The suites of sharing and space run on words.
pub fn survive_on_vectors<F: Family>(settings: &str, suite: Suite) {
    survive_on_vectors_as(AnyFamily::of::<F>(), settings, suite);
}

fn survive_on_vectors_as(family: AnyFamily, settings: &str, suite: Suite) {
    let vectors = vectors(family, settings);
    match suite {
        Suite::PowerLoss => crash::power_loss(&vectors),
        Suite::OmittedSync => crash::omitted_syncs(&vectors),
        Suite::FailingIo => crash::failing_io(&vectors),
        Suite::Damage => damage::all(&vectors),
        Suite::Fuzz => fuzz::run(&vectors),
        Suite::Bulk => bulk::all(&vectors),
        Suite::Sharing | Suite::Space => survive_as(family, settings, suite),
    }
}

fn vectors(family: AnyFamily, settings: &str) -> Fixture<[f32]> {
    Fixture::<[f32]>::new(family, settings, Arc::new(L2::new(12)), |random| {
        generate::vector(random, Region::Usual, 12).iter().map(|&x| x as f32).collect()
    })
}

/// Mostly short, and now and then too long for a bucket.
fn word(random: &mut Random) -> String {
    let word = generate::word(random, Region::Usual);
    if random.below(40) == 0 { word + &"long".repeat(40 + random.below(120)) } else { word }
}

/// A metric of which the index knows nothing, so that its sketches are distances to pivots.
fn opaque() -> impl Metric<Object = str> {
    FnMetric::new("opaque", |a: &str, b: &str| {
        let differing = a.bytes().zip(b.bytes()).filter(|(a, b)| a != b).count();
        (differing + a.len().abs_diff(b.len())) as f64
    })
}

/// Defines a test for each [`Suite`](crate::testing::Suite), in a module of the given name.
///
/// The form `survives!(with_log, Family)` runs under `journal=wal` those that the mode matters to.
#[doc(hidden)]
#[macro_export]
macro_rules! survives {
    (with_log, $family:ty) => {
        mod with_log {
            $crate::survives!(@each $family, "journal=wal";
                power_loss PowerLoss, omitted_sync OmittedSync, failing_io FailingIo,
                damage Damage, sharing Sharing, space Space);
        }
    };
    ($module:ident, $family:ty, $settings:expr) => {
        mod $module {
            $crate::survives!(@each $family, $settings;
                power_loss PowerLoss, omitted_sync OmittedSync, failing_io FailingIo,
                damage Damage, fuzz Fuzz, sharing Sharing, space Space);
        }
    };
    (@each $family:ty, $settings:expr; $($test:ident $suite:ident),*) => {$(
        #[test]
        fn $test() {
            $crate::testing::survive::<$family>($settings, $crate::testing::Suite::$suite);
        }
    )*};
}
