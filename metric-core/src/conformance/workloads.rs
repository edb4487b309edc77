//! Which metrics and objects the sequences run on.

use std::sync::Arc;

use super::{
    generate::{self, Region},
    sequence::{Generator, Sequence},
    subject::{AnyOpener, Opener, Sample, Shared},
    trial::Trial,
};
use crate::{prelude::*, random::Random};

struct Plan<'a> {
    seed: u64,
    sizes: &'a [u64],
}

impl Plan<'_> {
    fn run<O: Sample + ?Sized>(
        &self,
        opener: &mut dyn Opener<O>,
        metric: Shared<O>,
        generate: Generator<'_, O>,
    ) {
        if !opener.takes(&*metric) {
            return;
        }
        // Each metric gets its own order of operations.
        let stream = (metric.name().bytes().chain(metric.parameters().bytes()))
            .fold(self.seed, |seed, byte| Random::new(seed ^ u64::from(byte)).bits());
        let trial = Trial::shared(opener, &format!("seed {}", self.seed), metric);
        Sequence::new(trial, generate, stream).visit(self.sizes);
    }
}

/// L1 between byte strings padded with −1: cheap at any size, and opaque, so it gets pivots.
fn padded_l1(a: &[u8], b: &[u8]) -> f64 {
    let common = a.len().min(b.len());
    let gaps = a.iter().zip(b).map(|(x, y)| u32::from(x.abs_diff(*y)));
    let rest = a[common..].iter().chain(&b[common..]).map(|&x| u32::from(x) + 1);
    gaps.chain(rest).fold(0, u32::wrapping_add).into()
}

pub(super) fn main(any: &mut dyn AnyOpener, seed: u64) {
    let plan = Plan { seed, sizes: &[100, 300, 0, 20] };
    plan.run::<str>(any, Arc::new(Levenshtein), &generate::word);
    plan.run::<[f32]>(any, Arc::new(L2::new(3)), &|r, at| generate::grid_point(r, at, 3));
    let padded = Arc::new(FnMetric::new("padded", padded_l1));
    let plan = Plan { seed, sizes: &[150, 0, 10] };
    plan.run::<[u8]>(any, padded, &|r, at| generate::blob(r, at, 2000));
}

pub(super) fn every_metric(any: &mut dyn AnyOpener) {
    let plan = Plan { seed: 1, sizes: &[90, 170, 130] };
    plan.run::<str>(any, Arc::new(Nfc(Levenshtein)), &generate::word);
    plan.run::<str>(any, Arc::new(Damerau), &generate::word);
    plan.run::<str>(any, Arc::new(Mismatches), &generate::word);
    let tfidf = TfIdf::fit((0..99).map(|it| generate::phrase(&mut Random::new(it), Region::Usual)));
    plan.run::<str>(any, Arc::new(Ratio), &generate::word);
    plan.run::<str>(any, Arc::new(Folded::new(TokenSort, Folding::Case)), &generate::phrase);
    // A configuration that relies on the triangle inequality refuses this one.
    let created = Opener::<str>::create(any, Arc::new(JaroWinkler)).map(drop);
    if !created.is_err_and(|refusal| refusal.to_string().contains("triangle")) {
        plan.run::<str>(any, Arc::new(JaroWinkler), &generate::word);
    }
    plan.run::<str>(any, Arc::new(Trigram), &generate::word);
    plan.run::<str>(any, Arc::new(Nfc(tfidf)), &generate::phrase);
    plan.run::<str>(any, Arc::new(Shingles::new(2)), &generate::phrase);
    plan.run::<TokenSet>(any, Arc::new(SetJaccard), &generate::token_set);
    plan.run::<[u8]>(any, Arc::new(ByteLevenshtein), &|r, at| generate::blob(r, at, 300));

    macro_rules! vectors {
        ($element:ty, $convert:expr; $($metric:ident $dimension:literal),*) => {$(
            plan.run::<[$element]>(any, Arc::new($metric::new($dimension)), &|r, at| {
                generate::vector(r, at, $dimension).into_iter().map($convert).collect()
            });
        )*};
    }
    vectors!(f64, |x| x; L1 4, L2 9, Linf 40, Angle 3, Cosine 2, JensenShannon 5);
    vectors!(f32, |x| x as f32; L1 70, L2 70, Linf 2, Angle 40, Cosine 70);
    vectors!(u8, |x| (x * 100.0).ceil() as u8; L2 20, JensenShannon 12);

    for bytes in [8, 75] {
        let string = |r: &mut Random, at| generate::bit_string(r, at, bytes);
        plan.run::<[u8]>(any, Arc::new(Hamming::new(8 * bytes)), &string);
        plan.run::<[u8]>(any, Arc::new(Jaccard::new(8 * bytes)), &string);
    }
    plan.run::<[(u32, f32)]>(any, Arc::new(SparseAngle::new()), &generate::sparse_vector);
    plan.run::<[(u32, f32)]>(any, Arc::new(SparseCosine::new()), &generate::sparse_vector);
    plan.run::<Place>(any, Arc::new(Haversine), &generate::place);

    // In `f32`, as a user might write it, to try the default slack.
    let straight =
        |a: &(i32, i32), b: &(i32, i32)| ((a.0 - b.0) as f32).hypot((a.1 - b.1) as f32).into();
    plan.run::<(i32, i32)>(any, Arc::new(FnMetric::new("straight", straight)), &|r, at| {
        let side = if at == Region::Usual { 15 } else { 100_000_000 };
        (r.below(side) as i32, r.below(side.min(15)) as i32)
    });
}
