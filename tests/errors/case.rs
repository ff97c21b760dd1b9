//! Mistakes in the case file.

use super::*;

#[track_caller]
fn assert_edit_refused(old: &str, new: &str, phrases: &[&str]) {
    assert_refused(&edit(CASE, old, new), MESH, &[], phrases);
}

#[test]
fn a_misspelt_key() {
    assert_edit_refused(
        "viscosity",
        "viscocity",
        &["case.toml:9:", "viscocity = 0.01", "did you mean `viscosity`"],
    );
}

#[test]
fn a_misspelt_value() {
    assert_edit_refused("\"outflow\"", "\"outlfow\"", &["case.toml:19:", "did you mean `outflow`"]);
}

#[test]
fn a_misspelt_parameter() {
    assert_edit_refused("[\"speed\"", "[\"2*sped\"", &["case.toml:12:", "did you mean `speed`"]);
}

#[test]
fn a_misspelt_boundary() {
    assert_edit_refused("boundary.outlet", "boundary.outlett", &["case.toml:18:", "did you mean `outlet`"]);
}

#[test]
fn a_misspelt_override() {
    assert_refused(CASE, MESH, &["time.ennd=1"], &["--set time.ennd=1", "did you mean `end`"]);
}

#[test]
fn a_missing_key() {
    assert_edit_refused("end = 0.002", "", &["case.toml:27:", "`time.end` is missing"]);
}

#[test]
fn a_value_out_of_range() {
    assert_edit_refused("degree = 1", "degree = 12", &["case.toml:25:", "from 1 to 8", "found 12"]);
}

#[test]
fn a_vector_of_the_wrong_length() {
    assert_edit_refused("\"speed\", 0]", "\"speed\", 0, 0]", &["case.toml:12:", "2 components"]);
}

#[test]
fn a_decimal_comma() {
    assert_edit_refused("0.01", "0,01", &["case.toml:9:", "decimal comma"]);
}

#[test]
fn a_boundary_without_a_condition() {
    assert_edit_refused("[boundary.\"*\"]\ntype = \"slip\"", "", &["no condition", "`walls`"]);
}

#[test]
fn a_missing_case_file() {
    Sandbox::new().divfree(2, &["run", "absent.toml"]).failure(2, &["absent.toml"]);
}

#[test]
fn an_expression_nested_too_deeply() {
    let deep = format!("\"{}1{}\"", "(".repeat(100_000), ")".repeat(100_000));
    assert_edit_refused("0.01", &deep, &["case.toml:9:", "limit is 100 levels"]);
}

#[test]
fn too_many_sample_points() {
    let line = "lines.across={from=[0, 0], to=[1, 1], points=1000000000000}";
    assert_refused(CASE, MESH, &[line], &["lines.across.points", "to 1000000", "limit"]);
}

#[test]
fn too_many_cells() {
    for (cells, limit) in [("[1e9, 1e9]", "the limit is 1e11"), ("[1e5, 1e5]", "cells a rank")] {
        let mesh = format!("mesh.box={{lower=[0, 0], upper=[1, 1], cells={cells}}}");
        assert_refused(CASE, MESH, &[&mesh, "boundary={'*'={type='wall'}}"], &["cells", limit]);
    }
}
