//! A set of texts and integers, as an object.

use std::fmt;

use crate::{
    error::{Error, Result},
    object::Object,
    record::encoding::{read_varint, write_varint},
};

/// The low two bits of a stored member's first number. The others are the length of a text.
const TEXT: u64 = 0;
const NATURAL: u64 = 1;
const NEGATIVE: u64 = 2;

/// One member of a [`TokenSet`]. The integer 7 and the text `7` are different members.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Member {
    /// An integer. An index takes those that fit in an `i64` or a `u64`.
    Integer(i128),
    /// A text, which is compared exactly.
    Text(String),
}

macro_rules! member_from {
    ($variant:ident: $($type:ty),*) => {$(
        impl From<$type> for Member {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

member_from!(Integer: u8, u16, u32, u64, i8, i16, i32, i64);
member_from!(Text: &str, String, &String);

/// A set of texts and integers: the object of [`SetJaccard`](crate::SetJaccard).
///
/// ```
/// use metric_core::TokenSet;
///
/// let basket: TokenSet = ["tea", "milk", "tea"].into_iter().collect();
/// assert_eq!(basket, TokenSet::from(["milk", "tea"]));
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct TokenSet(Vec<Member>);

impl TokenSet {
    /// The members in rising order, integers first.
    pub fn members(&self) -> &[Member] {
        &self.0
    }
}

impl<T: Into<Member>> FromIterator<T> for TokenSet {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        let mut members: Vec<Member> = members.into_iter().map(Into::into).collect();
        members.sort_unstable();
        members.dedup();
        Self(members)
    }
}

impl<T: Into<Member>, const N: usize> From<[T; N]> for TokenSet {
    fn from(members: [T; N]) -> Self {
        members.into_iter().collect()
    }
}

impl fmt::Debug for TokenSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let members = self.0.iter().map(|member| match member {
            Member::Integer(number) => number as &dyn fmt::Debug,
            Member::Text(text) => text,
        });
        f.debug_set().entries(members).finish()
    }
}

impl Object for TokenSet {
    type Owned = Self;

    fn type_name() -> String {
        "set".to_owned()
    }

    fn encode(&self, out: &mut Vec<u8>) -> Result<()> {
        for member in &self.0 {
            match *member {
                Member::Text(ref text) => {
                    write_varint((text.len() as u64) << 2 | TEXT, out);
                    out.extend_from_slice(text.as_bytes());
                }
                Member::Integer(number) => {
                    let (kind, magnitude) = match (u64::try_from(number), i64::try_from(number)) {
                        (Ok(natural), _) => (NATURAL, natural),
                        (_, Ok(negative)) => (NEGATIVE, negative.unsigned_abs()),
                        _ => {
                            let cause = format!("the member {number} does not fit in 64 bits");
                            return Err(Error::InvalidObject(cause));
                        }
                    };
                    write_varint(kind, out);
                    write_varint(magnitude, out);
                }
            }
        }
        Ok(())
    }

    fn decode(mut bytes: &[u8]) -> Result<Self> {
        let mut members = Vec::new();
        while !bytes.is_empty() {
            members.push(match take_member(&mut bytes)? {
                StoredMember::Integer(number) => Member::Integer(number),
                StoredMember::Text(text) => Member::Text(str::decode(text)?),
            });
        }
        Ok(members.into_iter().collect())
    }
}

pub(super) enum StoredMember<'a> {
    Integer(i128),
    Text(&'a [u8]),
}

/// Takes one member from the front of an encoded set.
#[inline]
pub(super) fn take_member<'a>(bytes: &mut &'a [u8]) -> Result<StoredMember<'a>> {
    let mut take = || match read_varint(bytes).ok()? {
        NATURAL => Some(StoredMember::Integer(read_varint(bytes).ok()?.into())),
        NEGATIVE => Some(StoredMember::Integer(-i128::from(read_varint(bytes).ok()?))),
        head if head & 3 == TEXT => {
            bytes.split_off(..usize::try_from(head >> 2).ok()?).map(StoredMember::Text)
        }
        _ => None,
    };
    take().ok_or_else(|| Error::damaged("a stored object is not a set"))
}
