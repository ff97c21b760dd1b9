//! Consecutive global numbers for things that several ranks know by the same key, and the ranks that own them.

use crate::parallel::World;

/// How this rank's unknowns, some of which other ranks have too, map to the rows of the matrix.
pub struct Numbering {
    /// The row of each local unknown. Ranks own consecutive rows.
    pub rows: Vec<u64>,
    /// The rank that owns each local unknown.
    pub owners: Vec<usize>,
    /// How many rows this rank owns.
    pub owned: usize,
}

/// Numbers `width` unknowns for each of this rank's distinct keys. The lowest rank with a key owns it. Collective.
pub fn number(world: World, keys: &[u64], width: usize) -> Numbering {
    number_by_words::<1>(world, keys.as_chunks().0, width)
}

/// The same for keys of several words. The ranks that share a key meet at a rank chosen from it, so none holds them all.
pub fn number_by_words<const WORDS: usize>(world: World, keys: &[[u64; WORDS]], width: usize) -> Numbering {
    // Fibonacci hashing: the factor is 2^64 over the golden ratio.
    let hash =
        |key: &[u64]| key.iter().fold(0, |hash: u64, word| (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let meeting = |key: &[u64; WORDS]| (hash(key) >> 32) as usize % world.size();
    // Sends a value for each key, and brings back the value of the key's lowest rank.
    let ask_lowest_rank = |value: &dyn Fn(usize) -> u64| -> Vec<u64> {
        let mut outgoing = vec![vec![]; world.size()];
        for (index, key) in keys.iter().enumerate() {
            outgoing[meeting(key)].extend(key.iter().copied().chain([value(index)]));
        }
        let questions = world.all_to_all(&outgoing);
        let mut first = std::collections::HashMap::new();
        let mut answers = Vec::new();
        for asked in &questions {
            let records = asked.chunks_exact(WORDS + 1);
            answers.push(
                records.map(|record| *first.entry(&record[..WORDS]).or_insert(record[WORDS])).collect(),
            );
        }
        let mut answers: Vec<_> = world.all_to_all(&answers).into_iter().map(Vec::into_iter).collect();
        keys.iter().flat_map(|key| answers[meeting(key)].next()).collect()
    };
    let owners = ask_lowest_rank(&|_| world.rank() as u64);
    let is_owned = |owner: &u64| *owner == world.rank() as u64;
    let owned = owners.iter().filter(|owner| is_owned(owner)).count();
    let first = world.offset_and_total(owned as u64).0;
    let mine: Vec<u64> = owners
        .iter()
        .scan(first, |next, owner| Some(std::mem::replace(next, *next + u64::from(is_owned(owner)))))
        .collect();
    let numbers = ask_lowest_rank(&|index| mine[index]);
    Numbering {
        rows: numbers.iter().flat_map(|number| number * width as u64..(number + 1) * width as u64).collect(),
        owners: owners.iter().flat_map(|&owner| std::iter::repeat_n(owner as usize, width)).collect(),
        owned: owned * width,
    }
}
