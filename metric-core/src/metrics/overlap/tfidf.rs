//! The cosine between sets of trigrams, in which rare ones weigh more.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use super::trigram::TrigramQuery;
use crate::{
    error::{Error, Result},
    geometry::{Geometry, Tokens},
    metric::{Metric, Prepared},
    metrics::kernel::{BEYOND, once},
    scale::{Scale, Shown},
    similarity::Similarity,
    slack::Slack,
    tokens::Weights,
};

/// One minus the cosine between the sets of trigrams that [`Trigram`](crate::Trigram) has, rounded
/// to 14 decimal places. A trigram that d of n texts have weighs 1 + ln((1 + n) / (1 + d)), so what
/// most texts share, such as `Ltd`, counts for little.
///
/// The weights are fitted before an index is made. Its file keeps them, and they never change.
///
/// ```
/// use metric_core::{Metric, TfIdf};
///
/// let tfidf = TfIdf::fit(["Acme Ltd", "Apex Ltd", "Zenith Ltd"]);
/// assert!(tfidf.distance("Acme Ltd", "Acme") < tfidf.distance("Acme Ltd", "Ltd"));
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct TfIdf(OnceLock<Arc<Weights>>);

impl TfIdf {
    /// Learns the weights from texts. For use inside [`Folded`](crate::Folded), give the texts as
    /// [`Folding::apply`](crate::Folding::apply) makes them.
    pub fn fit(texts: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self(Arc::new(Weights::fit(texts.into_iter())).into())
    }

    /// The measure to open a file with. It takes the weights that the file has, and measures
    /// nothing before that.
    pub const fn from_file() -> Self {
        Self(OnceLock::new())
    }

    /// The number of texts that it was fitted to, once it has weights.
    pub fn fitted_to(&self) -> Option<u64> {
        self.0.get().map(|weights| weights.texts())
    }

    /// The weights, for [`from_bytes`](Self::from_bytes) in another process.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(self.weights()?.to_bytes())
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Ok(Self(Arc::new(Weights::from_bytes(bytes)?).into()))
    }

    /// Takes the weights of a file. It fails if it has others already.
    #[doc(hidden)]
    pub fn adopt(&self, stored: &[u8]) -> Result<()> {
        let stored = Arc::new(Weights::from_bytes(stored)?);
        let own = self.0.get_or_init(|| stored.clone());
        if *own == stored {
            return Ok(());
        }
        let name = |which, texts| format!("tfidf, fitted to {which}{texts} texts");
        Err(Error::mismatch("metric", name("", stored.texts()), name("other ", own.texts())))
    }

    pub(crate) fn weights(&self) -> Result<&Weights> {
        let cause = "`tfidf` has no weights yet; a new index needs `TfIdf::fit`";
        self.0.get().map(Arc::as_ref).ok_or_else(|| Error::InvalidOption(cause.into()))
    }
}

impl fmt::Debug for TfIdf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TfIdf").field("fitted_to", &self.fitted_to()).finish()
    }
}

/// Measures the angle.
struct WeightedQuery<'a> {
    weights: &'a Weights,
    trigrams: TrigramQuery,
    /// The squared weight of each of the query's trigrams, and their sum.
    squares: Vec<u64>,
    total: f64,
    /// The last bound, and the share of the query's squared weights that it asks for.
    least_share: (f64, f64),
}

impl Prepared for WeightedQuery<'_> {
    fn distance(&mut self, stored: &[u8], bound: f64) -> Result<f64> {
        if self.least_share.0 != bound {
            self.least_share = (bound, (bound.min(2.0).cos() - 1e-9).max(0.0).powi(2));
        }
        if !self.trigrams.read_if_sharing(stored, self.least_share.1) {
            return Ok(BEYOND);
        }
        let mut common = 0;
        self.trigrams
            .merge(|at, is_common| common += u128::from(self.squares[at] * u64::from(is_common)));
        let total = sum(self.trigrams.stored.iter().map(|&it| self.weights.square(it)));
        // Equal sets give exactly 1, since the root of a float's square is that float.
        Ok((common as f64 / (self.total * total).sqrt()).min(1.0).acos())
    }
}

fn sum(squares: impl Iterator<Item = u64>) -> f64 {
    squares.map(u128::from).sum::<u128>() as f64
}

impl Metric for TfIdf {
    type Object = str;

    fn name(&self) -> &str {
        "tfidf"
    }

    fn distance(&self, a: &str, b: &str) -> f64 {
        once(self.prepare(a.as_bytes()), b.as_bytes(), f64::INFINITY)
    }

    fn parameters(&self) -> String {
        self.fitted_to().map_or_else(String::new, |texts| format!("texts={texts}"))
    }

    /// The cosine is off by a few epsilons, and `acos` makes the root of that at worst.
    fn slack(&self) -> Slack {
        Slack::new(0.0, 1e-7)
    }

    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        Ok(Box::new(Shown(self.prepare_unscaled(encoded)?, Scale::OneMinusCosine)))
    }

    fn similarity_kind(&self) -> Option<Similarity> {
        Some(Similarity::Complement)
    }

    fn distance_scale(&self) -> Scale {
        Scale::OneMinusCosine
    }

    fn prepare_unscaled<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        let weights = self.weights()?;
        let trigrams = TrigramQuery::new(encoded, |trigram| weights.square(trigram) as f64);
        let squares: Vec<u64> = trigrams.own.iter().map(|&it| weights.square(it)).collect();
        let total = sum(squares.iter().copied());
        let least_share = (f64::INFINITY, 0.0);
        Ok(Box::new(WeightedQuery { weights, trigrams, squares, total, least_share }))
    }

    fn geometry(&self) -> Geometry {
        Geometry::Tokens(Tokens::WeightedTrigrams)
    }

    fn fitted(&self) -> Option<&TfIdf> {
        Some(self)
    }
}
