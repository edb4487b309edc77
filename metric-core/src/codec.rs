//! The one use of `bincode`: a fixed configuration, and a limit on what decoding may allocate.

use bincode::config::{self, Config};
use serde::{Serialize, de::DeserializeOwned};

/// Little-endian with fixed-width integers, so that plain structs can also be read in place.
fn configuration<const LIMIT: usize>() -> impl Config {
    config::standard().with_little_endian().with_fixed_int_encoding().with_limit::<LIMIT>()
}

/// Appends the encoding of `value` to `out`, or says why it has none.
pub fn encode<T: Serialize + ?Sized>(value: &T, out: &mut Vec<u8>) -> Result<(), String> {
    let written =
        bincode::serde::encode_into_std_write(value, out, configuration::<{ usize::MAX }>());
    written.map(drop).map_err(|error| error.to_string())
}

/// Decodes a value that takes up all of `bytes`, or says why it cannot.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    // The limit is a constant of the configuration, so take the least that the input can need: a
    // damaged length then cannot claim much more memory than the input has.
    let decoded = match bytes.len() {
        0..0x1_0000 => bincode::serde::decode_from_slice(bytes, configuration::<{ 1 << 19 }>()),
        0x1_0000..=0x100_0000 => {
            bincode::serde::decode_from_slice(bytes, configuration::<{ 1 << 26 }>())
        }
        _ => bincode::serde::decode_from_slice(bytes, configuration::<{ u32::MAX as usize }>()),
    };
    match decoded {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        Ok((_, used)) => Err(format!("{} bytes are left over", bytes.len() - used)),
        Err(error) => Err(error.to_string()),
    }
}
