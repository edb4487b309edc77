//! From a stream of bytes to lines of text, or to a file that can be read in any order.

pub(super) mod archive;
mod codepage;
pub(super) mod decode;
pub(super) mod folder;
pub(super) mod lines;
pub(super) mod source;
pub(super) mod unpack;
pub(super) mod utf16;
