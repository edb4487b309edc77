//! A comparison as a report.

use std::{ffi::OsStr, path::Path};

use super::{
    glossary,
    results::{Comparison, Entry, Work, Workload},
};
use crate::lab::report::{Cell, Figure, Form, Report, Table, Unit};

const COLUMNS: [(&str, Unit); 10] = [
    ("index", Unit::Count),
    ("distances", Unit::Count),
    ("sketches", Unit::Count),
    ("pages", Unit::Count),
    ("reads", Unit::Count),
    ("writes", Unit::Count),
    ("seeks", Unit::Count),
    ("upkeep", Unit::Count),
    ("time", Unit::Seconds),
    ("speed-up", Unit::Ratio),
];

/// `command` builds the recommended index, if the data is a file.
pub(super) fn report(comparison: &Comparison, command: Option<Vec<String>>) -> Report {
    let Comparison { data, metric, indexes, .. } = comparison;
    let name = Path::new(data).file_name().map_or(data.into(), OsStr::to_string_lossy);
    let mut report = Report::new(format!("Indexes for {name} under {metric}"));
    report.heading("Recommendation");
    report.text(&comparison.recommendation.reason);
    if let Some(words) = command {
        report.command(words);
    }
    summary(&mut report, indexes);
    report.glossary(names(indexes));

    report.heading("Measurements");
    report.text(introduction(comparison));
    report.text(format!(
        "Measured by metric-index {}, on {}.",
        comparison.version, comparison.processor
    ));
    report.text("Figures are per object or per query. A column of zeros is left out.");
    for entry in indexes.iter().filter(|entry| entry.has_uncounted_buffer) {
        report.text(buffer_note(entry));
    }
    report.figures(by_radius(indexes));
    phase(&mut report, "Building", "object", indexes, &|entry| Some((entry.build, None)));
    for (at, search) in indexes.iter().take(1).flat_map(|scan| scan.searches.iter().enumerate()) {
        let title = format!("Searching, {}", search.workload);
        let own = |entry: &Entry| Some((entry.searches[at].work, Some(entry.searches[at].speedup)));
        phase(&mut report, &title, "query", indexes, &own);
    }
    phase(&mut report, "Removing", "object", indexes, &|entry| Some((entry.remove?, None)));

    report.heading("What the columns mean");
    report.glossary(glossary::COLUMNS);
    report
}

/// Each kind of index that was measured, with what it is.
fn names(indexes: &[Entry]) -> Vec<(&str, &str)> {
    let mut names = Vec::new();
    for entry in indexes {
        if names.iter().all(|&(known, _)| known != entry.kind) {
            names.push((entry.kind, glossary::kind(entry.kind)));
        }
    }
    if indexes.iter().any(|entry| entry.index.contains("paper")) {
        names.push(glossary::PAPER);
    }
    names
}

fn buffer_note(entry: &Entry) -> String {
    let consequence = if entry.build.cost.pages_changed == 0.0 {
        "All of this data fits the buffer, so it shows no pages, reads or writes."
    } else {
        "Only the objects that have left the buffer count in its pages, reads and writes."
    };
    format!(
        "{} holds objects in a buffer until they form a cluster. Its paper keeps that buffer in \
         memory, so the buffer's pages count as upkeep. {consequence}",
        entry.index
    )
}

fn introduction(comparison: &Comparison) -> String {
    let Comparison { records, objects, queries, removals, seed, .. } = *comparison;
    let count = |count: usize| Unit::Count.show(count as f64);
    let held_out = if comparison.queries_from.is_some() { 0 } else { queries };
    let source = comparison
        .queries_from
        .as_ref()
        .map_or("Held-out queries".to_owned(), |file| format!("Queries from {file}"));
    let sampled = (objects + held_out < records).then(|| format!(" (of {})", count(records)));
    let dimension = comparison.intrinsic_dimension.map(|dimension| Unit::Count.show(dimension));
    let searches = comparison.indexes.iter().take(1).flat_map(|scan| &scan.searches);
    let results = searches.map(|search| {
        let share = Unit::Share.show(search.results / objects as f64);
        format!("{}: {} ({share})", search.workload, Unit::Count.show(search.results))
    });
    format!(
        "Objects: {}{}. {source}: {}. Removals: {}. Seed: {seed}. Intrinsic dimension: {}. \
         Results per query, {}.",
        count(objects),
        sampled.unwrap_or_default(),
        count(queries),
        count(removals),
        dimension.as_deref().unwrap_or("none"),
        results.collect::<Vec<_>>().join("; "),
    )
}

