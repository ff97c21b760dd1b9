//! The `divfree` program.

fn main() {}
