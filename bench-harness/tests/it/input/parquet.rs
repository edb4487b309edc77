//! Parquet's metadata, its rarer types, and folders of parts. `tests/frames/write_described.py`
//! made the files.

use std::{fs, path::Path};

use bench_harness::input::Kind::{Place, Vector};

use crate::reading::{read_path, reads, refuses};

fn file(name: &str) -> Vec<u8> {
    fs::read(format!("{}/tests/frames/{name}.parquet", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_index_of_a_frame_is_a_field() {
    let reading = reads("a", Vector, file("means"), "1.5 2 | -3 4");
    assert_eq!(reading.fields, r#"{"store":10} | {"store":20}"#);
    reads("a --columns store,x", Vector, file("means"), "10 1.5 | 20 -3");
}

#[test]
fn the_geometry_is_the_place_and_must_be_in_degrees() {
    for name in ["geometry", "geometry-pairs"] {
        reads("a", Place, file(name), "48.5 2.25 | -33.75 -70.5");
    }
    for command in ["a", "a --columns site"] {
        refuses(command, Place, file("projected"), "is not degrees");
    }
    reads("a --columns hq_lat,hq_lon", Place, file("projected"), "1 2 | 3 4");
}

#[test]
fn far_times_wide_decimals_and_brotli_are_read() {
    let zeros = "0".repeat(49);
    assert_eq!(
        reads("a", Vector, file("types"), "1.5 2 | -3 4").fields,
        format!(
            r#"{{"until":"9999-12-31T00:00:00","wide":"1{zeros}1"}} | {{"until":"1600-01-02T03:04:05.000006","wide":"-1{zeros}0"}}"#
        )
    );
}

fn put(folder: &Path, name: &str, bytes: &[u8]) {
    fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
    fs::write(folder.join(name), bytes).unwrap();
}

#[test]
fn a_folder_of_parts_is_one_table() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    assert!(read_path(folder, Vector).unwrap_err().contains("holds no Parquet file"));
    put(folder, "year=2024/city=a%2Fb/part.10.parquet", &file("part-yx"));
    put(folder, "year=2024/city=a%2Fb/part.2.parquet", &file("part-xy"));
    put(folder, "year=2025/city=__HIVE_DEFAULT_PARTITION__/000000_0", &file("part-xy"));
    for other in ["_SUCCESS", "_metadata", ".part.2.parquet.crc", "README"] {
        put(folder, other, b"");
    }
    let reading = read_path(folder, Vector).unwrap();
    assert_eq!(reading.objects, "1.5 2 | -3 4 | 1.5 2");
    let fields = r#"{"year":"2024","city":"a/b"}"#;
    assert_eq!(reading.fields, format!(r#"{fields} | {fields} | {{"year":"2025","city":null}}"#));
    assert!(reading.note.contains("left out \"README\""), "{}", reading.note);

    for (bytes, cause) in [
        (file("part-wider"), "\"z.parquet\": column \"x\" has a wider type"),
        (file("means"), "\"z.parquet\": the columns are"),
        (Vec::new(), "\"z.parquet\": the footer"),
    ] {
        put(folder, "z.parquet", &bytes);
        let error = read_path(folder, Vector).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    put(folder, "_delta_log/0.json", b"");
    assert!(read_path(folder, Vector).unwrap_err().contains("Delta Lake"));
}
