//! Metrics that bring text to a standard form before another metric measures it.

use std::borrow::Cow;

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use super::{folding::Folding, overlap::TfIdf};
use crate::{
    error::Result,
    geometry::Geometry,
    metric::{Metric, Prepared},
    scale::Scale,
    similarity::Similarity,
    slack::Slack,
};

/// A metric on text that first brings objects and queries to Unicode NFC, so that `ñ` is the same
/// whether it was typed as one scalar value or two. An index gives back the normalized text.
///
/// ```
/// use metric_core::{Levenshtein, Metric, Nfc};
///
/// assert_eq!(Nfc(Levenshtein).distance("a\u{f1}o", "an\u{303}o"), 0.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Nfc<M>(pub M);

/// A metric on text that ignores case, accents or both. It includes what [`Nfc`] does.
///
/// An index searches the folded text. It keeps the original spelling with the record's fields, and
/// gives that back.
///
/// ```
/// use metric_core::{Scan, prelude::*};
///
/// let mut names = Scan::new(Folded::new(Levenshtein, Folding::CaseAndAccents));
/// names.insert(1, "José")?;
/// assert_eq!(names.range("JOSE", 0.0)?.len(), 1);
/// assert_eq!(names.get(1)?.as_deref(), Some("José"));
/// # Ok::<(), metric_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Folded<M>(M, Folding);

impl<M> Nfc<M> {
    fn normalize<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes {
            Cow::Borrowed(text)
        } else {
            Cow::Owned(text.nfc().collect())
        }
    }
}

impl<M: Metric<Object = str>> Folded<M> {
    /// Measures by `metric` after `folding`.
    pub const fn new(metric: M, folding: Folding) -> Self {
        Self(metric, folding)
    }

    fn normalize<'t>(&self, text: &'t str) -> Cow<'t, str> {
        self.1.apply(text)
    }

    fn parameters_up_to_version(&self) -> String {
        let folding = self.1.to_string().replace(',', "+");
        with_setting(self.0.parameters(), &format!("fold={folding},unicode="))
    }
}

fn with_setting(parameters: String, setting: &str) -> String {
    if parameters.is_empty() { setting.to_owned() } else { format!("{parameters},{setting}") }
}

macro_rules! measure_normalized {
    () => {
        type Object = str;

        fn name(&self) -> &str {
            self.0.name()
        }

        fn distance(&self, a: &str, b: &str) -> f64 {
            self.0.distance(&self.normalize(a), &self.normalize(b))
        }

        fn distance_within(&self, a: &str, b: &str, bound: f64) -> f64 {
            self.0.distance_within(&self.normalize(a), &self.normalize(b), bound)
        }

        fn slack(&self) -> Slack {
            self.0.slack()
        }

        fn encode(&self, text: &str, out: &mut Vec<u8>) -> Result<()> {
            self.0.encode(&self.normalize(text), out)
        }

        fn typical_size(&self) -> usize {
            self.0.typical_size()
        }

        fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
            self.0.prepare(encoded)
        }

        fn geometry(&self) -> Geometry {
            self.0.geometry()
        }

        fn similarity(&self, distance: f64) -> Option<f64> {
            self.0.similarity(distance)
        }

        fn radius_for_similarity(&self, least: f64) -> Result<f64> {
            self.0.radius_for_similarity(least)
        }

        fn similarity_kind(&self) -> Option<Similarity> {
            self.0.similarity_kind()
        }

        fn distance_scale(&self) -> Scale {
            self.0.distance_scale()
        }

        fn prepare_unscaled<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
            self.0.prepare_unscaled(encoded)
        }

        fn fitted(&self) -> Option<&TfIdf> {
            self.0.fitted()
        }
    };
}

impl<M: Metric<Object = str>> Metric for Nfc<M> {
    measure_normalized!();

    fn parameters(&self) -> String {
        with_setting(self.0.parameters(), "nfc=true")
    }

    fn keeps_spelling(&self) -> bool {
        self.0.keeps_spelling()
    }
}

impl<M: Metric<Object = str>> Metric for Folded<M> {
    measure_normalized!();

    fn parameters(&self) -> String {
        let (major, minor) = Folding::unicode_version();
        format!("{}{major}.{minor}", self.parameters_up_to_version())
    }

    /// Unicode never changes how a character folds once it is assigned. So a file of an earlier
    /// version holds what this one would write, while a later one may fold characters unknown here.
    fn accepts_parameters(&self, stored: &str) -> bool {
        let version = stored.strip_prefix(&self.parameters_up_to_version()).and_then(|version| {
            let (major, minor) = version.split_once('.')?;
            major.parse().ok().zip(minor.parse().ok())
        });
        version.is_some_and(|version| version <= Folding::unicode_version())
    }

    fn keeps_spelling(&self) -> bool {
        true
    }
}
