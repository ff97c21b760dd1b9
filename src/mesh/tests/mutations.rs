//! Damaged files end in a mesh or in an error: never in a panic or a hang.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

const TEXT: &[&str] = &["channel-22.msh", "channel-41.msh", "cube-22.msh"];
const BINARY: &[&str] = &["channel-22-binary.msh", "channel-41-partitioned.msh", "bend-serendipity.msh"];
const WORDS: &[&str] = &[
    "0",
    "1",
    "2",
    "3",
    "5",
    "9",
    "17",
    "-1",
    "1e29",
    "-1e308",
    "1e-320",
    "nan",
    "4294967295",
    "-2147483648",
    "18446744073709551615",
    "",
    "$Nodes",
    "$EndElements",
    "Affine",
    "\"",
];

/// Whatever is accepted keeps the contract that the solver relies on.
fn check(bytes: &[u8], listed: bool) {
    match read_with(bytes, &request(if listed { &[["2", "3"]] } else { &[] }, &[])) {
        Err(error) => assert_eq!(error.exit_status(), 2),
        Ok((_, cells)) => {
            let mut jacobians = Jacobians::default();
            for cell in &cells {
                assert!(jacobians.range(cell.shape, cell.order, &cell.nodes)[0] > 0.0);
                for side in &cell.sides {
                    let Across::Rank(other) = side.across else { continue };
                    assert!(cells[other].sides.iter().any(|back| back.facet == side.facet));
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(2019),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn replaced_words(
        name in select(TEXT),
        edits in prop::collection::vec((any::<Index>(), select(WORDS)), 1..3),
        listed: bool,
    ) {
        let text = sample_text(name);
        let mut words: Vec<String> = text.split_inclusive([' ', '\n']).map(String::from).collect();
        for (place, word) in edits {
            *place.get_mut(&mut words) = format!("{word}\n");
        }
        check(words.concat().as_bytes(), listed);
    }

    #[test]
    fn changed_removed_and_truncated_bytes(
        name in select([TEXT, BINARY, BINARY].concat()),
        edits in prop::collection::vec((any::<Index>(), any::<u8>(), 0..8), 1..4),
        listed: bool,
    ) {
        let mut bytes = sample(name);
        for (place, byte, action) in edits {
            let place = place.index(bytes.len());
            match action {
                0 => bytes.truncate(place + 1),
                1 if place > 0 => drop(bytes.remove(place)),
                _ => bytes[place] = byte,
            }
        }
        check(&bytes, listed);
    }
}
