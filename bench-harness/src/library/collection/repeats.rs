//! The line of an id or a key that a build found to be repeated only in its sorting.

use metric_core::{Error, Value};

use crate::library::{errors, objects::Objects};

/// Gives the error of a repeat its line, and leaves any other as it is.
pub(super) fn with_line(
    error: anyhow::Error,
    read_again: impl FnOnce() -> Option<Objects>,
) -> anyhow::Error {
    let repeat = match error.downcast_ref() {
        Some(Error::DuplicateId(id)) => Error::DuplicateId(*id),
        Some(Error::DuplicateKey(key)) => Error::DuplicateKey(key.clone()),
        _ => return error,
    };
    let place = read_again().and_then(|objects| locate(&repeat, objects));
    match place.and_then(|place| message(&repeat, &place)) {
        Some(message) => errors::reword(repeat, message),
        None => error,
    }
}

/// Reads up to the second record that has the id or the key of the error, and gives its place.
fn locate(repeat: &Error, mut objects: Objects) -> Option<String> {
    let key_field = objects.input().key().map(str::to_owned);
    let mut was_seen = false;
    while let Some((id, _, fields)) = objects.next_record() {
        let has_it = match (repeat, key_field.as_deref().map(|name| &fields[name])) {
            (Error::DuplicateId(repeated), _) => id == *repeated,
            (Error::DuplicateKey(repeated), Some(key)) => {
                *key != Value::Null && key.to_string().as_str() == repeated
            }
            _ => false,
        };
        if has_it && std::mem::replace(&mut was_seen, true) {
            return Some(objects.input().location());
        }
    }
    None
}

/// What to say of a repeat at this place, if the error is one.
pub(super) fn message(error: &Error, place: &str) -> Option<String> {
    match error {
        Error::DuplicateId(id) => Some(format!("{place}: id {id} is already in the index")),
        Error::DuplicateKey(key) => Some(format!(
            "{place}: the key {key:?} is repeated; `insert --replace` replaces the record that has it"
        )),
        _ => None,
    }
}
