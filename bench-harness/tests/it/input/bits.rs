//! Hashes, fingerprints and arrays of bits.

use bench_harness::input::Kind::Bits;

use crate::reading::{npy, read, reads, refuses};

const ONE_AND_ALL: &str =
    "[70, 00, 00, 00, 00, 00, 00, 01]/64 | [ff, ff, ff, ff, ff, ff, ff, ff]/64";

#[test]
fn decimal_integers_equal_their_hexadecimal_form() {
    for hashes in [
        "7000000000000001\nffffffffffffffff\n",
        "8070450532247928833\n18446744073709551615\n",
        "8070450532247928833\n-1\n",
        "8070450532247928833 a.png\n18446744073709551615 b c.png\n",
        "id,phash\n1000,8070450532247928833\n1001,-1\n",
        "year,h,size\n2020,8070450532247928833,5\n2021,-1,7\n",
        ",0\n0,8070450532247928833\n1,-1\n",
        "{\"h\": 8070450532247928833}\n{\"h\": -1}\n",
        "[8070450532247928833, 18446744073709551615]",
    ] {
        reads("a", Bits, hashes, ONE_AND_ALL);
    }
    reads("a.csv --format decimal --bits 8", Bits, "f,h\na,5\nb,-128\n", "[05]/8 | [80]/8");
    reads("a --format decimal --bits 12", Bits, "2748\n-1\n", "[ab, 0c]/12 | [ff, 0f]/12");
    let wide = "340282366920938463463374607431768211455";
    reads("a", Bits, wide, &format!("{:02x?}/128", [0xff; 16]));
    refuses("a --format decimal --bits 8", Bits, "1\n256\n", "line 2: \"256\" does not fit");
    refuses("a --format decimal --bits 8", Bits, "-129\n", "does not fit in 8 bits");
    refuses("a.csv", Bits, "file,phash\na,broken\nb,00ff\n", "line 2: column 2");
    refuses("a.csv", Bits, "phash\n8.07045E+18\n", "is a float");
}

#[test]
fn digits_without_a_letter_stay_hexadecimal_unless_there_is_evidence() {
    let few = reads("a", Bits, "1234\n5678\n", "[12, 34]/16 | [56, 78]/16");
    assert!(few.note.contains("--format decimal"), "{}", few.note);
    let sparse = "0000000000000001\n0000000000000003\n0100200804000000\n";
    assert!(
        read("a", Bits, sparse).unwrap().objects.ends_with("[01, 00, 20, 08, 04, 00, 00, 00]/64")
    );
    let either = "1234567890123456\n9876543210987654\n";
    refuses("a", Bits, either, "--format decimal or --format hex");
    assert!(read("a --format hex", Bits, either).unwrap().objects.starts_with("[12, 34"));
    refuses("a", Bits, "-123456789\n1987654321\n", "--bits 32 or --bits 64");
    reads("a --bits 4", Bits, "0101\n1100\n", "[05]/4 | [0c]/4");
}

#[test]
fn leading_zeros_may_be_missing() {
    let expected = "[ff, 00, ff, 01]/32 | [00, 00, 0a, bc]/32 | [00, 00, 00, 00]/32";
    reads("a.hex", Bits, "ff00ff01\nabc\n0\n", expected);
    reads("a.csv", Bits, "file,hash\na,0xff00ff01\nb,0xabc\nc,0x0\n", expected);
    reads("a.hex --bits 16", Bits, "f\n00ab\n", "[00, 0f]/16 | [00, ab]/16");
    // A file that was cut looks the same.
    refuses("a.hex", Bits, "ff00ff01\nabc", "--bits");
}

#[test]
fn arrays_of_signs_are_unpacked() {
    let signs = [1, 255, 1, 255, 255, 1];
    reads("a", Bits, npy("|i1", "False", "2, 3", &signs), "[05]/3 | [01]/3");
    reads("a.csv", Bits, "1,-1,1\n-1,-1,1\n", "[05]/3 | [01]/3");
    reads("a.csv", Bits, "a,b,c\nTrue,False,True\n", "[05]/3");
    reads("a", Bits, npy("|u1", "False", "1, 2", &[1, 255]), "[01, ff]/16");
    let ones = npy("|u1", "False", "1, 3", &[1, 0, 1]);
    assert!(reads("a", Bits, &ones, "[01, 00, 01]/24").note.contains("--unpacked"));
    reads("a --unpacked", Bits, &ones, "[05]/3");
    refuses("a.csv", Bits, "1,-1,1\n0,1,1\n", "line 2: 0 is not a bit");
}

