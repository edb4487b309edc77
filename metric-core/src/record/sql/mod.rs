//! Conditions in SQL's syntax.
//!
//! The grammar is only that of a `WHERE` clause over fields and values, so the parser is ours: a
//! general one would take longer to compile than this whole crate, to refuse most of what it reads.

mod parser;
mod predicate;
#[cfg(test)]
mod tests;
mod token;

use self::parser::Parser;
use super::condition::{Condition, operand::Operand};
use crate::error::{Error, Result};

/// The most bytes of a condition in SQL. Its parameters do not count.
pub const MAX_SQL_BYTES: usize = 1 << 20;

/// The most parentheses of a condition in SQL that may lie inside each other.
pub const MAX_SQL_DEPTH: usize = 100;

/// The characters that an error shows on each side of its place.
const CONTEXT: usize = 32;

/// What is wrong, and at which byte of the text.
struct Mistake {
    at: usize,
    cause: String,
}

impl Mistake {
    fn new(at: usize, cause: impl Into<String>) -> Self {
        Self { at, cause: cause.into() }
    }

    /// An error whose last two lines show the text, and a mark under the place.
    fn pointing_into(self, text: &str) -> Error {
        let (before, after) = text.split_at(text.floor_char_boundary(self.at));
        let place = before.chars().count();
        let printable = |character: char| if character.is_control() { ' ' } else { character };
        let mut shown = String::from(if place > CONTEXT { "..." } else { "" });
        shown.extend(before.chars().skip(place.saturating_sub(CONTEXT)).map(printable));
        let indent = " ".repeat(shown.chars().count());
        shown.extend(after.chars().take(CONTEXT).map(printable));
        if after.chars().nth(CONTEXT).is_some() {
            shown.push_str("...");
        }
        let cause = self.cause;
        Error::InvalidCondition(format!(
            "at character {}: {cause}\n  {shown}\n  {indent}^",
            place + 1
        ))
    }
}

impl Condition {
    /// Reads a condition as SQL has it after `WHERE`, with SQL's rules for NULL. Each `?` takes the
    /// next of `parameters`, which stays a value whatever it holds.
    ///
    /// It has comparisons, `AND`, `OR`, `NOT`, `IN`, `BETWEEN`, `IS NULL`, `LIKE`, and `'x' IN tags`
    /// for a list. The empty text in a field is NULL. Anything else is an error that points at the
    /// place.
    ///
    /// ```
    /// use metric_core::{Condition, Fields};
    ///
    /// let wanted = Condition::sql("cc IN ? AND NOT size < 1000", &[vec!["FR", "ES"].into()])?;
    /// assert!(wanted.passes(&Fields::from([("cc", "FR"), ("size", "1200")])));
    /// assert!(!wanted.passes(&Fields::from([("cc", "FR")])));
    /// # Ok::<(), metric_core::Error>(())
    /// ```
    pub fn sql(text: &str, parameters: &[Operand]) -> Result<Self> {
        let parsed = if text.len() > MAX_SQL_BYTES {
            Err(Mistake::new(MAX_SQL_BYTES, "a condition may take at most 1 MiB"))
        } else {
            Parser::parse(text, parameters)
        };
        parsed.map_err(|mistake| mistake.pointing_into(text))
    }
}
