//! Gzip and zstd around any format.

use std::io::{self, BufRead, Read};

use anyhow::Result;
use flate2::bufread::GzDecoder;

use super::source::Source;

const GZIP: &[u8] = b"\x1f\x8b\x08";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
/// A frame that holds no data, as `pzstd` and others start with, has any of 16 magic numbers.
const SKIPPABLE_FRAME: &[u8] = b"\x2a\x4d\x18";

/// The unpacked bytes, and whether they were packed.
///
/// A format that `starts_with_a_count` has no magic number, and its count may happen to be gzip's.
/// Such a file is taken for gzip only if its start also inflates.
pub(crate) fn unpack(mut source: Source, starts_with_a_count: bool) -> Result<(Source, bool)> {
    if source.starts_with(GZIP)? && (!starts_with_a_count || inflates(&mut source)?) {
        let members = GzipMembers(Some(GzDecoder::new(source)));
        return Ok((Source::new(Box::new(members)), true));
    }
    if source.starts_with(ZSTD)? || starts_with_skippable_frame(&mut source)? {
        return Ok((unpack_zstd(source)?, true));
    }
    Ok((source, false))
}

fn starts_with_skippable_frame(source: &mut Source) -> Result<bool> {
    let Some(&first @ 0x50..=0x5f) = source.peek(1)?.first() else { return Ok(false) };
    source.starts_with(&[&[first], SKIPPABLE_FRAME].concat())
}

#[cfg(feature = "zstd")]
fn unpack_zstd(source: Source) -> Result<Source> {
    Ok(Source::new(Box::new(zstd::Decoder::with_buffer(source)?)))
}

#[cfg(not(feature = "zstd"))]
fn unpack_zstd(_: Source) -> Result<Source> {
    anyhow::bail!("this is compressed with zstd, and this build lacks the feature `zstd`")
}

fn inflates(source: &mut Source) -> Result<bool> {
    const TRIAL: usize = 64 << 10;
    let mut trial = GzDecoder::new(source.peek(TRIAL)?).take(TRIAL as u64);
    let failure = io::copy(&mut trial, &mut io::sink()).err();
    Ok(failure.is_none_or(|error| error.kind() == io::ErrorKind::UnexpectedEof))
}

/// The members of a gzip file, one after another. Zeros may follow a member, as tapes and some
/// archivers pad to whole blocks.
struct GzipMembers(Option<GzDecoder<Source>>);

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            let ended = self.0.take();
            if has_more {
                self.0 = ended.map(|ended| GzDecoder::new(ended.into_inner()));
            }
        }
        Ok(0)
    }
}

/// Returns whether anything follows the zeros.
fn skip_zeros(source: &mut Source) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!bytes.is_empty());
        }
        source.consume(zeros);
    }
}
