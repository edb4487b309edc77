//! Named texts that describe an index as a whole.

use std::collections::BTreeMap;

use crate::error::{Error, Result};

/// The most bytes of all the names and values of an index's properties.
pub const MAX_PROPERTIES_BYTES: usize = 1 << 20;

/// Sets or removes a property. Past the limit it fails, and changes nothing.
pub fn set_property(
    properties: &mut BTreeMap<String, String>,
    name: &str,
    value: Option<&str>,
) -> Result<()> {
    let Some(value) = value else {
        properties.remove(name);
        return Ok(());
    };
    let others = properties.iter().filter(|(other, _)| *other != name);
    let bytes: usize = others.map(|(name, value)| name.len() + value.len()).sum();
    if bytes + name.len() + value.len() > MAX_PROPERTIES_BYTES {
        return Err(Error::Limit(format!(
            "with `{name:.80}`, the properties take more than 1 MiB"
        )));
    }
    properties.insert(name.to_owned(), value.to_owned());
    Ok(())
}
