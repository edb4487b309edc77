//! The binary on sets that are many times its cache.

use anyhow::Result;
use bench_harness::library::indexes;

use crate::{
    Scale,
    common::{
        HEADROOM, data,
        program::{Built, Program},
        report::{Figure, Goal, Report},
        set::{Reach, Set, TEN_NEAREST, Written},
    },
    each,
};

/// In MiB.
const CACHE: u32 = 16;
const QUERIES: usize = 20;

pub(crate) fn vectors(scale: &Scale, report: &Report) -> Result<()> {
    let set = data::uniform(48, 1_000_000 / scale.common.shrink());
    measure(scale, report, (&set, TEN_NEAREST), 60.0, |_| Ok(()));
    Ok(())
}

/// The target is "minutes", taken as ten.
pub(crate) fn hashes(scale: &Scale, report: &Report) -> Result<()> {
    let (set, reach) =
        (data::hashes(8, 10_000_000 / scale.common.shrink(), 6, QUERIES), Reach::Radius(4));
    measure(scale, report, (&set, reach), 600.0, |built| built.report_opening(reach, report));
    Ok(())
}

fn measure<O: Written + ?Sized>(
    scale: &Scale,
    report: &Report,
    (set, reach): (&Set<O>, Reach),
    seconds: f64,
    then: impl Fn(&Built<O>) -> Result<()>,
) {
    let truth = set.truth(reach, QUERIES);
    let program = Program { cache: Some(CACHE), ..scale.common.program() };
    each(&scale.specs_or(&indexes::names()[..1]), &set.name, report, |spec| {
        let built = program.with_spec(spec).build(set)?;
        let (querying, answers) = built.query(reach, QUERIES, 1)?;
        set.agree(reach, &answers, &truth)?;

        let what = format!("{}, {reach}, {spec}, cache {CACHE} MiB", set.title());
        let [build, query, file] = [built.build.seconds, querying, built.size()?].map(Figure);
        let measured = format!("building {build} s; {QUERIES} queries {query} s; file {file} MiB");
        let total = built.build.seconds + querying;
        report.target(&format!("Time: {what}"), &measured, total, Goal::AtMost(seconds, " s"));
        if let Some([building, querying]) = built.peaks(report) {
            let measured =
                format!("building {} MiB; querying {} MiB", Figure(building), Figure(querying));
            let goal = Goal::AtMost(f64::from(CACHE) + HEADROOM, " MiB");
            report.target(&format!("Peak memory: {what}"), &measured, building.max(querying), goal);
        }
        then(&built)
    });
}
