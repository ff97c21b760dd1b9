//! Damage all over the HDF5 files of the sample run is refused or harmless.

use std::path::{Path, PathBuf};

use super::checkpoint::read_contents;
use super::flaw::Flaw;
use super::stored::Snapshot;
use crate::testing::{load, with_world};

/// The bytes from one place of damage to the next.
const STRIDE: usize = 37;

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/runs/version-1-checksums").join(name)
}

/// Fails unless `read` refuses each damaged copy of a sample, or finds in it what the sample has.
fn assert_refused_or_harmless(name: &str, read: impl Fn(&Path) -> Option<String>) {
    let expected = read(&sample(name)).unwrap();
    let whole = std::fs::read(sample(name)).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    for place in (0..whole.len()).step_by(STRIDE) {
        let [mut flipped, mut zeroed] = [whole.clone(), whole.clone()];
        flipped[place] ^= 1 << (place % 8);
        zeroed[place..].iter_mut().take(1 + place % 512).for_each(|byte| *byte = 0);
        for bytes in [&flipped, &zeroed, &whole[..place]] {
            std::fs::write(file.path(), bytes).unwrap();
            assert!(read(file.path()).is_none_or(|found| found == expected), "at byte {place}");
        }
    }
}

#[test]
fn in_a_checkpoint() {
    with_world(|world| {
        let (_, mesh) = load(world, &std::fs::read_to_string(sample("case.toml")).unwrap());
        assert_refused_or_harmless("checkpoints/0000000010.h5", |path| {
            let contents = match read_contents(world, &mesh, path) {
                Ok(contents) => contents,
                Err(Flaw::Damaged(_)) => return None,
                Err(other) => panic!("{other}"),
            };
            let surfaces: Vec<_> = contents
                .surfaces
                .iter()
                .map(|saved| (&saved.averages, &saved.facets, &saved.values))
                .collect();
            let averages = contents.checkpoint.averages.map(|saved| (saved.averages, saved.values));
            let state = contents.checkpoint.state;
            Some(format!(
                "{:?}",
                (state.time, state.coefficients, averages, surfaces, contents.manifest.tables)
            ))
        });
    });
}

#[test]
fn in_a_snapshot() {
    assert_refused_or_harmless("fields/000002.vtkhdf", |path| {
        let snapshot = Snapshot::open_checked(path).ok()?;
        let mut found = format!("{:?}", (snapshot.time, snapshot.step, snapshot.periods().ok()?));
        let describe =
            |cell: &super::stored::Cell| found += &format!("{:?}", (cell.shape, cell.nodes, cell.values));
        snapshot.for_cells(0..snapshot.cells(), 0, |_| true, describe).ok()?;
        Some(found)
    });
}
