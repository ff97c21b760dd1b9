//! Numbers as spreadsheets of any country write them.

/// The character before the fraction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// The value of a cell. The other mark, a space or an apostrophe may set off thousands.
pub fn parse(cell: &str, mark: Mark) -> Option<f64> {
    if let (Mark::Point, Ok(value)) = (mark, cell.parse::<f64>()) {
        return value.is_finite().then_some(value);
    }
    let [decimal, thousands] = match mark {
        Mark::Point => ['.', ','],
        Mark::Comma => [',', '.'],
    };
    let text = cell.replace(['\u{2212}', '\u{2013}'], "-").replace(['d', 'D'], "e");
    let (whole, fraction) = text.split_once(decimal).unwrap_or((&text, "0"));
    let groups: Vec<&str> =
        whole.split([thousands, '\'', '\u{2019}', ' ', '\u{a0}', '\u{2009}', '\u{202f}']).collect();
    let leading = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    if groups.len() > 1 && !is_grouped || mark == Mark::Comma && fraction.is_empty() {
        return None;
    }
    let plain =
        if text.contains(decimal) { format!("{}.{fraction}", groups.concat()) } else { groups.concat() };
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether a cell is a number with either mark.
pub fn is_number(cell: &str) -> bool {
    parse(cell, Mark::Point).or_else(|| parse(cell, Mark::Comma)).is_some()
}

/// The only mark with which a cell is a number, if there is just one.
pub fn evidence(cell: &str) -> Option<Mark> {
    match [Mark::Point, Mark::Comma].map(|mark| parse(cell, mark).is_some()) {
        [true, false] => Some(Mark::Point),
        [false, true] => Some(Mark::Comma),
        _ => None,
    }
}
