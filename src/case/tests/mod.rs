//! Whole cases, read against a mesh that is only its names and periods.

mod damage;
mod mistakes;
mod values;

use std::path::Path;

use crate::testing::seeded;

use super::*;
use crate::error::Result;

/// A case with every key but the box.
const FULL: &str = include_str!("full.toml");

/// The least that a case needs.
const LEAST: &str = r#"[mesh]
box = { lower = [0, 0], upper = ["2*pi", 1], cells = [4, 2] }
[flow]
viscosity = 0.1
[time]
end = 1
[boundary."*"]
type = "wall"
"#;

fn parse(text: impl AsRef<[u8]>, overrides: &[&str]) -> Result<CaseFile> {
    let overrides: Vec<String> = overrides.iter().map(|&text| text.into()).collect();
    CaseFile::parse(Path::new("cases/pipe.toml"), text.as_ref(), &overrides)
}

/// On a 2D mesh that is periodic in x, whose last two patches are in two groups and in none.
fn read(text: impl AsRef<[u8]>, overrides: &[&str]) -> Result<Problem> {
    let patches: [&[&str]; 5] =
        [&["entrée d'air", "1"], &["outlet", "2"], &["walls"], &["walls", "lid"], &[]];
    let patches = patches.map(|names| names.iter().map(|&name| name.into()).collect());
    parse(text, overrides)?.problem(2, &patches, &[], &[[3.0, 0.0, 0.0]])
}

#[track_caller]
fn assert_refused(result: Result<Problem>, phrases: &[&str]) {
    let Err(error) = result else { panic!("accepted, instead of {phrases:?}") };
    assert_eq!(error.exit_status(), 2);
    for phrase in phrases {
        assert!(error.to_string().contains(phrase), "no {phrase:?} in:\n{error}");
    }
}
