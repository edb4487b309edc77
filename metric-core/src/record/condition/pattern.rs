//! The patterns of SQL's `LIKE`.

/// The most bytes of a pattern. A match takes at worst that many steps for each byte of a text.
pub(in crate::record) const MAX_PATTERN_BYTES: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Piece {
    /// `%`
    AnyText,
    /// `_`
    AnyCharacter,
    /// In lowercase, if it is an ASCII letter.
    Byte(u8),
}

#[derive(Debug, PartialEq)]
pub(in crate::record) struct Pattern(Vec<Piece>);

impl Pattern {
    /// A character after `escape` stands for itself.
    pub(in crate::record) fn new(text: &str, escape: Option<char>) -> Result<Self, String> {
        if text.len() > MAX_PATTERN_BYTES {
            return Err(format!("a pattern may take at most {MAX_PATTERN_BYTES} bytes"));
        }
        let mut pieces = Vec::new();
        let mut characters = text.chars();
        while let Some(mut character) = characters.next() {
            let is_escaped = Some(character) == escape;
            if is_escaped {
                character = characters.next().ok_or("the pattern ends with its escape")?;
            }
            match character {
                '%' if !is_escaped => pieces.push(Piece::AnyText),
                '_' if !is_escaped => pieces.push(Piece::AnyCharacter),
                _ => {
                    let lowercase = character.to_ascii_lowercase().to_string();
                    pieces.extend(lowercase.bytes().map(Piece::Byte));
                }
            }
        }
        Ok(Self(pieces))
    }

    /// After a mismatch only the latest `%` takes one character more: whatever an earlier one could
    /// take instead, this one can too.
    pub(super) fn matches(&self, mut text: &[u8]) -> bool {
        let mut pieces = &self.0[..];
        let mut retry = None;
        loop {
            match (pieces, text) {
                ([], []) | ([Piece::AnyText], _) => return true,
                ([Piece::AnyText, rest @ ..], _) => {
                    pieces = rest;
                    retry = Some((pieces, text));
                }
                ([Piece::AnyCharacter, rest @ ..], [_, ..]) => {
                    pieces = rest;
                    text = after_character(text);
                }
                ([Piece::Byte(wanted), rest @ ..], [byte, later @ ..])
                    if *wanted == byte.to_ascii_lowercase() =>
                {
                    pieces = rest;
                    text = later;
                }
                _ => match retry {
                    Some((rest, untaken @ [_, ..])) => {
                        pieces = rest;
                        text = after_character(untaken);
                        retry = Some((pieces, text));
                    }
                    _ => return false,
                },
            }
        }
    }
}

fn after_character(text: &[u8]) -> &[u8] {
    let continuing = text[1..].iter().take_while(|&&byte| byte & 0xc0 == 0x80).count();
    &text[1 + continuing..]
}
