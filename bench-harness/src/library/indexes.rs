//! From a `SPEC` such as `dsat:paper,arity=32` to an index of that kind.

use std::{fmt, path::Path, str::FromStr};

use metric_core::{Error, Journal, MetricIndex, Object, Result};
use pager::{
    Index, OpenOptions,
    block::{FileVolume, MemoryVolume, Volume},
    internal::{Family, parse_settings},
};

use crate::library::encoded::{AnyMetric, Encoded};

/// An index whose kind is chosen at run time.
pub type AnyIndex<O = Encoded> = Box<dyn MetricIndex<Object = O>>;

/// Every kind of index.
fn kinds<O: Object + ?Sized>() -> Vec<Kind<O>> {
    vec![
        Kind::of::<boldsc::BoldscFamily>(),
        Kind::of::<boldsc::DscFamily>(),
        Kind::of::<egnat::EgnatFamily>(),
        Kind::of::<dsat::DsatFamily>(),
        Kind::of::<smtree::SmTreeFamily>(),
        Kind::of::<smtree::MTreeFamily>(),
    ]
}

/// The in-memory baselines, which are not kinds of index file.
const BASELINES: [&str; 3] = ["scan", "pivots", "lc"];

type Storage = Box<dyn Volume>;
type Opened<O> = Result<AnyIndex<O>>;

struct Kind<O: Object + ?Sized> {
    name: &'static str,
    validate: fn(&str) -> Result<()>,
    create: fn(Storage, AnyMetric<O>, &str, OpenOptions) -> Opened<O>,
    open: fn(Storage, AnyMetric<O>, OpenOptions) -> Opened<O>,
}

impl<O: Object + ?Sized> Kind<O> {
    fn of<F: Family>() -> Self {
        Self {
            name: F::NAME,
            validate: |settings| parse_settings::<F::Options>(settings).map(drop),
            create: |storage, metric, settings, open| {
                let options = parse_settings(settings)?;
                Ok(Box::new(Index::<F, _>::create_on(storage, metric, options, open)?.erase()))
            },
            open: |storage, metric, open| {
                Ok(Box::new(Index::<F, _>::open_on(storage, metric, open)?.erase()))
            },
        }
    }

    fn named(name: &str) -> Result<Self> {
        let kind = kinds().into_iter().find(|kind| kind.name == name);
        kind.ok_or_else(|| Error::Unsupported(format!("the index kind `{name}`")))
    }
}

/// The name of every kind of index.
pub fn names() -> Vec<&'static str> {
    kinds::<Encoded>().iter().map(|kind| kind.name).collect()
}

/// What a command does with an index file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Only reads, beside other readers.
    Read,
    /// Changes it, alone.
    Write,
}

impl Access {
    /// The options, made read-only if that is the access.
    pub fn restrict(self, options: OpenOptions) -> OpenOptions {
        match self {
            Self::Read => options.read_only(),
            Self::Write => options,
        }
    }
}

/// Where a new index keeps its pages.
#[derive(Clone, Copy, Debug)]
pub enum Home<'a> {
    /// In a file that does not exist yet.
    File(&'a Path),
    /// The same, for a file that is thrown away if loading it fails. A load may then find a repeated
    /// id or key only at its end.
    Draft(&'a Path),
    /// In memory.
    Memory,
}

/// The `--cache` flag.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub struct Cache {
    /// The most memory for the index's pages, such as 64MiB or 2GiB [default: 256MiB]
    #[arg(long = "cache", value_name = "SIZE", value_parser = size)]
    pub bytes: Option<usize>,
}

impl Cache {
    /// Options to open an index for writing with this cache.
    pub fn options(self) -> OpenOptions {
        self.bytes.map_or_else(OpenOptions::default, |bytes| OpenOptions::default().cache(bytes))
    }
}

/// Parses a number of bytes. `K`, `M`, `G` and `KiB` are binary; `kB`, `MB` and `GB` are decimal.
pub fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = match unit {
        "" | "b" => Some(1.0),
        _ => (1..).zip(['k', 'm', 'g', 't']).find_map(|(power, prefix)| {
            match unit.strip_prefix(prefix)? {
                "" | "ib" => Some(1024f64.powi(power)),
                "b" => Some(1000f64.powi(power)),
                _ => None,
            }
        }),
    };
    let number = number.trim().parse::<f64>().ok().filter(|&number| number >= 0.0);
    let bytes = number.zip(unit).map(|(number, unit)| (number * unit) as usize);
    bytes.ok_or("give a size such as 64MiB, 500MB or 2GiB")
}

