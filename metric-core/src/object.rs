//! What an index can hold, and how it is written to a page.

use std::{
    any,
    borrow::{Borrow, Cow},
};

use serde::{Serialize, de::DeserializeOwned};

use crate::{
    codec,
    element::Element,
    error::{Error, Result},
};

/// The largest encoded object, in bytes.
pub const MAX_OBJECT_BYTES: usize = 16 << 20;

/// A value that an index can hold.
///
/// Every serde type is one, as are `str`, slices of an [`Element`] (dense vectors, bytes and bit
/// strings) and slices of `(u32, Element)` (sparse vectors).
///
/// A serde type is stored by the positions of its fields and variants, without their names. It must
/// write everything that the metric looks at, and keep its layout for as long as its files are used.
pub trait Object: Sync + 'static {
    /// What reading the object back gives.
    type Owned: Borrow<Self> + Send + Sync + 'static;

    /// The name that a file records, to refuse being opened with another type.
    fn type_name() -> String;

    /// Appends the object's bytes to `out`.
    fn encode(&self, out: &mut Vec<u8>) -> Result<()>;

    /// Reads back what [`encode`](Self::encode) wrote.
    fn decode(bytes: &[u8]) -> Result<Self::Owned>;
}

/// The owned form of an object type: `String` for `str`, `Vec<f32>` for `[f32]`.
pub type Owned<O> = <O as Object>::Owned;

impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Object for T {
    type Owned = T;

    /// The type's name without module paths, so that moving the type does not lock out its files.
    fn type_name() -> String {
        let mut name = String::new();
        for segment in any::type_name::<T>().split("::") {
            let is_module = |c: char| c.is_alphanumeric() || "_{}".contains(c);
            name.truncate(name.trim_end_matches(is_module).len());
            name.push_str(segment);
        }
        name
    }

    fn encode(&self, out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        codec::encode(self, out).map_err(Error::InvalidObject)?;
        check_round_trip::<T>(&out[start..]).map_err(Error::InvalidObject)
    }

    fn decode(bytes: &[u8]) -> Result<T> {
        codec::decode(bytes).map_err(|cause| {
            if may_change(any::type_name::<T>()) {
                Error::TypeChanged { name: Self::type_name(), cause }
            } else {
                undecodable::<T>(&cause)
            }
        })
    }
}

/// Says why `bytes` would not read back as the value that they were written from.
///
/// A type need not be comparable, so the value that is read is written again. A type that tidies its
/// values on reading then differs at first, and settles. A variant after a skipped one moves on each
/// time, until it is past the last.
fn check_round_trip<T: Serialize + DeserializeOwned>(bytes: &[u8]) -> Result<(), String> {
    const MOST_TRIPS: usize = 1024;
    let mut value: T = codec::decode(bytes).map_err(|cause| {
        format!(
            "it does not decode after encoding ({cause}); serde's `untagged`, `flatten`, \
             `skip_serializing_if` and skipped variants cannot be stored"
        )
    })?;
    let mut last = Cow::Borrowed(bytes);
    for _ in 0..MOST_TRIPS {
        let mut again = Vec::with_capacity(bytes.len());
        codec::encode(&value, &mut again)?;
        // A hash map or set may write its entries in another order.
        if again == *last || byte_counts(&again) == byte_counts(&last) {
            break;
        }
        value = codec::decode(&again).map_err(|_| {
            "it reads back as another value; this happens to an enum with `#[serde(skip)]` on a \
             variant that is not the last"
        })?;
        last = Cow::Owned(again);
    }
    Ok(())
}

fn byte_counts(bytes: &[u8]) -> [usize; 256] {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}

/// Whether a type's full name mentions a type that a program defines, and so may have changed.
fn may_change(full_name: &str) -> bool {
    const FIXED: [&str; 5] =
        ["core::", "alloc::", "std::", "metric_core::metrics::", "metric_core::record::"];
    let mut paths = full_name.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
    paths.any(|path| path.contains("::") && !FIXED.iter().any(|fixed| path.starts_with(fixed)))
}

impl Object for str {
    type Owned = String;

    fn type_name() -> String {
        "str".to_owned()
    }

    fn encode(&self, out: &mut Vec<u8>) -> Result<()> {
        out.extend_from_slice(self.as_bytes());
        Ok(())
    }

    fn decode(bytes: &[u8]) -> Result<String> {
        String::from_utf8(bytes.to_vec()).map_err(|_| undecodable::<str>("it is not UTF-8"))
    }
}

impl<T: Element> Object for [T] {
    type Owned = Vec<T>;

    fn type_name() -> String {
        format!("[{}]", T::TYPE.name())
    }

