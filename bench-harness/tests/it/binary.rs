//! Running the binary in a folder of its own.

use std::{
    fs,
    path::PathBuf,
    process::{Child, Command, Stdio},
};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with `data`, and the index `x` built from it with these flags.
    pub(crate) fn with_index(data: impl AsRef<[u8]>, flags: &str) -> Self {
        let folder = Self::new();
        folder.write("data", data);
        folder.ok(&format!("build data x {flags}"));
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().file_name());
        let mut names: Vec<_> = entries.map(|name| name.into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Starts a command, whose arguments are between single spaces, with all three streams piped.
    pub(crate) fn start(&self, line: &str) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_metric-index"));
        command.args(line.split(' ')).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Standard output and standard error of a command that must end with this status.
    #[track_caller]
    pub(crate) fn run(&self, line: &str, status: i32) -> (String, String) {
        let output = self.start(line).wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{line}: {err}");
        (out, err)
    }

    #[track_caller]
    pub(crate) fn ok(&self, line: &str) -> String {
        self.run(line, 0).0
    }

    #[track_caller]
    pub(crate) fn fails(&self, line: &str, status: i32, cause: &str) {
        let (_, err) = self.run(line, status);
        assert!(err.contains(cause), "{line}: {err}");
    }

    pub(crate) fn info(&self) -> serde_json::Value {
        serde_json::from_str(&self.ok("info x --json")).unwrap()
    }
}

/// Random hashes of 16 bits, few enough that there are ties and duplicates.
pub(crate) fn hashes(count: usize, seed: u64) -> Vec<u16> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..count).map(|_| random.random()).collect()
}

pub(crate) fn hex_lines(hashes: &[u16]) -> String {
    hashes.iter().map(|hash| format!("{hash:04x}\n")).collect()
}

/// What `query` must print, by brute force.
pub(crate) fn expected(data: &[u16], queries: &[u16], radius: u32, k: usize) -> String {
    let mut lines = String::new();
    for (number, query) in queries.iter().enumerate() {
        let distances = data.iter().map(|hash| (hash ^ query).count_ones());
        let mut near: Vec<_> = distances.zip(0..).filter(|&(d, _)| d <= radius).collect();
        near.sort_unstable();
        lines.extend(near.iter().take(k).map(|(d, id)| format!("{number}\t{id}\t{d}\n")));
    }
    lines
}
