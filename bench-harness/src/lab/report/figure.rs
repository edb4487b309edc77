//! What a plot shows.

use super::{table::Table, unit::Unit};

#[derive(Clone, Copy)]
pub(crate) enum Form {
    /// A line for each series, over the ticks.
    Lines,
    /// A bar for the first value of each series.
    Bars,
    /// A dot for each pair of values of the first two series, which are its x and its y.
    Points,
}

pub(crate) struct Figure {
    pub(super) form: Form,
    pub(super) title: String,
    /// What the ticks or the bars stand for.
    pub(super) across: String,
    /// What the values are, with their unit.
    pub(super) measure: String,
    /// Evenly spaced, whatever their values.
    pub(super) ticks: Vec<String>,
    pub(super) series: Vec<Series>,
}

pub(super) struct Series {
    /// The kind of index, which decides the color.
    pub(super) index: String,
    pub(super) label: String,
    /// One for each tick. What is not finite is left out.
    pub(super) values: Vec<f64>,
}

impl Figure {
    pub(crate) fn new(
        form: Form,
        title: impl Into<String>,
        across: &str,
        measure: &str,
        ticks: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        let ticks = ticks.into_iter().map(|tick| tick.to_string()).collect();
        let across = across.to_owned();
        let measure = measure.to_owned();
        Self { form, title: title.into(), across, measure, ticks, series: Vec::new() }
    }

    pub(crate) fn series(
        mut self,
        index: &str,
        label: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let values = values.into_iter().collect();
        self.series.push(Series { index: index.to_owned(), label: label.into(), values });
        self
    }

    pub(crate) fn in_form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> {
        let values = self.series.iter().flat_map(|series| &series.values);
        values.copied().filter(|value| value.is_finite())
    }

    /// One row for each point.
    pub(super) fn table(&self) -> Table {
        if let (Form::Points, [xs, ys]) = (self.form, &self.series[..]) {
            let mut table =
                Table::new("", [&*self.across, &self.measure].map(|head| (head, Unit::Count)));
            xs.values.iter().zip(&ys.values).for_each(|(&x, &y)| table.row([x.into(), y.into()]));
            return table;
        }
        let is_lines = matches!(self.form, Form::Lines);
        let heads = [is_lines.then_some("series"), Some(&self.across), Some(&self.measure)];
        let mut table = Table::new("", heads.into_iter().flatten().map(|head| (head, Unit::Count)));
        for series in &self.series {
            for (tick, &value) in self.ticks.iter().zip(&series.values) {
                let tick = is_lines.then(|| tick.as_str().into());
                let cells = [Some(series.label.as_str().into()), tick, Some(value.into())];
                table.row(cells.into_iter().flatten());
            }
        }
        table
    }
}
