//! The names of the columns, written so that a spreadsheet takes none for a formula.

/// Whether a spreadsheet would evaluate this, with any apostrophes in front taken off.
fn is_formula(name: &str) -> bool {
    name.trim_start_matches(['\'', ' ']).starts_with(['=', '+', '-', '@'])
}

/// The header line.
pub fn write(columns: &[String]) -> Vec<u8> {
    let cell = |name: &String| if is_formula(name) { format!("'{name}") } else { name.clone() };
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(columns.iter().map(cell)).expect("memory can be written to");
    writer.into_inner().expect("memory can be written to")
}

/// The names in a header line, with or without those apostrophes.
pub fn read(line: &str, separator: u8) -> Vec<String> {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder.has_headers(false).delimiter(separator).from_reader(line.as_bytes());
    let cells = reader.records().next().and_then(Result::ok).unwrap_or_default();
    let name = |cell: &str| cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell).into();
    cells.iter().map(name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_every_name_reads_back() {
        let names = ["time", "-y_u", "'-y_u", "=1,2", "'a", "a-b"].map(String::from);
        let line = String::from_utf8(write(&names)).unwrap();
        assert_eq!(line, "time,'-y_u,''-y_u,\"'=1,2\",'a,a-b\n");
        assert_eq!(read(&line, b','), names);
    }
}
