//! The first page of `reproduce`: the verdicts at a glance, and then each paper's claims.

use super::{
    claim::{self, Claims, Verdict},
    paper::Paper,
};
use crate::lab::report::{Cell, Report, Table, Unit};

/// What one paper's experiments found.
pub(super) struct Findings {
    pub(super) paper: &'static Paper,
    /// The data sets, the repetitions and the seed.
    pub(super) conditions: String,
    pub(super) claims: Claims,
}

pub(super) fn report(findings: &[Findings]) -> Report {
    let mut report = Report::new("The papers' claims, measured");
    report.table(verdicts(findings));
    report.text(claim::KEY);
    for Findings { paper, conditions, claims } in findings {
        report.heading(paper.title);
        report.text(conditions);
        report.table(claims.table(format!("Claims of {}", paper.name)));
        report.link(paper.name);
    }
    report
}

fn verdicts(findings: &[Findings]) -> Table {
    let heads = ["paper"].into_iter().chain(Verdict::ALL.map(Verdict::name));
    let mut table = Table::new("Claims by verdict", heads.map(|head| (head, Unit::Count)));
    for Findings { paper, claims, .. } in findings {
        let counts = Verdict::ALL.map(|verdict| Cell::from(claims.with(verdict).count() as f64));
        table.row([paper.name.into()].into_iter().chain(counts));
    }
    table
}
