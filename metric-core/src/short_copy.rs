//! Copying a few bytes.

/// `copy_from_slice`, without a call where the bytes are few.
///
/// The system's `memcpy` takes longer to choose a way than a record of 20 bytes takes to copy. On
/// some processors it also takes 100 ns for an empty slice, whose address is not mapped.
#[inline(always)]
pub fn copy_short(to: &mut [u8], from: &[u8]) {
    let to = &mut to[..from.len()];
    match from.len() {
        8..=16 => copy_ends::<8>(to, from),
        17..=32 => copy_ends::<16>(to, from),
        4..8 => copy_ends::<4>(to, from),
        2..4 => copy_ends::<2>(to, from),
        1 => to[0] = from[0],
        0 => {}
        _ => to.copy_from_slice(from),
    }
}

/// The first `N` bytes and the last, which together are all.
#[inline(always)]
fn copy_ends<const N: usize>(to: &mut [u8], from: &[u8]) {
    let last = from.len() - N;
    to[..N].copy_from_slice(&from[..N]);
    to[last..].copy_from_slice(&from[last..last + N]);
}

#[test]
fn every_length_is_copied_and_no_more() {
    let from: Vec<u8> = (1..=40).collect();
    for len in 0..=40 {
        let mut to = [0; 41];
        copy_short(&mut to, &from[..len]);
        assert_eq!(to[..], [&from[..len], &vec![0; 41 - len]].concat());
    }
}
