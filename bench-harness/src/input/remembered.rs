//! How an index's first file was read, so that later files and queries are read to match.

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

/// Past this size the columns are forgotten, and later files match by position.
const MAX_BYTES: usize = 256 << 10;

/// Stored in the index as JSON, which leaves out whatever has its default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Remembered {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) columns: Option<Columns>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) notation: Option<Notation>,
    /// Hexadecimal strings had lost their leading zeros.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) padded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) bit_order: Option<BitOrder>,
    /// The file held word vectors.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) words: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Columns {
    pub(super) count: usize,
    /// One for each column, or none if there was no header.
    pub(super) names: Vec<String>,
    /// The object's columns in its own order, counted from 0.
    pub(super) object: Vec<usize>,
}

/// How a bit string is written as one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Notation {
    Hex,
    Decimal,
    Binary,
}

/// Where in its byte the first of eight numbered bits is stored. Plain hashes do not number their
/// bits, and have no order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum BitOrder {
    /// As zeros and ones are packed, so that they equal their hexadecimal form.
    HighFirst,
    /// As in FPS.
    LowFirst,
}

impl Columns {
    /// The names of the object's columns, if there was a header.
    pub(super) fn object_names(&self) -> Option<Vec<&str>> {
        self.object.iter().map(|&at| self.names.get(at).map(String::as_str)).collect()
    }
}

impl Remembered {
    /// An empty string is the default.
    pub(super) fn parse(text: &str) -> serde_json::Result<Self> {
        if text.is_empty() { Ok(Self::default()) } else { serde_json::from_str(text) }
    }

    /// Words of zeros and ones number their bits too.
    pub(super) fn bit_order(&self) -> Option<BitOrder> {
        let is_binary = self.notation == Some(Notation::Binary);
        self.bit_order.or(is_binary.then_some(BitOrder::HighFirst))
    }

    /// What an index has, if anything.
    pub(super) fn of_index(text: Option<&str>) -> Result<Self> {
        Self::parse(text.unwrap_or_default())
            .context("the index's record of how it was read is not valid")
    }

    pub(super) fn into_string(mut self) -> String {
        let text = |remembered: &Self| serde_json::to_string(remembered).unwrap_or_default();
        if text(&self).len() > MAX_BYTES {
            self.columns = None;
        }
        if self == Self::default() { String::new() } else { text(&self) }
    }
}
