//! The words of a text: its runs of letters and digits, in lowercase.

/// What stands for every character that is in no word.
pub(super) const SPACE: u32 = b' ' as u32;

const ASCII: [u8; 128] = {
    let mut table = [b' '; 128];
    let mut byte = 0u8;
    while byte < 128 {
        if byte.is_ascii_alphanumeric() {
            table[byte as usize] = byte.to_ascii_lowercase();
        }
        byte += 1;
    }
    table
};

/// Calls `visit` with each character in lowercase, or with [`SPACE`], and at the end with one more
/// of those. A character whose lowercase is several, as that of `İ` is, gives the first of them.
#[inline(always)]
pub(super) fn for_each_letter(text: &[u8], mut visit: impl FnMut(u32)) {
    if text.is_ascii() {
        text.iter().for_each(|&byte| visit(ASCII[usize::from(byte & 0x7f)].into()));
    } else {
        for letter in String::from_utf8_lossy(text).chars() {
            let lowercase = letter.is_alphanumeric().then(|| letter.to_lowercase().next());
            visit(lowercase.flatten().map_or(SPACE, u32::from));
        }
    }
    visit(SPACE);
}
