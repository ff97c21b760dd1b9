//! Flows whose behaviour is known from theory or from published tables.

mod balance;
mod scalars;
mod stability;
mod steady;

use crate::common::{Sandbox, repository};

/// A directory with a case of `cases/` that needs no mesh file.
fn shipped(name: &str) -> Sandbox {
    Sandbox::with_case(&std::fs::read_to_string(repository(&format!("cases/{name}/{name}.toml"))).unwrap())
}

const WALLS: &str = "[boundary.\"*\"]\ntype = \"wall\"\n";

/// The projection of this stirs the whole of a closed grid.
const STIRRED: [&str; 3] = ["sin(3*y)", "cos(2*x)", "x*y + z"];
