//! Text that may come from a user.

use crate::command::output;

/// The text with its control characters spelled out.
pub(super) fn printable(text: &str) -> String {
    let mut bytes = Vec::new();
    output::push_printable(&mut bytes, text);
    String::from_utf8_lossy(&bytes).into_owned()
}
