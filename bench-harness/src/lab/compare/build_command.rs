//! The `build` command that makes the recommended index, ready to paste into a shell.

use std::path::Path;

use clap::{Args, Command};

use crate::input::InputOptions;

/// The quoted words of the command. Of `arguments`, the command line of `compare`, it repeats those
/// that say how to read the data.
pub(super) fn words(data: &Path, metric: &str, index: &str, arguments: &[String]) -> Vec<String> {
    let name = data.file_name().filter(|_| data != "-").map_or("data".as_ref(), Path::new);
    let mut file = name.with_extension("index");
    if file == name {
        file.add_extension("index");
    }
    let [data, file] = [data, &file].map(|path| match path.display().to_string() {
        text if text.starts_with('-') && text != "-" => format!("./{text}"),
        text => text,
    });
    let own = ["metric-index", "build", &data, &file, "--metric", metric, "--index", index];
    own.into_iter().chain(reading_flags(arguments)).map(quoted).collect()
}

fn reading_flags(arguments: &[String]) -> Vec<&str> {
    let known = InputOptions::augment_args(Command::new("compare"));
    let mut arguments = arguments.iter().map(String::as_str).take_while(|&word| word != "--");
    let mut flags = Vec::new();
    while let Some(word) = arguments.next() {
        let Some(name) = word.strip_prefix("--").and_then(|rest| rest.split('=').next()) else {
            continue;
        };
        if let Some(flag) = known.get_arguments().find(|flag| flag.get_long() == Some(name)) {
            flags.push(word);
            if flag.get_action().takes_values() && !word.contains('=') {
                flags.extend(arguments.next());
            }
        }
    }
    flags
}

fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-./:,=+@%".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
