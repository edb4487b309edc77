//! The suite passes on a scan, and fails on a scan with a flaw.

use std::{
    borrow::Borrow,
    sync::{Arc, Mutex},
};

use rstest::rstest;

use super::{Boxed, Subject};
use crate::{Answer, Cost, Error, Info, Object, Owned, Result, Results, Scan, Shape, prelude::*};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Flaw {
    #[default]
    None,
    ExclusiveRadius,
    OverlooksOneIdInAHundred,
    KeepsWhatWasRolledBack,
    LosesACommittedObject,
    HidesInvalidDistances,
}

/// What a file would hold.
#[derive(Default)]
struct Saved {
    metric: String,
    objects: Vec<(u64, Vec<u8>)>,
}

#[derive(Clone, Default)]
struct Scans {
    flaw: Flaw,
    saved: Arc<Mutex<Saved>>,
}

fn identity(metric: &impl Metric) -> String {
    format!("{} {}", metric.name(), metric.parameters())
}

impl Subject for Scans {
    fn create<M: Metric + 'static>(&mut self, metric: M) -> Result<Boxed<M::Object>> {
        *self.saved.lock().unwrap() = Saved { metric: identity(&metric), objects: Vec::new() };
        self.reopen(metric)
    }

    fn reopen<M: Metric + 'static>(&mut self, metric: M) -> Result<Boxed<M::Object>> {
        let saved = self.saved.lock().unwrap();
        if saved.metric != identity(&metric) {
            return Err(Error::mismatch("metric", &saved.metric, identity(&metric)));
        }
        let mut scan = Scan::new(metric);
        let lost = usize::from(self.flaw == Flaw::LosesACommittedObject);
        for (id, bytes) in saved.objects.iter().skip(lost) {
            scan.insert(*id, M::Object::decode(bytes)?.borrow())?;
        }
        scan.commit()?;
        Ok(Box::new(Saving { scan, home: self.clone() }))
    }
}

struct Saving<M> {
    scan: Scan<M>,
    home: Scans,
}

macro_rules! forward {
    ($(fn $name:ident($self:ident: $receiver:ty $(, $argument:ident: $type:ty)*) -> $result:ty;)*) => {$(
        fn $name($self: $receiver $(, $argument: $type)*) -> $result {
            $self.scan.$name($($argument),*)
        }
    )*};
}

impl<M: Metric> MetricIndex for Saving<M> {
    type Object = M::Object;

    forward! {
        fn insert(self: &mut Self, id: u64, object: &M::Object) -> Result<()>;
        fn upsert(self: &mut Self, id: u64, object: &M::Object) -> Result<bool>;
        fn remove(self: &mut Self, id: u64) -> Result<bool>;
        fn get(self: &Self, id: u64) -> Result<Option<Owned<M::Object>>>;
        fn contains(self: &Self, id: u64) -> Result<bool>;
        fn len(self: &Self) -> u64;
        fn last_id(self: &Self) -> Result<Option<u64>>;
        fn iter(self: &Self) -> Results<'_, (u64, Owned<M::Object>)>;
        fn check(self: &Self) -> Result<Shape>;
        fn info(self: &Self) -> Info;
        fn cost(self: &Self) -> Cost;
    }

    fn commit(&mut self) -> Result<()> {
        let encoded = |(id, object): (u64, Owned<M::Object>)| {
            let mut bytes = Vec::new();
            M::Object::encode(object.borrow(), &mut bytes).map(|()| (id, bytes))
        };
        self.home.saved.lock().unwrap().objects =
            self.scan.iter().map(|entry| encoded(entry?)).collect::<Result<_>>()?;
        self.scan.commit()
    }

    fn rollback(&mut self) -> Result<()> {
        if self.home.flaw == Flaw::KeepsWhatWasRolledBack { Ok(()) } else { self.scan.rollback() }
    }

    fn compact(&mut self) -> Result<()> {
        self.scan.compact().and_then(|()| self.commit())
    }

    fn search(&self, query: &M::Object, search: Search<'_>) -> Result<Answer> {
        let mut answer = match (self.scan.search(query, search), self.home.flaw) {
            (Err(Error::InvalidDistance(_)), Flaw::HidesInvalidDistances) => {
                self.scan.search(query, search)?
            }
            (answer, _) => answer?,
        };
        answer.neighbors.retain(|found| match self.home.flaw {
            Flaw::ExclusiveRadius => found.distance < search.radius,
            Flaw::OverlooksOneIdInAHundred => found.id % 100 != 99,
            _ => true,
        });
        Ok(answer)
    }
}

#[rstest]
fn the_scan_conforms(#[values(1, 2, 3)] seed: u64) {
    super::run(&mut Scans::default(), seed);
}

#[test]
fn the_scan_conforms_under_every_metric() {
    super::every_metric(&mut Scans::default());
}

#[test]
fn the_scan_passes_the_hard_cases() {
    super::hard_cases(&mut Scans::default());
}

#[rstest]
#[case(Flaw::ExclusiveRadius)]
#[case(Flaw::OverlooksOneIdInAHundred)]
#[case(Flaw::KeepsWhatWasRolledBack)]
#[case(Flaw::LosesACommittedObject)]
#[should_panic(expected = "seed 7 under levenshtein(), step ")]
fn a_flaw_is_caught_and_located(#[case] flaw: Flaw) {
    super::run(&mut Scans { flaw, ..Scans::default() }, 7);
}

#[test]
#[should_panic(expected = "calls left before the fault")]
fn a_swallowed_fault_is_caught() {
    super::hard_cases(&mut Scans { flaw: Flaw::HidesInvalidDistances, ..Scans::default() });
}
