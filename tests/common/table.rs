//! A CSV file of numbers.

/// The header and the rows.
#[derive(Debug)]
pub struct Table {
    /// The names of the columns.
    pub columns: Vec<String>,
    /// [row][column].
    pub rows: Vec<Vec<f64>>,
}

impl Table {
    /// Reads the text; every row must be whole.
    pub fn parse(text: &str) -> Table {
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let columns = reader.headers().unwrap().iter().map(String::from).collect();
        let numbers = |record: csv::StringRecord| record.iter().map(|field| field.parse().unwrap()).collect();
        Table { columns, rows: reader.records().map(|record| numbers(record.unwrap())).collect() }
    }

    /// The values of a column.
    #[track_caller]
    pub fn column(&self, name: &str) -> Vec<f64> {
        let index = self.columns.iter().position(|column| column == name);
        let index = index.unwrap_or_else(|| panic!("no column {name} in {:?}", self.columns));
        self.rows.iter().map(|row| row[index]).collect()
    }

    /// The last value of a column.
    #[track_caller]
    pub fn last(&self, name: &str) -> f64 {
        *self.column(name).last().expect("the table has rows")
    }

    /// Fails unless both have the same columns and rows, to `tolerance` times (1 + size). Iterations may differ.
    #[track_caller]
    pub fn assert_matches(&self, other: &Table, tolerance: f64) {
        assert_eq!(self.columns, other.columns);
        assert_eq!(self.rows.len(), other.rows.len(), "the numbers of rows");
        for name in self.columns.iter().filter(|&name| name != "iterations") {
            for (row, (a, b)) in self.column(name).into_iter().zip(other.column(name)).enumerate() {
                let same = (a - b).abs() <= tolerance * (1.0 + b.abs()) || (a.is_nan() && b.is_nan());
                assert!(same, "{name} in row {row}: {a:e} against {b:e}");
            }
        }
    }
}