/// A kind of index, with settings that it accepts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spec {
    kind: &'static str,
    settings: String,
}

impl Spec {
    /// The kind's name, such as `dsat`.
    pub fn kind(&self) -> &'static str {
        self.kind
    }

    /// Whether the settings name this key, or this base such as `paper`.
    pub fn names(&self, key: &str) -> bool {
        self.settings.split(',').any(|item| item.split('=').next().map(str::trim) == Some(key))
    }

    /// The same, with its random choices fixed by `seed`.
    pub fn seeded(&self, seed: u64) -> Self {
        let comma = if self.settings.is_empty() { "" } else { "," };
        Self { kind: self.kind, settings: format!("{}{comma}seed={seed}", self.settings) }
    }

    /// The same under the rollback journal, and the journal that the settings ask for.
    pub(crate) fn without_journal(&self) -> Result<(Self, Journal)> {
        let mut journal = Journal::Rollback;
        let mut others = Vec::new();
        for setting in self.settings.split(',') {
            match setting.split_once('=') {
                Some((key, value)) if key.trim() == "journal" => journal = value.trim().parse()?,
                _ => others.push(setting),
            }
        }
        Ok((Self { kind: self.kind, settings: others.join(",") }, journal))
    }

    /// Creates an empty index.
    pub fn create<O: Object + ?Sized>(
        &self,
        home: Home,
        metric: AnyMetric<O>,
        cache: Cache,
    ) -> Result<AnyIndex<O>> {
        let storage: Storage = match home {
            Home::File(path) | Home::Draft(path) => Box::new(FileVolume::new(path)),
            Home::Memory => Box::new(MemoryVolume::default()),
        };
        let is_draft = matches!(home, Home::Draft(_));
        let options = if is_draft { cache.options().draft() } else { cache.options() };
        (Kind::named(self.kind)?.create)(storage, metric, &self.settings, options)
    }
}

impl Default for Spec {
    fn default() -> Self {
        Self { kind: boldsc::BoldscFamily::NAME, settings: String::new() }
    }
}

impl FromStr for Spec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, settings) = text.split_once(':').unwrap_or((text, ""));
        // The crate of `smtree` is named `sm-tree`.
        let name = name.trim().to_ascii_lowercase().replace("m-tree", "mtree");
        let kind = Kind::<Encoded>::named(&name).map_err(|_| {
            let cause = if BASELINES.contains(&name.as_str()) {
                "has no file and is only for `compare`"
            } else {
                "is not a kind of index"
            };
            Error::InvalidOption(format!("`{name}` {cause}; give one of {}", names().join(", ")))
        })?;
        (kind.validate)(settings)?;
        Ok(Self { kind: kind.name, settings: settings.to_owned() })
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.settings.as_str() {
            "" => f.pad(self.kind),
            settings => f.pad(&format!("{}:{settings}", self.kind)),
        }
    }
}

/// Opens an index file of the kind that [`pager::describe`] found.
pub fn open<O: Object + ?Sized>(
    kind: &str,
    path: &Path,
    metric: AnyMetric<O>,
    access: Access,
    cache: Cache,
) -> Result<AnyIndex<O>> {
    open_with(kind, path, metric, access.restrict(cache.options()))
}

/// [`open`] with any options.
pub fn open_with<O: Object + ?Sized>(
    kind: &str,
    path: &Path,
    metric: AnyMetric<O>,
    options: OpenOptions,
) -> Result<AnyIndex<O>> {
    (Kind::named(kind)?.open)(Box::new(FileVolume::new(path)), metric, options)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_binary_and_decimal_units() {
        let sizes = ["4096", "64MiB", "64m", "1.5 GiB", "500MB", "16kib"].map(size);
        assert_eq!(sizes, [4096, 64 << 20, 64 << 20, 3 << 29, 500_000_000, 16 << 10].map(Ok));
        assert!(["", "MiB", "-1", "nan", "1e9", "5 miles"].iter().all(|text| size(text).is_err()));
    }
}
