//! The options that every index has.

use std::time::Duration;

use metric_core::{
    Error, Journal, Result,
    internal::sketch::{MAX_WIDTH, MIN_WIDTH},
};

use super::setting::Setting;
use crate::{
    block::{Limits, Mode},
    choices,
};

const MIN_PAGE: usize = 512;
const MAX_PAGE: usize = 64 << 10;

/// How an index is laid out in its file. These options are stored in the file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoreOptions {
    /// `page-size`: the size of a page.
    pub page_size: PageSize,
    /// `sketch`: whether objects have sketches.
    pub sketch: Sketching,
    /// `route`: what leads a search to the pages of an index that has sketches.
    pub route: Route,
    /// `seed`: where every random choice comes from.
    pub seed: u64,
    /// `filter`: which filter answers the queries, under [`Route::Boxes`].
    pub filter: FilterChoice,
    /// `journal`: whether readers can work beside a writer. `set_journal` changes it later.
    pub journal: Journal,
}

/// The size of a page.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PageSize {
    /// `auto`: from 16 to 64 KiB, to suit the metric's objects.
    #[default]
    Auto,
    /// `paper`: 4 KiB, or more where fewer than four objects would fit.
    Paper,
    /// A power of two from 512 to 65,536.
    Bytes(usize),
}

/// Whether objects have sketches, from which most are ruled out without being read or measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sketching {
    /// `on`: as wide as the data needs, up to 64 bytes.
    #[default]
    On,
    /// `off`
    Off,
    /// At most this many bytes, from 8 to 64.
    Bytes(usize),
}

/// What leads a search to the pages of an index that has sketches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// `boxes`: the store's filters, such as the boxes around the sketches, which cost no distances.
    #[default]
    Boxes,
    /// `tree`: the index's own structure, with the sketches tested at its buckets.
    Tree,
}

/// Which filter finds a query's candidates. Every choice gives the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FilterChoice {
    /// `auto`: for each query, the one that is expected to cost least.
    #[default]
    Auto,
    /// `boxes`: the tree of boxes around the sketches.
    Boxes,
    /// `sweep`: every page of objects, in order.
    Sweep,
    /// `parts`: tables of the pieces of each object, for edit distances and `hamming`. A radius that
    /// is too wide for them is left to the sweep.
    Parts,
    /// `codes`: four bits for each coordinate of a vector under L2, the angle or the cosine.
    Codes,
    /// `counts`: how often each text has each letter, for `ratio`, `token-sort` and `jaro-winkler`.
    Counts,
    /// `lists`: the objects that have each token, for `trigram`, `tfidf`, `shingles`, sets and sparse
    /// vectors. A search for most of the objects is left to the sweep.
    Lists,
}

impl FilterChoice {
    /// The word for it in a setting, and in [`Answer::found_by`](metric_core::Answer::found_by).
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Boxes => "boxes",
            Self::Sweep => "sweep",
            Self::Parts => "parts",
            Self::Codes => "codes",
            Self::Counts => "counts",
            Self::Lists => "lists",
        }
    }
}

/// How a removal finds its object, in the trees whose papers search for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Locate {
    /// `directory`: by its id, without a distance.
    Directory,
    /// `search`: by a search of radius zero, which is most of the cost in the papers' figures.
    Search,
}

choices!(Locate { Directory => "directory", Search => "search" });
choices!(PageSize { Auto => "auto", Paper => "paper"; Bytes => "a number of bytes" });
choices!(Sketching { On => "on", Off => "off"; Bytes => "a number of bytes" });
choices!(Route { Boxes => "boxes", Tree => "tree" });
choices!(FilterChoice { Auto => "auto", Boxes => "boxes", Sweep => "sweep", Parts => "parts", Codes => "codes", Counts => "counts", Lists => "lists" });

impl StoreOptions {
    /// The settings of format 1, with their defaults at that time. It never changes.
    pub(crate) const FORMAT_1: &'static str = "page-size=auto,sketch=on,route=boxes,seed=0";

    /// Each setting that came later, with the value that a file means by leaving it out.
    pub(crate) const LATER: &'static [(&'static str, &'static str)] =
        &[("filter", "auto"), ("journal", "rollback")];

    /// As in the papers: 4 KiB pages and no sketches.
    pub fn paper() -> Self {
        Self { page_size: PageSize::Paper, sketch: Sketching::Off, ..Self::default() }
    }

