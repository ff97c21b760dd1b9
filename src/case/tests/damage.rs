//! No damage to a case makes the reader panic or hang.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;

/// The case is refused with its place, or its text reads again.
fn check(bytes: &[u8], overrides: &[&str]) {
    match read(bytes, overrides) {
        Ok(case) => assert_eq!(read(&case.text, &[]).unwrap().viscosity, case.viscosity),
        Err(error) => {
            let message = error.to_string();
            assert!(message.starts_with("cases/pipe.toml:") || message.starts_with("--set "), "{message}");
        }
    }
}

#[test]
fn every_truncation_is_read_or_refused() {
    for length in 0..FULL.len() {
        check(&FULL.as_bytes()[..length], &[]);
    }
}

#[test]
fn deep_nesting_is_refused() {
    for text in ["[".repeat(10_000), "{a=".repeat(10_000)] {
        assert_refused(read(format!("a = {text}"), &[]), &["pipe.toml:1: "]);
        assert_refused(read(LEAST, &[&format!("a={text}")]), &["--set a="]);
    }
    assert_refused(read(LEAST, &[&format!("{}a=1", "a.".repeat(10_000))]), &["KEY=VALUE"]);
}

#[test]
fn a_huge_file_is_refused() {
    assert_refused(read(vec![b' '; MAX_CASE_BYTES + 1], &[]), &["the limit is 16 MiB"]);
}

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "0", "-1", "1e308", "1e-320", "nan", "9223372036854775807", "true", "false", "''", "'é'", "'x/0'", "'''\né('''",
    "[]", "[[]]", "[1e308, -1e308]", "[1e-320, 0]", "[{}, {}]", "{}", "{a.b=1}", "1979-05-27", "\"\\u0000\"",
];

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn mutated_bytes_are_read_or_refused(
        text in select(&[FULL, LEAST]),
        edits in prop::collection::vec((any::<Index>(), 0..3usize, prop_oneof![any::<u8>(), select(b"\"'[]{}=.,#\\\n-09")]), 1..4),
    ) {
        let mut bytes = text.as_bytes().to_vec();
        for (at, removed, inserted) in edits {
            let at = at.index(bytes.len() - removed);
            bytes.splice(at..at + removed, [inserted]);
        }
        check(&bytes, &[]);
    }

    #[test]
    fn any_value_on_any_line_is_read_or_refused(line: Index, value in select(VALUES)) {
        let settings: Vec<&str> = FULL.lines().filter(|line| line.contains(" = ")).collect();
        let line = *line.get(&settings);
        let key = line.split(" = ").next().unwrap();
        check(FULL.replacen(line, &format!("{key} = {value}"), 1).as_bytes(), &[]);
    }

    #[test]
    fn any_override_is_read_or_refused(
        text in select(&[FULL, LEAST]),
        (table, keys) in select(&schema::TABLES[..]),
        key: Index,
        name in select(&["*", "2", "heat", "outlet", "é \""]),
        value in select(VALUES),
    ) {
        let path = [table, &[*key.get(&keys)]].concat().join(".").replace('*', name);
        check(text.as_bytes(), &[&format!("{path}={value}")]);
    }
}
