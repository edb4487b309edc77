//! How far a search reaches, in the terms that users give it.

use std::str::FromStr;

use anyhow::Result;
use metric_core::{Condition, Error, IdSet, MetricIndexExt, Search};

use super::handle::Collection;

const METERS_IN_A_MILE: f64 = 1609.344;

/// A radius, which for places may have a unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Radius {
    /// In whatever the metric measures.
    Plain(f64),
    /// Given with a unit of length.
    Meters(f64),
}

impl FromStr for Radius {
    type Err = &'static str;

    /// Reads a number, which `m`, `km` or `mi` may follow.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.to_ascii_lowercase();
        let number = |text: &str| {
            let number = text.trim().parse::<f64>().ok().filter(|&number| number >= 0.0);
            number.ok_or("a radius is a number, zero or more; for places, m, km or mi may follow")
        };
        if let Some(kilometers) = text.strip_suffix("km") {
            // Moving the point rounds only once, so that 1.1km is exactly 1100 m.
            let meters = number(&format!("{}e3", kilometers.trim()));
            meters.or_else(|_| Ok(number(kilometers)? * 1000.0)).map(Self::Meters)
        } else if let Some(miles) = text.strip_suffix("mi") {
            Ok(Self::Meters(number(miles)? * METERS_IN_A_MILE))
        } else if let Some(meters) = text.strip_suffix('m') {
            number(meters).map(Self::Meters)
        } else {
            number(&text).map(Self::Plain)
        }
    }
}

impl Radius {
    /// The distance under the metric of this name.
    pub fn under(self, metric: &str) -> Result<f64, Error> {
        match self {
            Self::Plain(radius) => Ok(radius),
            Self::Meters(meters) if metric == "haversine" => Ok(meters),
            Self::Meters(_) => Err(Error::InvalidOption(format!(
                "a radius takes a unit only under haversine, not {metric}"
            ))),
        }
    }
}

/// Parses `--min-similarity`.
pub fn similarity(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number| (-1.0..=1.0).contains(number));
    number.ok_or("a similarity is a number from -1 to 1, such as 0.8")
}

/// Which neighbors are wanted. Each limit that is given applies.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach<'a> {
    /// The greatest distance, inclusive.
    pub radius: Option<Radius>,
    /// The least similarity, inclusive, for a metric that has one.
    pub min_similarity: Option<f64>,
    /// The most neighbors.
    pub k: Option<usize>,
    /// What their fields must pass.
    pub conditions: &'a [Condition],
    /// The only ids that may be found.
    pub among: Option<&'a IdSet>,
}

impl Collection {
    /// The search that `reach` means in this index, unless it makes no sense here.
    pub fn search_for<'a>(&self, reach: Reach<'a>) -> Result<Search<'a>> {
        let radius = reach.radius.map(|radius| radius.under(self.metric.name()));
        let mut radius = self.named(radius.unwrap_or(Ok(f64::INFINITY)))?;
        if radius.is_nan() || radius < 0.0 {
            return Err(Error::InvalidRadius(radius).into());
        }
        if let Some(similarity) = reach.min_similarity {
            radius = radius.min(self.named(self.metric.radius_for_similarity(similarity))?);
        }
        if !reach.conditions.is_empty() {
            self.named(self.index.check_conditions(reach.conditions))?;
        }
        let search = Search::knn(reach.k.unwrap_or(usize::MAX)).within(radius);
        Ok(reach.among.into_iter().fold(search.matching(reach.conditions), Search::among))
    }

    /// Whether no record passes the conditions.
    pub fn has_none_that_pass(&self, conditions: &[Condition]) -> Result<bool> {
        Ok(self.named(self.index.ids_from(0, conditions).next().transpose())?.is_none())
    }

    /// Makes these the fields that have an index.
    pub fn index_fields(&mut self, names: &[String]) -> Result<()> {
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        self.change(|index| index.set_indexed_fields(&names))
    }

    /// Fails unless the index has a field of each name.
    pub fn require_fields<'n>(&self, names: impl IntoIterator<Item = &'n str>) -> Result<()> {
        let known = self.named(self.index.field_names())?;
        match names.into_iter().find(|name| !known.iter().any(|known| known == name)) {
            Some(name) => self.named(Err(Error::unknown_field(name, known))),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_radius_may_have_a_unit_of_length() {
        let lengths = ["1.1km", "5 KM", "1e-3km", "2mi", "30m"].map(str::parse);
        assert_eq!(lengths, [1100.0, 5000.0, 1.0, 3218.688, 30.0].map(Radius::Meters).map(Ok));
        assert_eq!("inf".parse(), Ok(Radius::Plain(f64::INFINITY)));
        for text in ["", "km", "-1km", "nan", "5ft", "5mm"] {
            assert!(text.parse::<Radius>().is_err(), "{text}");
        }
    }
}
