//! What the name of a column says about it.

use metric_core::MAX_FIELD_NAME_BYTES;

use crate::input::cell::place::Axis;

/// Names of columns that describe a record, even when they hold numbers.
const LABELS: &str = "id index idx key row label class target category name";
/// Names of the column that holds the object itself.
const OBJECTS: &str = "text word words string term query sequence name title hash phash hex \
                       fingerprint vector embedding values";
/// Words that are common as the names of columns, and rare as the name of anything else.
const HEADINGS: &str = "address author barcode city company country customer description email \
                        filename firstname lastname location names peptide product sentence smiles \
                        surname url username";
/// Words that are common in the names of columns, but also in data.
const COMMON: &str = "brand code content date file first item last person place read seq state \
                      street token town type user value";
/// Words that end in `id` and are none.
const NOT_IDS: &str = "acid aid amyloid bid centroid fluid grid humid hybrid invalid lipid liquid \
                       mid paid rapid solid valid void";
/// What stands before `id` in a name that is written as one word.
const ID_OWNERS: &str = "u p g f o uu gu row user item image img doc product customer order object \
                         record sample node movie geoname file";

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|known| name.eq_ignore_ascii_case(known))
}

/// The words of `user_id`, `User ID` or `userId`, in lower case. A long text is no name, and has
/// none.
fn words(name: &str) -> Vec<String> {
    if name.len() > MAX_FIELD_NAME_BYTES {
        return Vec::new();
    }
    let mut spaced = String::new();
    let mut after_lower_case = false;
    for c in name.chars() {
        if after_lower_case && c.is_uppercase() {
            spaced.push(' ');
        }
        after_lower_case = c.is_lowercase();
        spaced.extend(if c.is_alphabetic() { c } else { ' ' }.to_lowercase());
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

pub(super) fn same(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

pub(super) fn is_plain_label(name: &str) -> bool {
    is_among(name, LABELS)
}

/// Also what pandas calls an index that has no name.
pub(super) fn is_label(name: &str) -> bool {
    let is_index = |start| name.to_lowercase().starts_with(start);
    is_plain_label(name) || is_index("unnamed: 0") || is_index("__index_level_")
}

/// `user_id`, `imageID`, `id_str`, `rowid`.
pub(super) fn is_id(name: &str) -> bool {
    let is_id_word = |word: &String| {
        is_among(word, "id ids pk identifier")
            || word.strip_suffix("id").is_some_and(|owner| is_among(owner, ID_OWNERS))
    };
    let words = words(name);
    name == "#" || words.first().is_some_and(is_id_word) || words.last().is_some_and(is_id_word)
}

/// `row_number` and `photoid`, but also `atomic_number` and `price_index`.
pub(super) fn may_be_id(name: &str) -> bool {
    words(name).last().is_some_and(|word| {
        is_among(word, "index idx key no nr num number code")
            || word.ends_with("id") && !is_among(word, NOT_IDS)
    })
}

pub(super) fn is_object(name: &str) -> bool {
    is_among(name, OBJECTS)
}

/// `image_hash`, `title_embedding`.
pub(super) fn suggests_object(name: &str) -> bool {
    let is_telling = |word: &String| {
        word.ends_with("hash")
            || is_among(word, "fingerprint fp vector vec embedding embeddings emb features")
    };
    words(name).iter().any(is_telling)
}

/// Whether a cell is so usual a name that its row is a header.
pub(super) fn is_usual(cell: &str) -> bool {
    is_label(cell) || is_object(cell)
}

/// Whether a cell is a header, unless it starts a list of dictionary words.
pub(super) fn is_heading(cell: &str) -> bool {
    is_among(cell, HEADINGS)
}

/// Whether a cell could well be a name, which takes other evidence to be sure of.
pub(super) fn is_common(cell: &str) -> bool {
    let words = words(cell);
    let is_known = |word: &String| is_usual(word) || is_heading(word) || is_among(word, COMMON);
    !words.is_empty() && words.iter().all(is_known)
}

/// Whether a name only counts its column, as data frames do where the user gave no names.
pub(super) fn is_automatic(name: &str) -> bool {
    name.trim_start_matches("column_").bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn is_coordinate(name: &str, axis: Axis) -> bool {
    let (stem, short) = match axis {
        Axis::Latitude => ("latitud", "lat breite breitengrad"),
        Axis::Longitude => ("longitud", "lon lng long länge laenge längengrad"),
    };
    name.to_lowercase().contains(stem) || words(name).iter().any(|word| is_among(word, short))
}

/// Whether a name says no more than that it is a coordinate, and so is that of the record itself.
pub(super) fn is_plain_coordinate(name: &str) -> bool {
    is_among(name, "lat latitude lon lng long longitude")
}

/// The names that the longitude would have beside a latitude such as `gpslat`.
pub(super) fn longitudes_beside(name: &str) -> Vec<String> {
    let name = name.to_lowercase();
    let Some((before, after)) = name.rsplit_once("lat") else { return Vec::new() };
    ["lon", "lng", "long"].map(|short| format!("{before}{short}{after}")).into()
}

/// Whether the name of a column of pairs, such as `lon_lat`, puts the longitude first.
pub(super) fn has_longitude_first(name: &str) -> bool {
    let name = name.to_lowercase();
    let longitude = name.find("lon").or(name.find("lng"));
    longitude.zip(name.find("lat")).is_some_and(|(longitude, latitude)| longitude < latitude)
}
