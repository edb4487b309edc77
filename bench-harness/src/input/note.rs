//! The one note that says what was understood.

use std::{
    fmt,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use super::{options::Format, record::Position};

/// More remarks than this would hide each other.
const MAX_REMARKS: usize = 24;
const MAX_CAUSES: usize = 5;

/// Clones write to the same note.
#[derive(Clone, Default)]
pub(super) struct Note(Arc<Mutex<Parts>>);

#[derive(Default)]
struct Parts {
    format: String,
    detected: Option<Format>,
    layout: Vec<String>,
    remarks: Vec<String>,
    first_object: Option<String>,
    left_out: Vec<LeftOut>,
    /// The rows that `--skip-invalid` left out, and why for the first few.
    skipped: u64,
    causes: Vec<(Position, String)>,
}

struct LeftOut {
    reason: &'static str,
    count: u64,
    first: Position,
}

impl Note {
    fn parts(&self) -> MutexGuard<'_, Parts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn set_format(&self, format: impl Into<String>) {
        self.parts().format = format.into();
    }

    pub(super) fn set_detected(&self, format: Format) {
        self.parts().detected = Some(format);
    }

    pub(super) fn detected(&self) -> Option<Format> {
        self.parts().detected
    }

    /// Counts a row whose object is missing or refused.
    pub(super) fn skip(&self, position: Position, cause: String) {
        let parts = &mut *self.parts();
        parts.skipped += 1;
        // Those that a reader refuses while it looks ahead come early.
        let at = parts.causes.partition_point(|earlier| earlier.0 < position);
        parts.causes.insert(at, (position, cause));
        parts.causes.truncate(MAX_CAUSES);
    }

    pub(super) fn skipped(&self) -> u64 {
        self.parts().skipped
    }

    pub(super) fn set_first_object(&self, object: &str) {
        self.parts().first_object = Some(format!("the first object is {object}"));
    }

    /// Adds a plain fact, such as which columns hold the object.
    pub(super) fn describe(&self, fact: impl Into<String>) {
        self.parts().layout.push(fact.into());
    }

    /// Adds something that was guessed, and that the user may want otherwise.
    pub(super) fn remark(&self, remark: impl Into<String>) {
        let remark = remark.into();
        let remarks = &mut self.parts().remarks;
        if remarks.len() < MAX_REMARKS && !remarks.contains(&remark) {
            remarks.push(remark);
        }
    }

    /// Counts a row that is not a record. The reason follows "left out 3 rows".
    pub(super) fn leave_out(&self, reason: &'static str, position: Position) {
        let left_out = &mut self.parts().left_out;
        match left_out.iter_mut().find(|rows| rows.reason == reason) {
            Some(rows) => rows.count += 1,
            None => left_out.push(LeftOut { reason, count: 1, first: position }),
        }
    }

    pub(super) fn has_remarks(&self) -> bool {
        let parts = self.parts();
        !parts.remarks.is_empty() || !parts.left_out.is_empty() || parts.skipped > 0
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self.parts();
        write!(f, "read as {}", parts.format)?;
        for part in parts.layout.iter().chain(&parts.remarks).chain(&parts.first_object) {
            write!(f, "; {part}")?;
        }
        for LeftOut { reason, count, first } in &parts.left_out {
            match count {
                1 => write!(f, "; left out 1 row, {first}, {reason}")?,
                _ => write!(f, "; left out {count} rows, from {first}, {reason}")?,
            }
        }
        if parts.skipped > 0 {
            let rows = if parts.skipped == 1 { "row" } else { "rows" };
            let causes: Vec<_> =
                parts.causes.iter().map(|(at, cause)| format!("{at} ({cause})")).collect();
            let more = if parts.skipped > MAX_CAUSES as u64 { ", ..." } else { "" };
            write!(
                f,
                "; left out {} {rows} as invalid: {}{more}",
                parts.skipped,
                causes.join(", ")
            )?;
        } else if parts.left_out.is_empty() {
            f.write_str("; no row was left out")?;
        }
        Ok(())
    }
}

/// The start of a user's text, quoted and with nothing in it that a terminal would obey.
pub(super) fn quote(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The first few items, between commas.
pub(super) fn some_of(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<_> = items.into_iter().take(9).collect();
    if let Some(last) = items.get_mut(8) {
        "...".clone_into(last);
    }
    items.join(", ")
}
