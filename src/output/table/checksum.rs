//! The checksum of a table. It covers each number with its row and the name of its column, and not the text, so it
//! outlasts new columns of NaN, another order of the columns, and a spreadsheet that keeps all digits.

use serde::{Deserialize, Serialize};

/// That of the first rows of a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checksum {
    pub rows: u64,
    /// The wrapping sum of a hash of each number.
    pub sum: u32,
}

/// The finaliser of SplitMix64. Checkpoints store sums of it, so it must not change.
fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// What stands for each column in the hash.
pub fn column_keys(names: &[String]) -> Vec<u32> {
    names.iter().map(|name| crc32fast::hash(name.as_bytes())).collect()
}

impl Checksum {
    /// Takes in the next row.
    pub fn add(&mut self, column_keys: &[u32], row: &[f64]) {
        for (&key, value) in column_keys.iter().zip(row).filter(|(_, value)| !value.is_nan()) {
            // Adding zero drops the sign of a zero, as the file does.
            let hash = mix(mix(self.rows << 32 ^ u64::from(key)) ^ (value + 0.0).to_bits());
            self.sum = self.sum.wrapping_add((hash >> 32) as u32);
        }
        self.rows += 1;
    }

    /// Whether a file begins with these rows.
    pub fn holds_for(&self, path: &std::path::Path) -> std::io::Result<bool> {
        let mut rows = super::Rows::open(path)?;
        let keys = column_keys(&rows.names);
        let mut found = Checksum::default();
        while found.rows < self.rows
            && let Some(row) = rows.next_row()?
        {
            found.add(&keys, row);
        }
        Ok(found == *self)
    }
}
