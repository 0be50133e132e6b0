//! The `pls` command.

fn main() {}
