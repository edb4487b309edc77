use std::fs;

use crate::binary::Folder;

/// A table of 3,000 hashes with ids in no order, in which one row is replaced.
fn table(replaced: Option<(usize, &str)>) -> String {
    let row =
        |at: u64| format!("{},file{at},{:016x}", at * 7 % 3001, at.wrapping_mul(u64::MAX / 977));
    let mut lines: Vec<_> =
        ["id,name,hash".to_owned()].into_iter().chain((0..3000).map(row)).collect();
    if let Some((line, text)) = replaced {
        lines[line - 1] = text.to_owned();
    }
    lines.join("\n") + "\n"
}

const BUILD: &str = "build data.csv x --metric hamming --id-column id --key name --cache 16KiB \
    --index boldsc:page-size=512";

#[test]
fn a_repeat_that_is_found_in_the_sorting_is_named_by_its_line() {
    let folder = Folder::new();
    for (row, cause) in [
        ("9000,file500,00000000000000ff", "data.csv: line 2500: the key \"file500\" is repeated"),
        ("700,other,00000000000000ff", "data.csv: line 2500: id 700 is already in the index"),
    ] {
        folder.write("data.csv", table(Some((2500, row))));
        folder.fails(BUILD, 1, cause);
        assert_eq!(folder.files(), ["data.csv"]);
    }
}

#[test]
fn a_build_gives_the_same_pages_on_any_number_of_threads() {
    let folder = Folder::new();
    folder.write("data.csv", table(None));
    let [one, two] = [1, 2].map(|threads| {
        folder.ok(&format!("{BUILD} --force --threads {threads}"));
        // The header has random stamps.
        fs::read(folder.path("x")).unwrap().split_off(512)
    });
    assert!(one == two, "the pages differ");
    folder.ok("check x");
}

/// A limit on the size of a file stands in for a full disk.
#[cfg(unix)]
#[test]
fn a_build_that_runs_out_of_room_names_the_file_and_leaves_nothing() {
    let folder = Folder::new();
    folder.write("data.csv", table(None));
    for (blocks, cause) in [(40, "cannot write a scratch file in"), (400, ".x.building")] {
        let build = BUILD.replace("--key name", "--keep none").replace("16KiB", "4KiB");
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {build}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_metric-index")]);
        let ended = shell.current_dir(folder.path("")).output().unwrap();
        let error = String::from_utf8(ended.stderr).unwrap();
        assert!(ended.status.code() == Some(1) && error.contains(cause), "{error}");
        assert_eq!(folder.files(), ["data.csv"]);
    }
}
