//! The project's own commands, run as `cargo xtask`.

mod machine;
mod notices;
mod peers;
mod reproduce;

use clap::Parser;

/// Those commands are in `launch`, so that they need no release build.
const TEST_HELP: &str = "`cargo xtask test` runs the Rust and the Python tests, and `cargo xtask install-c` installs the C library.";

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about, after_help = TEST_HELP)]
enum Command {
    /// Rerun the papers' experiments, and compare the results with the published ones
    ReproduceTables(reproduce::Arguments),
    /// Time pls beside the fastest peer solver on each workload
    BenchPeers(peers::Arguments),
    /// Print THIRD-PARTY-NOTICES, the licences of what the Python package and the C library link
    Notices,
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::ReproduceTables(arguments) => reproduce::run(&arguments),
        Command::BenchPeers(arguments) => peers::run(&arguments),
        Command::Notices => notices::run(),
    }
}
