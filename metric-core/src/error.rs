//! The one error type of every crate in the workspace.

use std::{io, path::PathBuf};

/// The result of anything that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, and what to do about it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a read, a write or a sync.
    #[error("cannot {action}: {cause}")]
    #[non_exhaustive]
    Io {
        /// What was being done, with the file's name where it is known.
        action: String,
        /// The system's reason.
        cause: io::Error,
    },

    /// `create` found a file in its way.
    #[error("{} already exists; open it, or remove it first", .0.display())]
    AlreadyExists(PathBuf),

    /// Another handle holds the file: there may be many readers or one writer, or under
    /// `journal=wal` both.
    #[error("{} is in use elsewhere (many readers or one writer); try again once it is closed, or wait for the lock (`--wait`); with `journal=wal`, readers work beside one writer, but compacting needs every snapshot, batch and iterator to end", .0.display())]
    Locked(PathBuf),

    /// A change was asked of a handle that was opened for reading.
    #[error("the index is open read-only; open it for writing to change it")]
    ReadOnly,

    /// The file does not start with the magic number.
    #[error("this is not an index file: it does not start with the index's magic number")]
    NotAnIndex,

    /// The file needs a later release of this library.
    #[error("the file needs a later release of this library: it uses {0}")]
    Unsupported(String),

    /// The file was created as something other than what it is being opened as.
    #[error("the file's {what} is {stored}, but it was opened as {given}{}", mismatch_advice(what))]
    #[non_exhaustive]
    Mismatch {
        /// Which property differs.
        what: &'static str,
        /// What the file records.
        stored: String,
        /// What the caller asked for.
        given: String,
    },

    /// A stored object, whose page passed its checksum, does not decode as the user's type.
    #[error(
        "a stored object is not a {name} as that type is now ({cause}): the type has changed since \
         the file was written; read the file with the earlier type, and build a new one"
    )]
    #[non_exhaustive]
    TypeChanged {
        /// The type's name.
        name: String,
        /// Where decoding failed.
        cause: String,
    },

    /// The file's contents contradict its checksums or its structure.
    #[error("the index is damaged: {0}; restore it from a copy")]
    Damaged(String),

    /// An earlier change stopped half-way.
    #[error("an earlier change failed half-way; call `rollback` to return to the last commit")]
    NeedsRollback,

    /// An earlier write or sync failed, so the state of the disk is unknown.
    #[error("an earlier write failed; reopen the index to return to the last commit")]
    NeedsReopen,

    /// `backup` was asked of a handle that has changes.
    #[error("the index has changes that are not committed; commit them or roll back first")]
    Uncommitted,

    /// `insert` was given an id that is present.
    #[error("id {0} is already in the index; use `upsert` to replace its object")]
    DuplicateId(u64),

    /// Another record has this key. Nothing was changed.
    #[error("the key {0:?} occurs twice; a key must name one record")]
    DuplicateKey(String),

    /// No record has this id.
    #[error("id {0} is not in the index")]
    UnknownId(u64),

    /// No record has ever had a field of this name.
    #[error("the index has no field `{name}`; it has {}", list_names(known))]
    #[non_exhaustive]
    UnknownField {
        /// The name that was asked for.
        name: String,
        /// The names that the index has.
        known: Vec<String>,
    },

    /// A record was asked for by key, but no field has been made the key.
    #[error("the index has no key field; name one first")]
    NoKeyField,

    /// The fields are past a limit, or cannot be kept. Nothing was changed.
    #[error("invalid field: {0}")]
    InvalidFields(String),

    /// A condition cannot be read, is past a limit, or orders by something that has no order.
    #[error("invalid condition: {0}")]
    InvalidCondition(String),

    /// The metric cannot take this object. Nothing was changed.
    #[error("invalid object: {0}")]
    InvalidObject(String),

    /// The radius is negative or NaN.
    #[error("invalid radius {0}: it must be zero or more")]
    InvalidRadius(f64),

    /// A setting is unknown or out of range.
    #[error("invalid option: {0}")]
    InvalidOption(String),

    /// The metric returned something that no metric can.
    #[error("the metric returned {0}; a distance must be finite and not negative")]
    InvalidDistance(f64),

    /// The caller ended a join through [`Search::on_progress`](crate::Search::on_progress).
    #[error("the join was stopped before it finished")]
    Stopped,

    /// A documented limit was reached.
    #[error("limit reached: {0}")]
    Limit(String),
}

impl Error {
    /// An [`Error::Io`]; `action` completes "cannot ...".
    pub fn io(action: impl Into<String>, cause: io::Error) -> Self {
        let action = action.into();
        Self::Io { action, cause }
    }

    /// An [`Error::Damaged`] with the given cause.
    #[cold]
    pub fn damaged(cause: impl Into<String>) -> Self {
        Self::Damaged(cause.into())
    }

    /// An [`Error::UnknownField`].
    pub fn unknown_field(name: impl Into<String>, known: Vec<String>) -> Self {
        Self::UnknownField { name: name.into(), known }
    }

    /// An [`Error::Mismatch`].
    #[doc(hidden)]
    pub fn mismatch(
        what: &'static str,
        stored: impl Into<String>,
        given: impl Into<String>,
    ) -> Self {
        let (stored, given) = (stored.into(), given.into());
        Self::Mismatch { what, stored, given }
    }
}

fn mismatch_advice(what: &str) -> &'static str {
    match what {
        "object type" => {
            "; if the type was only renamed, give its stored name as the metric's `object_type`"
        }
        _ => "",
    }
}

fn list_names(names: &[String]) -> String {
    const SHOWN: usize = 40;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    match names.len() {
        0 => "none".to_owned(),
        1..=SHOWN => shown.join(", "),
        all => format!("{} and {} more", shown.join(", "), all - SHOWN),
    }
}

/// Returns [`Error::Damaged`] with a formatted cause unless the condition holds.
#[doc(hidden)]
#[macro_export]
macro_rules! ensure_sound {
    ($holds:expr, $($cause:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::Error::damaged(format!($($cause)+)));
        }
    };
}