#[test]
fn later_data_is_read_as_the_first_was() {
    let fingerprints = reads("a.fps", Bits, "#num_bits=10\n0402\tA\n", "[04, 02]/10");
    let third_and_tenth = "0,0,1,0,0,0,0,0,0,1";
    assert_eq!(fingerprints.then("b.csv", &[], third_and_tenth).unwrap().objects, "[04, 02]/10");
    assert_eq!(fingerprints.query(third_and_tenth).unwrap(), "[04, 02]/10");
    assert!(fingerprints.query("CHEBI:776").unwrap_err().contains("is not hexadecimal"));
    let columns = reads("a.csv", Bits, third_and_tenth, "[20, 01]/10");
    let later = columns.then("b.fps", &[], "#num_bits=10\n0402\tA\n").unwrap();
    assert_eq!(later.objects, "[20, 01]/10");

    let decimal = reads("a --format decimal --bits 16", Bits, "258", "[01, 02]/16");
    assert_eq!(decimal.query("1234").unwrap(), "[04, d2]/16");
    assert_eq!(decimal.query("00ff").unwrap(), "[00, ff]/16");
    let hex = reads("a", Bits, "abcd", "[ab, cd]/16");
    assert_eq!(hex.query("1234").unwrap(), "[12, 34]/16");
    let padded = reads("a --bits 16", Bits, "abc", "[0a, bc]/16");
    assert_eq!(padded.query("f").unwrap(), "[00, 0f]/16");
}

#[test]
fn plain_hashes_have_no_column_to_leave_out() {
    let index = read("a", Bits, "ff00\n00ff\n").unwrap();
    assert!(!index.then("b", &[], "0ff0\n").unwrap().note.contains("did not keep"));
    assert!(index.then("b", &[], "0ff0\tcat.jpg\n").unwrap().note.contains("did not keep"));
}

#[test]
fn a_header_may_stand_above_hashes() {
    for top in ["phash\n", "\"dHash\"\n", "# of May\nsha256\n", "image hash\n"] {
        reads("a.hex", Bits, format!("{top}00ff\na1b2\n"), "[00, ff]/16 | [a1, b2]/16");
    }
    reads("a.hex", Bits, "hash\tfile\n00ff\ta.png\n", "[00, ff]/16");
    reads("a.hex --header yes", Bits, "face\n00ff\n", "[00, ff]/16");
    let digits = "h\n12345678901234567890\n";
    assert!(read("a.hex", Bits, digits).unwrap().objects.ends_with("90]/80"));
    for first in ["ffgf", "None", "00fg"] {
        refuses("a.hex", Bits, format!("{first}\n00ff\n"), "line 1");
    }
}

#[test]
fn molecules_and_sequences_are_no_hashes() {
    for (name, text) in [
        ("a", "c1ccccc1\n"),
        ("a", "c1ccccc1\nC1CCCCC1\n"),
        ("a", "c1ccccc1 benzene\nCC(=O)O vinegar\nCCO ethanol\n"),
        ("a", "CCO\nc1ccccc1\nC[C@H](N)C(=O)O\n"),
        ("a.csv", "id,structure,active\n1,CCO,0\n2,c1ccccc1Cl,1\n"),
        ("a.csv", "smiles\nCCCC\nCCCF\n"),
        ("a.smi", "CCCC\n"),
    ] {
        refuses(name, Bits, text, "compute fingerprints first");
    }
    for text in ["ACGT\nTTGA\n", "ACCA\nacgt\nACGN\n", "id,barcode\n1,ACGT\n2,TTGA\n", ">a\nACGT\n"]
    {
        refuses("a", Bits, text, "--metric mismatches");
    }
    reads("a.csv", Bits, "smiles,fp\nCCO,00ff\nc1ccccc1,a1b2\n", "[00, ff]/16 | [a1, b2]/16");
    reads("a", Bits, "cccccccc\nc3c3c3c3\n", "[cc, cc, cc, cc]/32 | [c3, c3, c3, c3]/32");
    reads("a --format hex", Bits, "c1ccccc1\n", "[c1, cc, cc, c1]/32");
    let index = read("a", Bits, "00ff\n").unwrap();
    for query in ["c1ccccc1", "CC(=O)O"] {
        assert!(index.query(query).unwrap_err().contains("SMILES"), "{query}");
    }
}

#[test]
fn a_fingerprint_equals_itself_in_every_notation() {
    let zeros_and_ones = format!("001{}1", "0".repeat(162));
    let columns = zeros_and_ones.chars().map(String::from).collect::<Vec<_>>().join(",");
    let text = format!("04{}20", "00".repeat(19));
    let fps = format!("#num_bits=166\n{text}\tA\n");
    let files = [("a.fps", &fps), ("a.csv", &columns), ("a --bits 166", &zeros_and_ones)];
    for (command, first) in files {
        let index = read(command, Bits, first).unwrap();
        for (command, later) in files.into_iter().chain([("a --format fps", &text)]) {
            assert_eq!(
                index.then(command, &[], later).unwrap().objects,
                index.objects,
                "{command}"
            );
        }
        match index.query(&text) {
            Ok(object) => assert!(command == "a.fps" && object.starts_with("[04, 00")),
            Err(error) => assert!(command != "a.fps" && error.contains("bit order"), "{error}"),
        }
    }
}

#[test]
fn small_counts_are_not_taken_for_packed_bits_in_silence() {
    let note = |bytes: &[u8]| read("a", Bits, npy("|u1", "False", "2, 2", bytes)).unwrap().note;
    assert!(note(&[0, 3, 12, 1]).contains("--sets"));
    assert!(!note(&[0, 3, 200, 1]).contains("--sets"));
    refuses("a", Bits, "[3, 17]\n", "--sets");
}
