//! Flows whose behaviour is known from theory or from published tables.

mod balance;
mod careless;
mod far_field;
mod offsets;
mod open;
mod pieces;
mod scalars;
mod settling;
mod stability;
mod steady;
mod stress;
mod timing;

use crate::common::{Sandbox, repository};

/// A directory with a case of `cases/` that needs no mesh file.
fn shipped(name: &str) -> Sandbox {
    Sandbox::with_case(&std::fs::read_to_string(repository(&format!("cases/{name}/{name}.toml"))).unwrap())
}

/// The warnings of a run, one to a line.
fn warnings(summary: &serde_json::Value) -> String {
    summary["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|warning| format!("{}\n", warning.as_str().unwrap()))
        .collect()
}

const WALLS: &str = "[boundary.\"*\"]\ntype = \"wall\"\n";

/// The projection of this stirs the whole of a closed grid.
const STIRRED: [&str; 3] = ["sin(3*y)", "cos(2*x)", "x*y + z"];
