//! What `reproduce` knows of a paper.

use super::sets::Queries;

pub(super) struct Paper {
    /// On the command line, and of its folder.
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) authors: &'static str,
    /// What is done, and what had to be chosen where the paper does not say.
    pub(super) protocol: &'static str,
    pub(super) queries: Queries,
    /// The builds that the paper averages.
    pub(super) repetitions: usize,
    /// The most objects of a set without `--full`.
    pub(super) quick: usize,
}
