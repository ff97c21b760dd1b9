//! CSV files and other text that has been edited, saved by a spreadsheet, or damaged before a restart.

use super::{RAMP, assert_says, copy, go_on, ramp};
use crate::common::{Sandbox, Table, assert_close};

const TABLES: [&str; 3] = ["history.csv", "lines/across.csv", "surfaces/lid.csv"];

/// Applies an edit to each table of `out`, as the run left it, and returns the new texts.
fn edit_tables(sandbox: &Sandbox, edit: impl Fn(&str) -> String) -> [String; 3] {
    copy(sandbox, "pristine", "out");
    TABLES.map(|name| {
        let text = edit(&sandbox.read(&format!("out/{name}")));
        sandbox.write(&format!("out/{name}"), &text);
        text
    })
}

#[track_caller]
fn assert_whole_history(history: &Table) {
    assert_eq!(history.column("step"), (0..=15).map(f64::from).collect::<Vec<_>>());
    for (time, u) in history.column("time").into_iter().zip(history.column("middle_u")) {
        assert_close(u, time / 4.0, 1e-9);
    }
}

#[test]
fn tables_that_a_spreadsheet_has_saved_keep_their_rows() {
    let sandbox = ramp(0);
    edit_tables(&sandbox, |text| {
        format!("\u{feff}{}", text.replace(',', ";").replace('.', ",").replace('\n', "\r\n"))
    });
    assert_eq!(go_on(&sandbox, 2, &[]).success().stderr, "");
    assert_whole_history(&sandbox.history("out"));
    assert_eq!(sandbox.table("out/lines/across.csv").rows.len(), 4 * 3);
}

#[test]
fn a_table_is_set_aside_before_anything_in_it_is_lost() {
    let sandbox = ramp(0);
    let with_comment = |text: &str| format!("# run 7, coarse mesh\n{text}");
    let with_text = |text: &str| text.lines().map(|line| format!("remark,{line}\n")).collect();
    let without_header = |text: &str| text.replacen(',', "-", 1);
    let with_another_digit = |text: &str| text.replacen("\n0.25,", "\n0.24,", 1);
    type Edit<'a> = &'a dyn Fn(&str) -> String;
    let edits: [(Edit, usize); 4] =
        [(&with_comment, 16), (&with_text, 16), (&without_header, 5), (&with_another_digit, 16)];
    for (edit, rows) in edits {
        let edited = edit_tables(&sandbox, edit);
        let warnings = go_on(&sandbox, 0, &[]).success().stderr;
        for (name, text) in TABLES.iter().zip(edited) {
            assert_says(&warnings, &[&format!("warning: out/{name} "), &format!("out/set-aside-1/{name}")]);
            assert_eq!(sandbox.read(&format!("out/set-aside-1/{name}")), text);
        }
        assert_eq!(sandbox.history("out").rows.len(), rows);
    }
}

#[test]
fn so_are_other_files_that_cannot_be_read_and_a_table_of_the_users() {
    let sandbox = ramp(0);
    let names =
        ["warnings.json", "summary.json", "fields.hdf.series", "surfaces/lid.vtkhdf.series", "case.toml"];
    let notes = "# The case as divfree ran it.\nmy notes";
    names.iter().for_each(|name| sandbox.write(&format!("out/{name}"), notes));
    sandbox.write("out/fields/000002.vtkhdf", notes);
    let warnings = go_on(&sandbox, 2, &[]).success().stderr;
    for name in names {
        assert_says(&warnings, &[&format!("warning: out/{name} ")]);
        assert_eq!(sandbox.read(&format!("out/set-aside-1/{name}")), notes);
    }
    assert_says(&warnings, &["out/fields/000002.vtkhdf cannot be read"]);
    assert_eq!(sandbox.read("out/fields/000002.vtkhdf"), notes);

    sandbox.write("new/lines/across.csv", "time,measured\n1,2\n");
    sandbox.run(0, "new", &["time.end=0"]);
    assert_eq!(sandbox.read("new/set-aside-1/lines/across.csv"), "time,measured\n1,2\n");
}

#[test]
fn checksums_outlast_a_change_of_the_columns() {
    let sandbox = ramp(0);
    let other = ["probes={first={point=[0.3, 0.25]}}", "lines={}"];
    go_on(&sandbox, 0, &other).success();
    // Back to the checkpoint that was written before the tables were rearranged.
    std::fs::remove_file(sandbox.path("out/checkpoints/0000000015.h5")).unwrap();
    assert_eq!(go_on(&sandbox, 0, &[]).success().stderr, "");
    assert_whole_history(&sandbox.history("out"));
}

#[test]
fn no_header_is_a_formula_and_headers_without_apostrophes_still_match() {
    let case = RAMP.replace("probes.middle", "probes.'-y'").replace("scalars.dye", "scalars.'=1+1'");
    let sandbox = Sandbox::with_case(&case);
    sandbox.run(0, "out", &[]);
    for name in TABLES.iter().chain(&["profiles.csv"]) {
        let columns = sandbox.table(&format!("out/{name}")).columns;
        assert!(columns.iter().all(|column| !column.starts_with(['=', '+', '-', '@'])), "{columns:?}");
    }
    // The history as the releases wrote it.
    sandbox.write("out/history.csv", sandbox.read("out/history.csv").replace('\'', ""));
    let columns = sandbox.history("out").columns.len();
    assert_eq!(go_on(&sandbox, 0, &[]).success().stderr, "");
    let history = sandbox.history("out");
    assert_eq!(history.columns.len(), columns);
    assert_close(history.column("'-y_u")[5], 0.0625, 1e-9);
    sandbox.divfree(0, &["report", "out"]).success();
    let page = sandbox.read("out/report.html");
    assert!(page.contains("<tr><td>-y</td><td>0.1875</td>") && !page.contains("class=\"warning\""));
}
