//! What is no mistake: files as other editors and systems save them.

use super::*;
use crate::common::assert_close;

#[test]
fn resaved_files_give_the_clean_result() {
    // The force makes the history depend on where the middle node is.
    let history = |case: &[u8], mesh: &[u8]| {
        let sandbox = sandbox(case, mesh);
        sandbox.write("mes maillages/carré 1.msh", mesh);
        sandbox.run(2, "out", &["flow.force=['sin(5*y)', 0]"]);
        sandbox.history("out")
    };
    let clean = history(CASE.as_bytes(), MESH.as_bytes());
    assert_close(clean.column("kinetic_energy")[0], 1.5 * 1.5 / 2.0, 1e-8);

    let windows = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf_16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| windows(text).encode_utf16().flat_map(bytes).collect();
    let latin_1 = |text: &str| text.chars().map(|letter| letter as u8).collect();
    let fortran = edit(MESH, "0.5 0.5 0", "5.0D-01 0.05d+1 0.0D0");
    let moved = edit(CASE, "\"square.msh\"", r"'mes maillages\carré 1.msh'");
    // The two files are in different encodings, and their accented names must still match.
    let pairs: [(Vec<u8>, Vec<u8>); 5] = [
        (windows(CASE).into(), latin_1(MESH)),
        (latin_1(CASE), utf_16(MESH, u16::to_le_bytes)),
        (utf_16(CASE, u16::to_le_bytes), utf_16(MESH, u16::to_be_bytes)),
        (utf_16(CASE, u16::to_be_bytes), windows(MESH).into()),
        (moved.into(), fortran.into()),
    ];
    for (case, mesh) in pairs {
        history(&case, &mesh).assert_matches(&clean, 1e-13);
    }
}

#[test]
fn the_stored_case_runs_again() {
    let sandbox = sandbox(CASE, MESH);
    sandbox.run(2, "first", &["parameters.speed=3"]);
    sandbox.divfree(2, &["run", "first/case.toml", "--output", "second"]).success();
    assert_close(sandbox.history("second").last("kinetic_energy"), 4.5, 1e-8);
}
