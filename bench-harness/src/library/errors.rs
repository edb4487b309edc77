//! Errors whose message suits the user, and whose cause a program can still tell.
//!
//! Every failure of an index stays reachable as `error.downcast_ref::<metric_core::Error>()`.

use std::{fmt, path::Path};

use metric_core::Error;

/// A message that stands in for that of the error below it.
#[derive(Debug)]
struct Reworded(String);

impl fmt::Display for Reworded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Gives an error other words, where its own would name a method that the user cannot call.
pub fn reword(error: Error, message: String) -> anyhow::Error {
    anyhow::Error::new(error).context(Reworded(message))
}

/// Adds a file's name to an error that lacks it.
pub fn in_file(error: Error, path: &Path) -> anyhow::Error {
    let name = path.display().to_string();
    match error {
        Error::Locked(_) | Error::AlreadyExists(_) => error.into(),
        Error::Io { ref action, .. } if action.ends_with(&name) => error.into(),
        Error::NoKeyField => reword(
            error,
            format!("{name}: the index has no key; `build --key COLUMN` gives it one"),
        ),
        _ => anyhow::Error::new(error).context(name),
    }
}

/// What to tell the user: the places and the cause, between colons.
pub fn message(error: &anyhow::Error) -> String {
    let last = error.downcast_ref::<Reworded>().map(|reworded| &reworded.0);
    let mut parts = Vec::new();
    for part in error.chain() {
        parts.push(part.to_string());
        if parts.last() == last {
            break;
        }
    }
    parts.join(": ")
}
