//! Damaged input gives records or an error that names the file, never a panic.

use bench_harness::input::Kind;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::reading::{fvecs, gzip, npy, read};

#[test]
fn mutated_files_never_panic() {
    let seeds: Vec<(&str, Vec<u8>)> = vec![
        ("f.csv", "Title\nname;lat;lon\n\"a\nb\";1,5;2\né;3;4\nTotal;4;6\n".into()),
        ("f --id-column 1", "sep=,\n,0,1\n0,1.5,2\n1,3,4\n".into()),
        ("f --columns 2 --header yes", "# a b\n```\n1\t00ff\n2\tffee\n".into()),
        ("f", "2 2 2\n1 2\n3 4\n".into()),
        ("f", "{\"id\":1,\"v\":[1,2],\"w\":\"ab\"}\n{\"id\":2,\"v\":[3,4],\"w\":\"cd\"}\n".into()),
        ("f", "1 2:0.5 7:1\n0 3:1\n".into()),
        ("f", "#FPS1\n#num_bits=10\nff03\ta\n".into()),
        ("f", ">a\nACGT\n>b\nGG\n".into()),
        ("f", b"\xff\xfea\0\xf1\0\r\0\n\0b\0".into()),
        ("f", b"\0\0\x0b\x02\0\0\0\x01\0\0\0\x02\0\x01\0\x02".into()),
        ("f", gzip(b"a\xf1o\n1,2\n")),
        ("f", fvecs(&[&[1., 2.], &[3., 4.]])),
        ("f.npy", npy("<f2", "True", "2, 1, 2", &[1; 8])),
    ];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(6);
    let (mut accepted, mut refused) = (0, 0);
    for (command, seed) in seeds.iter().cycle().take(5000) {
        let mut bytes = seed.clone();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..=bytes.len());
            let telling = b"\0\xff\n\r\t \",;:#-.019e";
            match random.random_range(0..8) {
                0 => bytes.truncate(at),
                1 => bytes.insert(at, random.random()),
                2 | 3 if at < bytes.len() => drop(bytes.remove(at)),
                4 if at < bytes.len() => bytes[at] ^= 1 << random.random_range(0..8),
                _ => bytes.insert(at, telling[random.random_range(0..telling.len())]),
            }
        }
        for kind in [Kind::Text, Kind::Vector, Kind::Bits, Kind::Place] {
            match read(command, kind, &bytes) {
                Ok(_) => accepted += 1,
                Err(error) => {
                    assert!(
                        error.starts_with('f') && !error.contains(char::is_control),
                        "{error:?}"
                    );
                    refused += 1;
                }
            }
        }
    }
    assert!(accepted > 2000 && refused > 2000, "{accepted} accepted, {refused} refused");
}