/// What the papers plot: a line for each index, from the least radius to the greatest.
fn by_radius(indexes: &[Entry]) -> Vec<Figure> {
    let searches = indexes.iter().take(1).flat_map(|scan| scan.searches.iter().enumerate());
    let mut radii: Vec<_> = searches
        .filter_map(|(at, search)| match search.workload {
            Workload::Radius(radius) => Some((radius, at)),
            Workload::K(_) => None,
        })
        .collect();
    if radii.len() < 2 {
        return Vec::new();
    }
    radii.sort_by(|a, b| a.0.total_cmp(&b.0));
    let plot = |name: &str, unit: &str, value: fn(Work) -> f64| {
        let ticks = radii
            .iter()
            .map(|&(radius, _)| Workload::Radius(radius).to_string().replace("radius ", ""));
        let title = format!("Cost against radius: {name}");
        let empty =
            Figure::new(Form::Lines, title, "radius", &format!("{unit} per query, if any"), ticks);
        // With the scan last, the legend has each index beside its published form.
        indexes.iter().skip(1).chain(indexes.first()).fold(empty, |figure, entry| {
            // A logarithmic axis has no place for zero, as the pages of the scan are.
            let values = radii.iter().map(|&(_, at)| value(entry.searches[at].work));
            let values: Vec<_> = values.map(|it| if it > 0.0 { it } else { f64::NAN }).collect();
            if values.iter().all(|it| it.is_nan()) {
                figure
            } else {
                figure.series(entry.kind, &entry.index, values)
            }
        })
    };
    vec![
        plot("distances", "distances", |work| work.cost.distances),
        plot("pages", "pages", |work| work.cost.pages),
        plot("time", "microseconds", |work| work.seconds * 1e6),
    ]
}

/// A contender's work in one phase, with its speed-up if it is a search.
type Part<'a> = &'a dyn Fn(&Entry) -> Option<(Work, Option<f64>)>;

fn phase(report: &mut Report, title: &str, operation: &str, indexes: &[Entry], part: Part) {
    let has_speedup = indexes.iter().filter_map(part).any(|(_, speedup)| speedup.is_some());
    let mut table = Table::new(title, COLUMNS.into_iter().take(9 + usize::from(has_speedup)));
    for entry in indexes {
        let numbers = part(entry).into_iter().flat_map(|(Work { cost: c, seconds }, speedup)| {
            let counts =
                [c.distances, c.sketch_rows, c.pages, c.reads, c.writes, c.seeks, c.upkeep];
            counts.into_iter().chain([seconds]).chain(speedup)
        });
        table.row([entry.index.as_str().into()].into_iter().chain(numbers.map(Cell::from)));
    }
    report.table(table);

    let plot = |name: &str, unit: &str, value: fn(Work) -> f64| {
        let title = format!("{title}: {name}");
        let measure = format!("{unit} per {operation}");
        bars(title, &measure, indexes, &|entry| Some(value(part(entry)?.0)))
    };
    report.figures(vec![
        plot("time", "microseconds", |work| work.seconds * 1e6),
        plot("distances", "distances", |work| work.cost.distances),
    ]);
}

fn summary(report: &mut Report, indexes: &[Entry]) {
    let columns = [
        ("index", Unit::Count),
        ("file", Unit::Bytes),
        ("page fill", Unit::Share),
        ("resident memory", Unit::Bytes),
        ("mean speed-up", Unit::Ratio),
        ("answers", Unit::Count),
    ];
    let mut table = Table::new("Summary", columns);
    let file_bytes = |entry: &Entry| entry.file_bytes.map(|bytes| bytes as f64);
    for (at, entry) in indexes.iter().enumerate() {
        let answers = match entry.verified {
            true if at == 0 => "the reference",
            true => "verified",
            false => "WRONG",
        };
        table.row([
            entry.index.as_str().into(),
            file_bytes(entry).into(),
            entry.page_fill.into(),
            (entry.resident_bytes as f64).into(),
            entry.speedup.into(),
            answers.into(),
        ]);
    }
    report.table(table);
    let mebibytes = |entry: &Entry| Some(file_bytes(entry)? / f64::from(1 << 20));
    report.figures(vec![
        bars("Mean speed-up", "times the scan's speed", indexes, &|entry| Some(entry.speedup)),
        bars("File size", "MiB", indexes, &mebibytes),
    ]);
}

fn bars(
    title: impl Into<String>,
    measure: &str,
    indexes: &[Entry],
    value: &dyn Fn(&Entry) -> Option<f64>,
) -> Figure {
    let shown = indexes.iter().filter_map(|entry| Some((entry, value(entry)?)));
    shown.fold(Figure::new(Form::Bars, title, "index", measure, [""]), |figure, (entry, value)| {
        figure.series(entry.kind, &entry.index, [value])
    })
}
