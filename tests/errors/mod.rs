//! Each common mistake, on two ranks: the exit status, the message, and that it is printed once.

mod case;
mod mesh;
mod resaved;
mod start;

use crate::common::Sandbox;

/// A stream through the unit square, from group 1 on the left to group 2 on the right.
const CASE: &str = r#"# Écoulement à travers un carré
[parameters]
speed = 1.5

[mesh]
file = "square.msh"

[flow]
viscosity = 0.01

[initial]
velocity = ["speed", 0]

[boundary."entrée d'air"]
type = "velocity"
velocity = ["speed", 0]

[boundary.outlet]
type = "outflow"

[boundary."*"]
type = "slip"

[discretization]
degree = 1

[time]
end = 0.002
step = 0.001
"#;

/// Four triangles around the centre of the square.
const MESH: &str = r#"$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "entrée d'air"
1 2 "outlet"
1 3 "walls"
$EndPhysicalNames
$Nodes
5
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
5 0.5 0.5 0
$EndNodes
$Elements
8
1 2 2 9 1 1 2 5
2 2 2 9 1 2 3 5
3 2 2 9 1 3 4 5
4 2 2 9 1 4 1 5
5 1 2 1 1 4 1
6 1 2 2 2 2 3
7 1 2 3 3 1 2
8 1 2 3 4 3 4
$EndElements
"#;

fn sandbox(case: impl AsRef<[u8]>, mesh: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", case);
    sandbox.write("square.msh", mesh);
    sandbox
}

/// The text with the first `old` replaced, which must be there.
#[track_caller]
fn edit(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no {old:?} to replace");
    text.replacen(old, new, 1)
}

/// The run must end with status 2 and one message, and leave nothing that would block the corrected run.
#[track_caller]
fn assert_refused(case: &str, mesh: &str, overrides: &[&str], phrases: &[&str]) {
    let sandbox = sandbox(case, mesh);
    let mut arguments = vec!["run", "case.toml"];
    arguments.extend(overrides.iter().flat_map(|&setting| ["--set", setting]));
    sandbox.divfree(2, &arguments).failure(2, phrases);
    assert_eq!(sandbox.list("case-out"), [""; 0]);
}
