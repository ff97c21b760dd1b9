//! Consecutive global numbers for things that several ranks know by the same key, and the ranks that own them.

use crate::parallel::World;
use crate::petsc::Numbering;

/// Numbers `width` unknowns for each of this rank's distinct keys. The lowest rank with a key owns it.
/// The ranks that share a key meet at a rank chosen from the key, so none holds them all. Collective.
pub fn number(world: World, keys: &[u64], width: usize) -> Numbering {
    let meeting = |key: u64| (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % world.size();
    // Sends a value for each key, and brings back the value of the key's lowest rank.
    let ask_lowest_rank = |value: &dyn Fn(usize) -> u64| -> Vec<u64> {
        let mut outgoing = vec![vec![]; world.size()];
        keys.iter().enumerate().for_each(|(index, &key)| outgoing[meeting(key)].push([key, value(index)]));
        let mut first = std::collections::HashMap::new();
        let answer = |asked: Vec<[u64; 2]>| {
            asked.iter().map(|&[key, value]| *first.entry(key).or_insert(value)).collect()
        };
        let answers: Vec<Vec<u64>> = world.all_to_all(&outgoing).into_iter().map(answer).collect();
        let mut answers: Vec<_> = world.all_to_all(&answers).into_iter().map(Vec::into_iter).collect();
        keys.iter().flat_map(|&key| answers[meeting(key)].next()).collect()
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

/// The microseconds that a cycle of multigrid takes for a row.
fn row_time(dimension: usize) -> f64 {
    if dimension == 2 { 0.1 } else { 0.3 }
}

/// Those that a message takes.
const MESSAGE_TIME: f64 = 2.0;
/// The exchanges of a cycle, and the most neighbours in each.
const EXCHANGES: f64 = 25.0;
const NEIGHBOURS: usize = 12;
/// The finest level stays where it is on this many ranks or more, if none has fewer rows than this.
const MANY_RANKS: usize = 8;
const FEW_ROWS: usize = 30;

/// The number of consecutive ranks that best leave a cycle on this many rows to one of them.
fn group_size(ranks: usize, rows: u64, dimension: usize) -> usize {
    let time = |size: usize| {
        let leaders = ranks.div_ceil(size);
        let messages = EXCHANGES * (leaders - 1).min(NEIGHBOURS) as f64 + 2.0 * size as f64;
        row_time(dimension) * rows as f64 * size as f64 / ranks as f64 + MESSAGE_TIME * messages
    };
    (1..=ranks).min_by(|&a, &b| time(a).total_cmp(&time(b))).unwrap_or(1)
}

/// Whether the finest level is to be smoothed where it is, with few messages. Collective.
pub fn wants_own_finest_level(world: World, numbering: &Numbering, dimension: usize) -> bool {
    let rows = world.sum(numbering.owned as f64) / world.size() as f64;
    let messages_rule = row_time(dimension) * rows < MESSAGE_TIME * EXCHANGES * NEIGHBOURS as f64;
    world.size() >= MANY_RANKS && messages_rule && !world.any(numbering.owned < FEW_ROWS)
}

/// Hands the rows of each group of ranks to its first, where messages would cost more than arithmetic. Collective.
pub fn gather_rows(world: World, numbering: Numbering, dimension: usize) -> Numbering {
    let size = group_size(world.size(), world.offset_and_total(numbering.owned as u64).1, dimension);
    let leader = |rank: usize| rank / size * size;
    let mut outgoing = vec![vec![]; world.size()];
    outgoing[leader(world.rank())].push(numbering.owned as u64);
    Numbering {
        rows: numbering.rows,
        owners: numbering.owners.into_iter().map(leader).collect(),
        owned: world.all_to_all(&outgoing).iter().flatten().sum::<u64>() as usize,
    }
}

#[cfg(test)]
mod tests {
    use super::group_size;

    #[test]
    fn only_small_shares_are_gathered() {
        assert!(group_size(32, 500, 3) >= 8);
        assert_eq!(group_size(32, 3_200_000, 3), 1);
        assert_eq!(group_size(2, 5_000, 2), 1);
    }
}
