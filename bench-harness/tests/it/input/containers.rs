//! Binary formats, archives and compression.

use std::io::{Cursor, Write};

use bench_harness::input::{
    Dtype,
    Kind::{Text, Vector},
    Shape,
};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::reading::{gzip, npy, read, reads, refuses};

pub(crate) fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
    for (name, bytes) in entries {
        writer.start_file(*name, options).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

#[test]
fn gzip_may_be_padded_or_joined() {
    let joined = [gzip(b"a\n"), vec![0; 9], gzip(b"b\n"), vec![0; 100_000]].concat();
    assert_eq!(read("a", Text, joined).unwrap().objects, "a | b");
    refuses("a", Text, [gzip(b"a\n"), b"trailing bytes".to_vec()].concat(), "unreadable");
}

#[cfg(feature = "zstd")]
#[test]
fn zstd_goes_around_any_format() {
    let packed = zstd::encode_all(&b"word,n\na,1\n"[..], 1).unwrap();
    assert_eq!(read("a.csv.zst", Text, &packed).unwrap().objects, "a");
    refuses("a.csv.zst", Text, &packed[..packed.len() - 1], "cut short");
}

#[test]
fn files_of_counts_and_values() {
    reads("a.u8bin", Vector, [words(&[2, 2]), vec![1, 2, 3, 200]].concat(), "1 2 | 3 200");
    reads("a.i8bin", Vector, [words(&[1, 2]), vec![1, 255]].concat(), "1 -1");
    reads("a.fbin", Vector, words(&[1, 1, 1.5f32.to_bits()]), "1.5");
    refuses("a.fbin", Vector, words(&[2, 1, 0]), "record 1: the file is cut short");

    reads("-", Vector, words(&[2, 0, 0, 2, 3, 4]), "0 0 | 3 4");
    let late = [words(&[2, 0, 0]).repeat(9000), words(&[2, 3, 4])].concat();
    refuses("-", Vector, late, "--format ivecs");
    let starts_like_gzip = [words(&[559_903]), vec![7; 559_903]].concat();
    let reading = read("a --format bvecs", Vector, starts_like_gzip).unwrap();
    assert_eq!(reading.shape, Some(Shape::Dense(Dtype::U8, 559_903)));
}

#[test]
fn arrays_beside_the_objects_are_their_fields() {
    let vectors = npy("|u1", "False", "2, 2", &[1, 2, 3, 4]);
    let names = npy("<U2", "False", "2,", &words(&[97, 0, 233, 98]));
    let ids = npy("<u4", "False", "2,", &words(&[7, 9]));
    let archive = zip(&[("ids.npy", &ids), ("x.npy", &vectors), ("names.npy", &names)]);
    let reading = reads("a --id-column ids", Vector, &archive, "7=1 2 | 9=3 4");
    assert_eq!(reading.fields, r#"{"names":"a"} | {"names":"éb"}"#);
    reads("a", Text, &archive, "a | éb");
    reads("a", Text, &names, "a | éb");

    let two = zip(&[("train.npy", &vectors), ("test.npy", &npy("|u1", "False", "1, 2", &[5, 6]))]);
    refuses("a", Vector, &two, "--array (\"train\", \"test\")");
    reads("a --array test", Vector, &two, "5 6");
    refuses("a", Vector, &two[..two.len() - 9], "cut off or damaged");
    refuses("a", Text, npy("|O", "False", "1,", &[]), "pickled");

    let header =
        "{'descr': [('id', '|u1'), ('v', '|u1', (2,))], 'fortran_order': False, 'shape': (1,)}";
    let start = [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    assert_eq!(reads("a", Vector, [start, vec![9, 1, 2]].concat(), "1 2").fields, r#"{"id":9}"#);
}

#[test]
fn formats_that_are_not_read_are_named() {
    refuses("a", Vector, b"\x89HDF\r\n\x1a\n", "HDF5");
    refuses("a", Vector, b"ARROW1\0\0", "Feather");
    refuses("a", Text, zip(&[("words.txt", b"a\n")]), "a zip archive");
}

#[test]
fn utf16_needs_neither_a_mark_nor_latin_letters() {
    for text in ["こんにちは\n東京の天気\n一つ\n", "こんにちは", "東京", "привет"]
    {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<_> = text.encode_utf16().flat_map(order).collect();
            reads("a", Text, bytes, &text.trim().replace('\n', " | "));
        }
    }
}

#[test]
fn json_may_be_one_array_on_one_line_or_many() {
    for json in [r#"["a","b"]"#, "[\n  {\n    \"w\": \"a\"\n  },\n  {\"w\": \"b\"}\n]\n"] {
        reads("a", Text, json, "a | b");
        refuses("a.json", Text, json.trim().trim_end_matches(']'), "cut short");
    }
    reads("a", Text, "[sic]\n{x}\n", "[sic] | {x}");
    refuses("a.json", Vector, "[[1],\n[2],\n[3x]]", "line 3: not JSON");
    refuses("a.json", Vector, format!("{{\"a\":{}", "[".repeat(200)), "limit of 127 levels");
}

#[cfg(feature = "zstd")]
#[test]
fn zstd_may_start_with_a_skippable_frame() {
    let packed = zstd::encode_all(&b"oak\n"[..], 1).unwrap();
    for magic in 0x184d_2a50..=0x184d_2a5f {
        let bytes = [&words(&[magic, 3])[..], b"abc", &packed].concat();
        assert_eq!(read("a", Text, bytes).unwrap().objects, "oak");
    }
}

#[test]
fn word_vectors_may_be_binary() {
    for end in ["\n", ""] {
        let entry = |word: &str, values: [f32; 2]| {
            [word.as_bytes(), b" ", &words(&values.map(f32::to_bits)), end.as_bytes()].concat()
        };
        let file = [b"2 2\n".to_vec(), entry("año", [1.5, 2.0]), entry("#", [-3.0, 4.0])].concat();
        for command in ["a.bin", "a --format word2vec"] {
            let reading = reads(command, Vector, &file, "1.5 2 | -3 4");
            assert_eq!(reading.fields, r##"{"word":"año"} | {"word":"#"}"##);
        }
        refuses("a", Vector, &file[..file.len() - 3], "record 1: the file is cut short");
        refuses("a", Vector, [&file[..], b"more"].concat(), "goes on after the 2 words");
    }
    reads("a", Vector, b"2 2\na\xf1o 1.5 2\n\xe9t\xe9 -3 4\n", "1.5 2 | -3 4");
}

#[test]
fn a_structured_array_may_have_padding_and_any_names() {
    let array = |version: u8, members: &[u8], body: &[u8]| {
        let header =
            [b"{'descr': [", members, b"], 'fortran_order': False, 'shape': (1,)}"].concat();
        let length = &words(&[header.len() as u32])[..if version == 1 { 2 } else { 4 }];
        [b"\x93NUMPY", &[version, 0][..], length, &header, body].concat()
    };
    let padded = b"('id', '|u1'), ('', '|V3'), ('v', '|u1', (2,)), ('at', '<M8[s]'), ('', '|V1')";
    let reading =
        reads("a", Vector, array(1, padded, &[&[9, 7, 7, 7, 1, 2][..], &[7; 9]].concat()), "1 2");
    assert_eq!(reading.fields, r#"{"id":9}"#);
    assert!(reading.note.contains("left out the member \"at\""), "{}", reading.note);
    for (version, written, name) in [
        (1, &b"'h\xf6he'"[..], "höhe"),
        (3, "'höhe'".as_bytes(), "höhe"),
        (1, b"\"it's\"", "it's"),
        (1, b"('Title', 'descr')", "descr"),
    ] {
        let members = [b"(", written, b", '|u1'), ('y', '|u1')"].concat();
        reads(&format!("a --columns {name}"), Vector, array(version, &members, &[1, 2]), "1");
    }
}

#[test]
fn sequences_may_stand_below_comments() {
    let many = "# a remark\n".repeat(100);
    for top in ["# three reads\n", "#reads\n\n;of May\n", &many] {
        for name in ["a", "a.fasta"] {
            reads(name, Text, format!("{top}>a\nAC\nGT\n# next\n>b\nGG\n"), "ACGT | GG");
        }
        reads("a", Text, format!("{top}@a\nAC\n+\n#I\n"), "AC");
    }
    reads("a", Text, "#tag\nword\n", "#tag | word");
}
