//! One paper's experiments in progress, and what they have found.

use std::path::Path;

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::{
    claim::{self, Claim, Claims},
    criterion::Test,
    overview::Findings,
    paper::Paper,
    run::{self, DISTANCES, PAGES, Runs, Step, WRITES},
    sets::{Radii, Scale, Set, Source},
};
use crate::{
    command::console::Progress,
    lab::report::{self, Cell, Figure, Form, Report, Table, Unit},
};

const MEASUREMENTS: [&str; 9] = [
    "set",
    "index",
    "steps",
    "search",
    "distances",
    "pages",
    "pages changed",
    "page fill",
    "height",
];

pub(super) struct Study<'a> {
    paper: &'static Paper,
    folder: Option<&'a Path>,
    pub(super) scale: Scale,
    progress: &'a Progress,
    /// A sentence about each set.
    sets: Vec<String>,
    claims: Claims,
    sections: Vec<(String, Vec<Figure>)>,
    measurements: Table,
}

impl<'a> Study<'a> {
    pub(super) fn new(
        paper: &'static Paper,
        folder: Option<&'a Path>,
        scale: Scale,
        progress: &'a Progress,
    ) -> Self {
        let (sets, claims, sections) = Default::default();
        let measurements = Table::new("", MEASUREMENTS.map(|head| (head, Unit::Count)));
        Self { paper, folder, scale, progress, sets, claims, sections, measurements }
    }

    /// Runs an experiment on each of the sets that can be had, and notes what they are.
    pub(super) fn on_each(
        &mut self,
        sources: &[Source],
        experiment: &mut dyn FnMut(&mut Self, Source, &Set, &Radii) -> Result<()>,
    ) -> Result<()> {
        for &source in sources {
            let wanted = source.name();
            let Some((data, stand_in)) = source.load(self.folder, self.scale, self.progress)?
            else {
                let files: Vec<_> = source.files().iter().map(|file| file.name).collect();
                self.note(format!("{wanted}: skipped, as --data has no {}.", files.join(" or ")));
                continue;
            };
            let name = stand_in.map_or(wanted.clone(), str::to_owned);
            let set = Set::new(name, data, self.paper.queries, self.scale.full);
            let [used, all, queries] =
                [set.data.objects.len(), set.data.drawn_from, set.queries.len()]
                    .map(|count| Unit::Count.show(count as f64));
            let used = if used == all { used } else { format!("{used} of {all}") };
            let role = stand_in.map_or(String::new(), |_| format!(" (stand-in for {wanted})"));
            self.note(format!("{}{role}: {used} objects, {queries} queries.", set.name));
            experiment(self, source, &set, &set.radii()?)?;
        }
        Ok(())
    }

    pub(super) fn note(&mut self, sentence: String) {
        self.sets.push(sentence);
    }

    fn repetitions(&self) -> usize {
        if self.scale.full { self.paper.repetitions } else { 1 }
    }

    /// Takes each index through the steps, on all cores.
    pub(super) fn run(&mut self, set: &Set, specs: &[String], steps: &[Step]) -> Result<Runs> {
        let repetitions = self.repetitions();
        let seed = self.scale.seed;
        let repeat = |spec: &String| {
            let contender = run::contender(spec)?;
            let once = |nth| run::run(set, &contender, steps, seed.wrapping_add(1 + nth as u64));
            let runs = (0..repetitions).into_par_iter().map(once).collect::<Result<_>>();
            Ok((spec.clone(), runs.with_context(|| format!("{spec} on {}", set.name))?))
        };
        let runs = Runs(specs.par_iter().with_max_len(1).map(repeat).collect::<Result<_>>()?);
        for spec in specs {
            self.record(set, spec, steps, &runs);
        }
        Ok(runs)
    }

    fn record(&mut self, set: &Set, spec: &str, steps: &[Step], runs: &Runs) {
        for (step, (_, asks)) in steps.iter().enumerate() {
            let history: Vec<_> =
                steps[..=step].iter().map(|step| format!("{:?}", step.0)).collect();
            let mut row = |search: &str, numbers: &[f64]| {
                let names = [&set.name, spec, &history.join(" "), search].map(Cell::from);
                self.measurements.row(names.into_iter().chain(numbers.iter().map(|&n| n.into())));
            };
            let [distances, pages, writes] =
                [DISTANCES, PAGES, WRITES].map(|measure| runs.change(spec, step, measure));
            let fill = runs.mean(spec, step, |stage| stage.fill);
            let height = runs.mean(spec, step, |stage| stage.shape.height as f64);
            row("", &[distances, pages, writes, fill, height]);
            let [distances, pages] = [DISTANCES, PAGES].map(|of| runs.searches(spec, step, of));
            for (at, ask) in asks.iter().enumerate() {
                row(&ask.to_string(), &[distances[at], pages[at]]);
            }
        }
    }

    pub(super) fn claim(&mut self, says: &str, measure: &'static str, test: Test) -> &mut Claim {
        self.claims.entry(says, measure, test)
    }

    /// Adds a plot to the section with this heading.
    pub(super) fn plot(&mut self, section: &str, figure: Figure) {
        match self.sections.iter_mut().find(|(heading, _)| heading == section) {
            Some((_, figures)) => figures.push(figure),
            None => self.sections.push((section.to_owned(), vec![figure])),
        }
    }

    fn conditions(&self) -> String {
        let sets = self.sets.join(" ");
        let builds = self.repetitions();
        let seed = self.scale.seed;
        format!("{sets} Builds of each index: {builds}. Seed: {seed}.")
    }

    pub(super) fn findings(&self) -> Findings {
        Findings { paper: self.paper, conditions: self.conditions(), claims: self.claims.clone() }
    }

    pub(super) fn write(self, folder: &Path) -> Result<()> {
        let mut report = Report::new(self.paper.title);
        report.text(format!("By {}.", self.paper.authors));
        report.text(self.paper.protocol);
        report.text(self.conditions());
        report.text(claim::KEY);
        report.table(self.claims.table("Claims".to_owned()));
        for (heading, figures) in self.sections {
            report.heading(heading);
            report.figures(figures);
        }
        report.write(folder)?;
        report::write_file(&folder.join("measurements.csv"), &self.measurements.csv())
    }
}

impl Set {
    /// An empty plot of lines about this set.
    pub(super) fn figure(
        &self,
        title: &str,
        (across, ticks): (&str, &[impl ToString]),
        measure: &str,
    ) -> Figure {
        let title = format!("{}: {title}", self.name);
        Figure::new(Form::Lines, title, across, measure, ticks.iter().map(ToString::to_string))
    }
}
