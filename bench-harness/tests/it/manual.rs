//! The transcripts in the manual, run on a terminal.

#![cfg(unix)]

use std::{
    fs::{self, File},
    io::Read,
    process::{Command, Stdio},
};

use rstest::rstest;

use crate::{binary::Folder, reading::npy};

/// What a command line prints if its standard output is a terminal.
fn on_terminal(folder: &Folder, line: &str) -> String {
    let terminal = nix::pty::openpty(None, None).unwrap();
    // The shell prints a mark at the end, since the terminal may stay open in the child of another test.
    let script = format!("\"$0\" {line}; echo \"[status $?]\"");
    let child = Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_metric-index")])
        .current_dir(folder.path("."))
        .stdout(terminal.slave)
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut screen = File::from(terminal.master);
    let mut shown = Vec::new();
    while !shown.ends_with(b"]\r\n") || !String::from_utf8_lossy(&shown).contains("[status ") {
        let mut byte = [0];
        screen.read_exact(&mut byte).unwrap();
        shown.extend(byte);
    }
    let errors = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    let shown = String::from_utf8(shown).unwrap().replace("\r\n", "\n");
    shown.strip_suffix("[status 0]\n").unwrap_or_else(|| panic!("{line}: {errors}")).to_owned()
}

/// In a `console` block, `cat` shows a file, which is written here. An output that ends in `...` is
/// only the start.
#[rstest]
#[case("README.md")]
#[case("docs/cli.md")]
#[case("docs/jobs.md")]
#[case("docs/matching.md")]
fn the_commands_print_what_the_page_shows(#[case] page: &str) {
    let text = fs::read_to_string(format!("{}/../{page}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let folder = Folder::new();
    let vectors = [1f32, 0., 4., 3., 3., 4., 0., 1., -3., 4., -1., 0.].map(f32::to_le_bytes);
    folder.write("vectors.npy", npy("<f4", "False", "6, 2", vectors.as_flattened()));
    let mut commands = 0;
    for block in text.split("```console").skip(1) {
        let block = &block[..block.find("\n```").unwrap()];
        for step in block.split("\n$ ").skip(1) {
            let step = format!("{step}\n");
            let (line, shown) = step.split_once('\n').unwrap();
            if let Some(name) = line.strip_prefix("cat ") {
                folder.write(name, shown);
                continue;
            }
            let printed = on_terminal(&folder, line.strip_prefix("metric-index ").unwrap());
            match shown.strip_suffix("...\n") {
                Some(start) => assert!(printed.starts_with(start), "{line}\n{printed}"),
                None => assert!(printed == shown, "{line}\n{printed}"),
            }
            commands += 1;
        }
    }
    assert!(commands >= 2);
}
