//! The types of boundary, and the keys that belong to each.

/// The keys of `[boundary.NAME]`, the type first.
pub const KEYS: &[&str] = &["type", "velocity", "pressure", "flow_rate", "profile"];

/// Each type with its further keys.
pub const TYPES: [(&str, &[&str]); 7] = [
    ("wall", &[]),
    ("slip", &[]),
    ("velocity", &["velocity"]),
    ("outflow", &["pressure"]),
    ("pressure", &["pressure"]),
    ("farfield", &["velocity", "pressure"]),
    ("flow-rate", &["flow_rate", "profile"]),
];

/// Whether a boundary of this type has this further key.
pub fn takes(kind: &str, key: &str) -> bool {
    TYPES.iter().any(|(word, keys)| word.eq_ignore_ascii_case(kind.trim()) && keys.contains(&key))
}
