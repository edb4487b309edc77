//! A set of ids to search among.

use std::sync::Arc;

/// The ids for [`Search::among`](crate::Search::among). They may be given in any order, and need not
/// be in the index. A clone shares the ids.
///
/// ```
/// use metric_core::IdSet;
///
/// assert_eq!(IdSet::from([7, 2, 7]).as_slice(), [2, 7]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IdSet(Arc<Vec<u64>>);

impl IdSet {
    /// Whether `id` is one of them.
    #[inline]
    pub fn contains(&self, id: u64) -> bool {
        self.0.binary_search(&id).is_ok()
    }

    /// The ids, rising.
    pub fn as_slice(&self) -> &[u64] {
        &self.0
    }
}

impl From<Vec<u64>> for IdSet {
    fn from(mut ids: Vec<u64>) -> Self {
        ids.sort_unstable();
        ids.dedup();
        Self(Arc::new(ids))
    }
}

impl<const COUNT: usize> From<[u64; COUNT]> for IdSet {
    fn from(ids: [u64; COUNT]) -> Self {
        Vec::from(ids).into()
    }
}

impl FromIterator<u64> for IdSet {
    fn from_iter<I: IntoIterator<Item = u64>>(ids: I) -> Self {
        Vec::from_iter(ids).into()
    }
}
