//! The parameters and policies of the DSAT.

use metric_core::{Error, Result};
use pager::{
    StoreOptions,
    internal::{choices, require, settings},
};

pub(crate) const MAX_ARITY: usize = 1024;

/// The options of a [`Dsat`](crate::Dsat). They are stored in its file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// `arity`: the most neighbors that a node has, from 2 to 1,024.
    pub arity: usize,
    /// `balance`: whether the tree is kept from growing into a chain.
    pub balance: Balance,
    /// `substitute`: what takes the place of a removed object that has neighbors.
    pub substitute: Substitute,
    /// `alpha`: the largest share of ghosts in any subtree, from 0 (none) to 1 (no rebuilding).
    pub alpha: f64,
    /// `reinsert`: how a ghost is cleared.
    pub reinsert: Reinsert,
    /// `renew`: when the whole tree is built anew.
    pub renew: Renew,
    /// `pivots`: the nodes to which an object keeps its distances.
    pub pivots: Pivots,
    /// `search`: whether a search measures neighbors that the pivots rule out, for the sake of their timestamps.
    pub search: PivotSearch,
    /// `keep`: the pivots that an object keeps when it cannot keep all.
    pub keep: Keep,
    /// `pivot-limit`: the most pivots that an object has.
    pub pivot_limit: PivotLimit,
    /// `pivot-bytes`: the most bytes that they take.
    pub pivot_bytes: PivotLimit,
    /// The options that every index has.
    pub store: StoreOptions,
}

/// Whether the tree is kept from growing into a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Balance {
    /// `on`: ties are spread, an object stays above the end of a chain, and a subtree that is too
    /// deep is rebuilt in random order.
    On,
    /// `off`: equal or sorted objects make a chain.
    Off,
}

/// What takes the place of a removed object that has neighbors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Substitute {
    /// `gh1`: the leaf that is reached by following the nearest neighbors down.
    Descent,
    /// `gh2`: its nearest neighbor, which is replaced in turn.
    Neighbor,
    /// `gh3`: the nearest object of its subtree, which is replaced in turn.
    Nearest,
    /// `gh4`: the nearest leaf of its subtree.
    NearestLeaf,
}

/// How a ghost is cleared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reinsert {
    /// `subtree`: the objects of its subtree are inserted from the root, as new ones.
    Subtree,
    /// `younger`: all that is under its parent and no older than it is inserted from the parent,
    /// with the old timestamps.
    Younger,
}

/// When the whole tree is built anew. Ghosts near the root cost the most, and are too few for
/// `alpha` to notice.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Renew {
    /// `auto`: as 0.06 where the tree leads searches, and never where the sketches' boxes do.
    Auto,
    /// `never`
    Never,
    /// Once removals have made this many ghosts for each object, counting those since cleared.
    After(f64),
}

/// The nodes to which an object keeps its distances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pivots {
    /// `none`
    None,
    /// `ancestors`: H-DSAT1.
    Ancestors,
    /// `siblings`: H-DSAT2, the ancestors and their older siblings.
    Siblings,
}

/// Whether a search measures neighbors that the pivots rule out, for the sake of their timestamps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PivotSearch {
    /// `basic`: it does.
    Basic,
    /// `d`: only where their distance by pivots leaves a chance of a cut.
    Bounded,
    /// `f`: never.
    Feasible,
}

/// The pivots that an object keeps when it cannot keep all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// `latest`: the last on its way down, at 4 bytes each.
    Latest,
    /// `nearest`: at 6 bytes each, as each has to be named.
    Nearest,
    /// `random`: at 6 bytes each.
    Random,
}

/// A limit on an object's pivots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PivotLimit {
    /// `none`: as many as fit a quarter of a page.
    None,
    /// This number.
    AtMost(usize),
}

choices!(Balance { On => "on", Off => "off" });
choices!(Substitute { Descent => "gh1", Neighbor => "gh2", Nearest => "gh3", NearestLeaf => "gh4" });
choices!(Reinsert { Subtree => "subtree", Younger => "younger" });
choices!(Renew { Auto => "auto", Never => "never"; After => "a number" });
choices!(Pivots { None => "none", Ancestors => "ancestors", Siblings => "siblings" });
choices!(PivotSearch { Basic => "basic", Bounded => "d", Feasible => "f" });
choices!(Keep { Latest => "latest", Nearest => "nearest", Random => "random" });
choices!(PivotLimit { None => "none"; AtMost => "a whole number" });

settings!(Options {
    "arity" => arity,
    "balance" => balance,
    "substitute" => substitute,
    "alpha" => alpha,
    "reinsert" => reinsert,
    "renew" => renew,
    "pivots" => pivots,
    "search" => search,
    "keep" => keep,
    "pivot-limit" => pivot_limit,
    "pivot-bytes" => pivot_bytes,
} format_1 = "arity=8,balance=on,substitute=gh4,alpha=0.1,reinsert=subtree,renew=auto,\
    pivots=none,search=f,keep=latest,pivot-limit=none,pivot-bytes=none");

impl Default for Options {
    fn default() -> Self {
        Self {
            arity: 8,
            balance: Balance::On,
            alpha: 0.1,
            reinsert: Reinsert::Subtree,
            renew: Renew::Auto,
            store: StoreOptions::default(),
            ..Self::paper()
        }
    }
}

impl Options {
    /// The algorithm as it was published.
    pub fn paper() -> Self {
        Self {
            arity: 32,
            balance: Balance::Off,
            substitute: Substitute::NearestLeaf,
            alpha: 0.01,
            reinsert: Reinsert::Younger,
            renew: Renew::Never,
            pivots: Pivots::None,
            search: PivotSearch::Feasible,
            keep: Keep::Latest,
            pivot_limit: PivotLimit::None,
            pivot_bytes: PivotLimit::None,
            store: StoreOptions::paper(),
        }
    }

    /// The ghosts per object after which the tree is built anew.
    pub(crate) fn renewal(&self) -> f64 {
        match self.renew {
            Renew::Auto if !self.store.boxes_lead() => 0.06,
            Renew::Auto | Renew::Never => f64::INFINITY,
            Renew::After(share) => share,
        }
    }

    fn validate(&self) -> Result<()> {
        let limited = (self.pivot_limit, self.pivot_bytes) != (PivotLimit::None, PivotLimit::None);
        require("arity", self.arity, 2..=MAX_ARITY)?;
        require("alpha", self.alpha, 0.0..=1.0)?;
        let refusal = if !(0.0..).contains(&self.renewal()) {
            format!("`renew` must be 0 or more, not {}", self.renewal())
        } else if limited && self.pivots == Pivots::None {
            "a limit on pivots needs `pivots=ancestors` or `pivots=siblings`".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::InvalidOption(refusal))
    }
}
