//! A string as the symbols that edits work on.

/// The symbols of a string: its bytes, unless it is text beyond ASCII.
#[derive(Debug)]
pub(super) enum Symbols<'a> {
    Bytes(&'a [u8]),
    Characters(Vec<u32>),
}

impl<'a> Symbols<'a> {
    #[inline]
    pub(super) fn new(string: &'a [u8], is_text: bool) -> Self {
        if is_text && !string.is_ascii() {
            Self::Characters(String::from_utf8_lossy(string).chars().map(u32::from).collect())
        } else {
            Self::Bytes(string)
        }
    }
}

/// Evaluates an expression with the symbols as a slice of whichever type they have.
macro_rules! with_symbols {
    ($from:expr, |$symbols:ident| $body:expr) => {
        match &$from {
            Symbols::Bytes($symbols) => $body,
            Symbols::Characters($symbols) => $body,
        }
    };
}

pub(super) use with_symbols;
