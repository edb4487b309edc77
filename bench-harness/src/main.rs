//! The `metric-index` command.

fn main() -> std::process::ExitCode {
    bench_harness::run(std::env::args_os()).into()
}