    fn encode(&self, out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        out.resize(start + size_of_val(self), 0);
        for (value, bytes) in self.iter().zip(out[start..].chunks_exact_mut(size_of::<T>())) {
            value.write(bytes);
        }
        Ok(())
    }

    fn decode(bytes: &[u8]) -> Result<Vec<T>> {
        Ok(whole_chunks::<Self>(bytes, size_of::<T>())?.map(T::read).collect())
    }
}

/// A sparse vector: each entry is its index in four bytes and then its value, without padding.
impl<T: Element> Object for [(u32, T)] {
    type Owned = Vec<(u32, T)>;

    fn type_name() -> String {
        format!("[(u32, {})]", T::TYPE.name())
    }

    fn encode(&self, out: &mut Vec<u8>) -> Result<()> {
        for &(index, value) in self {
            out.extend_from_slice(&index.to_le_bytes());
            [value][..].encode(out)?;
        }
        Ok(())
    }

    fn decode(bytes: &[u8]) -> Result<Vec<(u32, T)>> {
        let entry = |e: &[u8]| (u32::from_le_bytes([e[0], e[1], e[2], e[3]]), T::read(&e[4..]));
        Ok(whole_chunks::<Self>(bytes, 4 + size_of::<T>())?.map(entry).collect())
    }
}

fn whole_chunks<O: Object + ?Sized>(
    bytes: &[u8],
    size: usize,
) -> Result<impl Iterator<Item = &[u8]>> {
    if bytes.len().is_multiple_of(size) {
        Ok(bytes.chunks_exact(size))
    } else {
        Err(undecodable::<O>("it ends in the middle of an element"))
    }
}

fn undecodable<O: Object + ?Sized>(cause: &str) -> Error {
    Error::damaged(format!("a stored object is not a {}: {cause}", O::type_name()))
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;

    #[derive(Serialize, Deserialize)]
    #[serde(untagged)]
    enum Untagged {
        Number(u8),
    }

    #[test]
    fn type_names_leave_out_modules() {
        assert_eq!(<Vec<(String, Untagged)>>::type_name(), "Vec<(String, Untagged)>");
        assert_eq!(<[(u32, f32)]>::type_name(), "[(u32, f32)]");
    }

    #[test]
    fn a_value_that_cannot_be_read_back_is_refused() {
        let refused = Untagged::Number(1).encode(&mut Vec::new());
        assert!(matches!(refused, Err(Error::InvalidObject(_))));
    }

    #[test]
    fn a_value_that_reads_back_as_another_is_refused() {
        #[derive(Serialize, Deserialize)]
        enum Shifted {
            #[serde(skip)]
            A(#[allow(dead_code)] u32),
            B(u32),
            C(u32),
        }
        for value in [Shifted::A(5), Shifted::B(5), Shifted::C(5)] {
            let refusal = Object::encode(&Some(value), &mut Vec::new()).unwrap_err();
            assert!(matches!(refusal, Error::InvalidObject(_)));
        }
        let cause = Shifted::B(5).encode(&mut Vec::new()).unwrap_err().to_string();
        assert!(cause.contains("another value") && cause.contains("skip"), "{cause}");

        let map: std::collections::HashMap<u32, String> =
            (0..100).map(|n| (n, n.to_string())).collect();
        map.encode(&mut Vec::new()).unwrap();
    }

    #[test]
    fn a_type_may_tidy_its_values_on_reading() {
        #[derive(Serialize, Deserialize)]
        #[serde(from = "String")]
        struct Lower(String);
        impl From<String> for Lower {
            fn from(text: String) -> Self {
                Self(text.to_lowercase())
            }
        }
        let mut bytes = Vec::new();
        Lower("Lyon".into()).encode(&mut bytes).unwrap();
        assert_eq!(Lower::decode(&bytes).unwrap().0, "lyon");
    }

    #[test]
    fn a_type_that_gained_a_field_is_not_called_damaged() {
        #[derive(Debug, Serialize, Deserialize)]
        struct Point(i32, i32, i32);
        let error = <Option<Point>>::decode(&[1; 9]).unwrap_err();
        assert!(matches!(&error, Error::TypeChanged { name, .. } if name == "Option<Point>"));
        assert!(matches!(crate::Place::decode(&[0; 5]), Err(Error::Damaged(_))));
    }

    #[test]
    fn a_lying_length_is_damage() {
        assert!(matches!(String::decode(&[0x7f; 9]), Err(Error::Damaged(_))));
        assert!(matches!(<[f32]>::decode(&[0; 5]), Err(Error::Damaged(_))));
    }
}