    /// Whether queries go by the filters once a sketch is learned, and not by the index's tree.
    #[doc(hidden)]
    pub fn boxes_lead(&self) -> bool {
        self.sketch != Sketching::Off && self.route == Route::Boxes
    }

    #[doc(hidden)]
    pub fn fields(&mut self) -> [(&'static str, &mut dyn Setting); 6] {
        [
            ("page-size", &mut self.page_size),
            ("sketch", &mut self.sketch),
            ("route", &mut self.route),
            ("seed", &mut self.seed),
            ("filter", &mut self.filter),
            ("journal", &mut self.journal),
        ]
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let refusal = match (self.page_size, self.sketch) {
            (PageSize::Bytes(size), _)
                if !size.is_power_of_two() || !(MIN_PAGE..=MAX_PAGE).contains(&size) =>
            {
                format!(
                    "`page-size` must be a power of two from {MIN_PAGE} to {MAX_PAGE}, not {size}"
                )
            }
            (_, Sketching::Bytes(size)) if !(MIN_WIDTH..=MAX_WIDTH).contains(&size) => {
                format!("`sketch` must be from {MIN_WIDTH} to {MAX_WIDTH} bytes, not {size}")
            }
            _ if self.filter != FilterChoice::Auto && !self.boxes_lead() => {
                format!(
                    "`filter={}` cannot go with `paper`, `sketch=off` or `route=tree`",
                    self.filter.name()
                )
            }
            _ => return Ok(()),
        };
        Err(Error::InvalidOption(refusal))
    }
}

impl PageSize {
    /// The page size for objects of about `object` bytes.
    pub(crate) fn for_objects(self, object: usize) -> usize {
        let holding = |count: usize, least: usize| {
            // Objects that no page holds four of go to chains, which waste less of a small page.
            let record = object.saturating_add(64);
            if record > MAX_PAGE / 4 - 32 {
                least
            } else {
                (record * count + 128).next_power_of_two().clamp(least, MAX_PAGE)
            }
        };
        match self {
            Self::Auto => holding(56, 16 << 10),
            Self::Paper => holding(4, 4 << 10),
            Self::Bytes(size) => size,
        }
    }

    pub(crate) fn is_possible(size: usize) -> bool {
        size <= MAX_PAGE
    }
}

/// How one handle uses its file. These options are chosen anew at each opening.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct OpenOptions {
    pub(crate) cache: usize,
    pub(crate) mode: Mode,
    pub(crate) limits: Limits,
    pub(crate) is_draft: bool,
}

/// For reading and writing, with a cache of 256 MiB.
impl Default for OpenOptions {
    fn default() -> Self {
        Self { cache: 256 << 20, mode: Mode::ReadWrite, limits: Limits::default(), is_draft: false }
    }
}

impl OpenOptions {
    /// Keeps at most this many bytes of pages in memory. The memory is taken as pages are read.
    pub fn cache(self, bytes: usize) -> Self {
        Self { cache: bytes, ..self }
    }

    /// For a file that is thrown away if a load fails. A large load may then find a repeated id or
    /// key only at its end, which is faster, and leave the index in need of a rollback.
    #[doc(hidden)]
    pub fn draft(self) -> Self {
        Self { is_draft: true, ..self }
    }

    /// Only reads, and shares the file with other readers.
    pub fn read_only(self) -> Self {
        Self { mode: Mode::ReadOnly, ..self }
    }

    /// Waits up to this long for another handle's lock, before failing with [`Error::Locked`]. By
    /// default, opening does not wait.
    ///
    /// Under `journal=wal` this is also how long a writer waits for readers when it needs the file
    /// to itself: to compact, to leave the log, or to empty a full log. That is 5 seconds unless a
    /// time is given here.
    pub fn wait(self, wait: Duration) -> Self {
        Self { limits: Limits { wait: Some(wait), ..self.limits }, ..self }
    }

    /// Under `journal=wal`, the size of the log from which this writer commits nothing more until
    /// readers let it empty the log. The default is 1 GiB. One transaction may be larger.
    pub fn log_cap(self, bytes: u64) -> Self {
        Self { limits: Limits { log_cap: bytes, ..self.limits }, ..self }
    }
}
