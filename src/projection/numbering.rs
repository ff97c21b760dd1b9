//! Which ranks hold the rows of multigrid's levels, so that its messages do not outweigh its arithmetic.

use crate::parallel::World;
use crate::petsc::Numbering;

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
