//! The machine on which times are measured.

use std::{env, fs, process::Command};

/// The processor's name, or else its architecture.
pub(super) fn processor() -> String {
    let name = match env::consts::OS {
        "macos" => {
            let sysctl =
                Command::new("/usr/sbin/sysctl").args(["-n", "machdep.cpu.brand_string"]).output();
            sysctl.ok().and_then(|output| String::from_utf8(output.stdout).ok())
        }
        "windows" => env::var("PROCESSOR_IDENTIFIER").ok(),
        _ => fs::read_to_string("/proc/cpuinfo").ok().and_then(|text| {
            let line = text.lines().find(|line| line.starts_with("model name"))?;
            Some(line.split_once(':')?.1.to_owned())
        }),
    };
    let name = name.as_deref().map(str::trim).filter(|name| !name.is_empty());
    name.unwrap_or(env::consts::ARCH).to_owned()
}
