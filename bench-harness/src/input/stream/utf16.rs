//! Recognizing UTF-16 that has no byte-order mark.

use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_16BE, UTF_16LE};

use super::codepage::looks_western;

pub(crate) fn without_mark(head: &[u8]) -> Option<&'static Encoding> {
    let head = &head[..head.len().min(4096)];
    by_zero_bytes(head).or_else(|| by_script(head))
}

/// The high bytes of ASCII characters are zero.
fn by_zero_bytes(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |from| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = |high: usize, low: usize| high > 0 && high * 16 >= head.len() && high > low * 16;
    let (even, odd) = (zeros(0), zeros(1));
    mostly(odd, even).then_some(UTF_16LE).or(mostly(even, odd).then_some(UTF_16BE))
}

/// Text in another script has few zero bytes or none, so its characters must make sense.
fn by_script(head: &[u8]) -> Option<&'static Encoding> {
    let is_control = |byte: &u8| matches!(byte, 0..=8 | 14..=26 | 28..=31);
    let has_controls = head.iter().any(is_control);
    let is_utf8 = str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none());
    let (pairs, odd) = head.as_chunks::<2>();
    if is_utf8 && !has_controls || !odd.is_empty() {
        return None;
    }
    let little: Vec<_> = pairs.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
    let big: Vec<_> = pairs.iter().map(|&pair| u16::from_be_bytes(pair)).collect();
    let orders = [(UTF_16LE, little), (UTF_16BE, big)];
    let find = |test: &dyn Fn(&[u16]) -> bool| {
        orders.iter().find(|(_, units)| test(units)).map(|&(encoding, _)| encoding)
    };
    find(&has_wide_line_ends).or_else(|| find(&is_one_small_script)).or_else(|| {
        let is_legacy = has_legacy_reading(head) && !has_controls;
        if is_utf8 || is_legacy { None } else { find(&is_common_japanese) }
    })
}

/// A line end with its zero byte, among characters that text can have. In the wrong byte order it
/// reads as U+0A00, which is no character.
fn has_wide_line_ends(units: &[u16]) -> bool {
    let is_no_text = |unit: &u16| matches!(unit, 0..=8 | 14..=31 | 0x0a00 | 0xe000..=0xf8ff);
    units.iter().any(|unit| matches!(unit, 0x0a | 0x0d)) && !units.iter().any(is_no_text)
}

/// Greek, Cyrillic, Hebrew, Arabic, Thai and the like, or Japanese with its share of kana.
fn is_one_small_script(units: &[u16]) -> bool {
    let count = |test: fn(&u16) -> bool| units.iter().filter(|unit| test(unit)).count();
    let ascii = count(|unit| matches!(unit, 0x20..=0x7e));
    let letters = count(|unit| matches!(unit, 0x0370..=0x06ff | 0x0e00..=0x0e7f));
    let kana = count(|unit| matches!(unit, 0x3041..=0x30ff));
    let ideographs =
        count(|unit| matches!(unit, 0x3000..=0x3020 | 0x4e00..=0x9fff | 0xff01..=0xff9f));
    letters >= 2 && ascii + letters == units.len()
        || kana > 0 && kana * 5 >= units.len() && ascii + kana + ideographs == units.len()
}

/// Only kana and the 2,965 kanji of JIS level 1, which a pair of other bytes seldom is.
fn is_common_japanese(units: &[u16]) -> bool {
    let Ok(text) = String::from_utf16(units) else { return false };
    let (bytes, _, has_others) = SHIFT_JIS.encode(&text);
    let is_common = |pair: &[u8]| matches!(pair[0], 0x81..=0x83 | 0x88..=0x98);
    units.len() >= 2
        && !has_others
        && bytes.len() == units.len() * 2
        && bytes.chunks(2).all(is_common)
}

fn has_legacy_reading(head: &[u8]) -> bool {
    let is_all_wide = |encoding: &'static Encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(head);
        text.is_some_and(|text| text.chars().count() * 2 == head.len())
    };
    // Western words hold letters; the halves of ideographs are as often signs.
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || b" '-.,\r\n".contains(byte);
    looks_western(head) && head.iter().all(|byte| *byte >= 0xc0 || is_word(byte))
        || [SHIFT_JIS, GBK, EUC_JP, EUC_KR, BIG5].into_iter().any(is_all_wide)
}
