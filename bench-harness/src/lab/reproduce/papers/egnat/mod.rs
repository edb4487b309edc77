//! The EGNAT by arity and replacement policy, and against the M-tree.

mod building;
mod churn;
mod design;
mod m_tree;

use anyhow::Result;

use crate::lab::{
    generate::Distribution,
    reproduce::{
        paper::Paper,
        sets::{Queries, Source},
        study::Study,
    },
};

pub(super) const PAPER: Paper = Paper {
    name: "egnat",
    title: "EGNAT: A Fully Dynamic Metric Access Method for Secondary Memory",
    authors: "Roberto Uribe Paredes and Gonzalo Navarro",
    protocol: "90% of each set is inserted one by one, and queries come from the rest. In the \
        experiments by arity a bucket holds 102 words or 92 vectors, as in the paper. Churn removes \
        10% or 40% of the index and inserts the same objects again. Each is found by a search of \
        radius 0 that takes the nearest center first and stops at the object. Against the M-tree, \
        pages have 4 KiB and hold what fits. A read is an access to a node or a bucket, also where \
        buckets share a page, and a write is a page that an operation changes. The paper does not \
        name its M-tree's promotion, so both MinMax and random promotion are measured.",
    queries: Queries::Tenth,
    repetitions: 1,
    quick: 100_000,
};

pub(super) fn run(study: &mut Study) -> Result<()> {
    let sources = [Source::Spanish, Source::Points(Distribution::Gaussian, 10)];
    study.on_each(&sources, &mut |study, _, set, radii| {
        building::run(study, set)?;
        churn::run(study, set, radii)?;
        m_tree::run(study, set, radii)
    })
}
