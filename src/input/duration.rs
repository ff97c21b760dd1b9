//! Lengths of wall-clock time.

use std::time::Duration;

/// Reads `1h50m`, `1.5h`, a plain number of seconds, or SLURM's `[days-]hours:minutes:seconds`.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let text = text.trim();
    let seconds = if text.contains(':') { clock(text) } else { number(text).or_else(|| with_units(text)) };
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or_else(|| {
        format!("expected a positive length of time such as 90s, 30m, 1h50m, 2d or 01:50:00, found `{text}`")
    })
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value| *value >= 0.0)
}

fn clock(text: &str) -> Option<f64> {
    let (days, time) = text.split_once('-').unwrap_or(("0", text));
    let [hours, minutes, seconds] = time.split(':').collect::<Vec<_>>()[..] else { return None };
    Some(((number(days)? * 24.0 + number(hours)?) * 60.0 + number(minutes)?) * 60.0 + number(seconds)?)
}

fn with_units(mut text: &str) -> Option<f64> {
    let mut seconds = 0.0;
    while !text.is_empty() {
        let (count, rest) = text.split_at(text.find(char::is_alphabetic)?);
        let (unit, rest) =
            rest.split_at(rest.find(|letter: char| !letter.is_alphabetic()).unwrap_or(rest.len()));
        let length = match unit {
            "ms" => 1e-3,
            "s" | "sec" | "second" | "seconds" => 1.0,
            "m" | "min" | "minute" | "minutes" => 60.0,
            "h" | "hour" | "hours" => 3600.0,
            "d" | "day" | "days" => 86400.0,
            _ => return None,
        };
        seconds += number(count)? * length;
        text = rest;
    }
    Some(seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_form() {
        let forms = [("1h50m", 6600), ("1.5h", 5400), ("90", 90), ("2 h 1 min", 7260), ("1-02:03:04", 93784)];
        for (text, seconds) in forms {
            assert_eq!(parse_duration(text), Ok(Duration::from_secs(seconds)), "{text}");
        }
    }

    #[test]
    fn refuses_what_is_ambiguous_or_not_positive() {
        for text in ["", "0", "-5m", "1h30", "1:30", "1,5h", "3 weeks", "inf", "1e300"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
