//! How the case of a restart differs from the one that led up to its checkpoint. Nothing here is collective.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use toml_edit::{Document, Item, Key, Value};

use crate::output::StoredCase;
use crate::text::list;

/// The tables of a case that define the flow.
const PHYSICS: [&str; 3] = ["flow", "boundary", "scalars"];
/// Those whose entries have columns in the history.
const MONITORS: [&str; 3] = ["probes", "forces", "surfaces"];
/// Stands for the content of a table's file, among its keys.
const CONTENT: &str = "checksum of the file";
/// The most changes that are listed.
const MOST_LINES: usize = 30;

/// The value at each path of keys, in a form that does not depend on how it was written.
type Settings = BTreeMap<Vec<String>, String>;

/// Two cases.
pub struct Changes {
    old: Settings,
    new: Settings,
}

impl Changes {
    /// None if the two cases say the same.
    pub fn between(old: &StoredCase, new: &StoredCase) -> Option<Changes> {
        if old == new {
            return None;
        }
        let mut changes = Changes { old: settings(old)?, new: settings(new)? };
        // Of a file that only one side has a checksum for, nothing is known.
        for (name, _) in old.table_files.iter().chain(&new.table_files) {
            let path = vec!["tables".into(), name.clone(), CONTENT.into()];
            if let (Some(before), Some(now)) = (old.table_files.get(name), new.table_files.get(name)) {
                changes.old.insert(path.clone(), format!("{before:08x}"));
                changes.new.insert(path, format!("{now:08x}"));
            }
        }
        (changes.old != changes.new).then_some(changes)
    }

    fn paths(&self) -> BTreeSet<&Vec<String>> {
        self.old.keys().chain(self.new.keys()).collect()
    }

    fn differs(&self, path: &Vec<String>) -> bool {
        self.old.get(path) != self.new.get(path)
    }

    /// A line for each key that has changed.
    pub fn lines(&self) -> Vec<String> {
        let line = |path: &Vec<String>| match (self.old.get(path), self.new.get(path)) {
            _ if path[0] == "tables" && path[path.len() - 1] == CONTENT => {
                format!("changed: the content of the file of {}", dotted(&path[..2]))
            }
            (Some(old), Some(new)) => format!("changed: {} = {new}, was {old}", dotted(path)),
            (None, Some(new)) => format!("changed: {} = {new}, was not given", dotted(path)),
            (old, None) => {
                format!("changed: {} is not given, was {}", dotted(path), old.map_or("", |old| old))
            }
        };
        let mut changed = self.paths().into_iter().filter(|path| self.differs(path));
        let mut lines: Vec<String> = changed.by_ref().take(MOST_LINES).map(line).collect();
        lines.extend(
            Some(changed.count()).filter(|&more| more > 0).map(|more| format!("changed: {more} more keys")),
        );
        lines
    }

    /// The keys whose value has changed, or uses a parameter or a table that has.
    fn affected(&self) -> Vec<&Vec<String>> {
        let paths = self.paths();
        let mut names: HashSet<&str> = HashSet::new();
        let is_affected = |path: &Vec<String>, names: &HashSet<&str>| {
            let is_separator = |letter: char| !letter.is_alphanumeric() && letter != '_';
            let mut words = self.new.get(path).into_iter().flat_map(|value| value.split(is_separator));
            self.differs(path) || words.any(|word| names.contains(word))
        };
        let is_definition = |path: &&&Vec<String>| match &path[..] {
            // A file that has only moved is the same table.
            [kind, name, key] if kind == "tables" && key == "file" => {
                !self.new.contains_key(&vec![kind.clone(), name.clone(), CONTENT.into()])
            }
            [kind, _, ..] => kind == "parameters" || kind == "tables",
            _ => false,
        };
        let definitions: Vec<_> = paths.iter().filter(is_definition).collect();
        for _ in 0..definitions.len() {
            let known = names.len();
            for path in &definitions {
                if is_affected(path, &names) {
                    names.insert(&path[1]);
                }
            }
            if names.len() == known {
                break;
            }
        }
        paths.iter().copied().filter(|path| is_affected(path, &names)).collect()
    }

    /// Whether both cases have the table that these keys lead to.
    fn both_have(&self, table: &[String]) -> bool {
        let has = |settings: &Settings| {
            settings.range(table.to_vec()..).next().is_some_and(|(path, _)| path.starts_with(table))
        };
        has(&self.old) && has(&self.new)
    }

    /// The keys that make it another flow, for a message; none if it is the same.
    pub fn of_flow(&self) -> Option<String> {
        let matters = |path: &&Vec<String>| match &path[..] {
            [kind, _, key, ..] if kind == "scalars" && key == "initial" => false,
            [kind, _, key, ..] if kind == "scalars" && key != "buoyancy" => self.both_have(&path[..2]),
            [kind] | [kind, _] if kind == "scalars" => false,
            _ => PHYSICS.contains(&path[0].as_str()),
        };
        listed(self.affected().into_iter().filter(matters).map(|path| dotted(path)).collect())
    }

    /// The probes, forces and surfaces that keep their columns but measure something else, for a message.
    pub fn of_columns(&self) -> Option<String> {
        let matters = |path: &&Vec<String>| match &path[..] {
            [kind, _, key, ..] if MONITORS.contains(&kind.as_str()) && self.both_have(&path[..2]) => {
                // The other keys of a force only add or remove columns when they come or go.
                let is_on = |settings: &Settings| settings.get(*path).is_some_and(|value| value != "false");
                key == "scale" || is_on(&self.old) && is_on(&self.new)
            }
            _ => false,
        };
        listed(self.affected().into_iter().filter(matters).map(|path| dotted(path)).collect())
    }
}

fn listed(keys: Vec<String>) -> Option<String> {
    (!keys.is_empty()).then(|| list(keys.iter().map(String::as_str)))
}

fn dotted(path: &[String]) -> String {
    path.iter().map(|key| Key::new(key).display_repr().into_owned()).collect::<Vec<_>>().join(".")
}

fn settings(case: &StoredCase) -> Option<Settings> {
    fn add(item: &Item, path: Vec<String>, settings: &mut Settings) {
        match item.as_table_like().filter(|table| !table.is_empty()) {
            Some(table) => {
                table.iter().for_each(|(key, item)| add(item, [&path[..], &[key.into()]].concat(), settings))
            }
            None if path.is_empty() => {}
            None => _ = settings.insert(path, item.as_value().map_or("{}".into(), show)),
        }
    }
    let mut settings = Settings::new();
    add(Document::parse(&case.text).ok()?.as_item(), Vec::new(), &mut settings);
    Some(settings)
}

fn show(value: &Value) -> String {
    match value {
        Value::Integer(number) => number.value().to_string(),
        Value::Float(number) => format!("{:?}", number.value()).trim_end_matches(".0").into(),
        Value::String(text) => format!("{:?}", text.value()),
        Value::Boolean(switch) => switch.value().to_string(),
        Value::Array(values) => format!("[{}]", values.iter().map(show).collect::<Vec<_>>().join(", ")),
        Value::InlineTable(table) if table.is_empty() => "{}".into(),
        other => other.to_string().trim().into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(old: &str, new: &str) -> Option<Changes> {
        Changes::between(&StoredCase::new(old), &StoredCase::new(new))
    }

    #[test]
    fn another_way_to_write_a_case_is_no_change() {
        assert!(
            between(
                "flow = { viscosity = 1, force = ['x', 1e-1] }",
                "# mine\n[flow]\nforce = [\"x\",0.1]\nviscosity = 1.0"
            )
            .is_none()
        );
    }

    #[test]
    fn a_parameter_counts_where_it_is_used() {
        let case = |re: u32, end: u32| {
            format!(
                "parameters = {{ a = '1/Re', Re = {re}, T = {end} }}\nflow.viscosity = 'a'\ntime.end = 'T'\nforces.f.scale = 'Re'"
            )
        };
        let longer = between(&case(10, 1), &case(10, 2)).unwrap();
        assert_eq!(longer.lines(), ["changed: parameters.T = 2, was 1"]);
        assert_eq!((longer.of_flow(), longer.of_columns()), (None, None));
        let faster = between(&case(10, 1), &case(20, 1)).unwrap();
        assert_eq!(faster.of_flow().unwrap(), "`flow.viscosity`");
        assert_eq!(faster.of_columns().unwrap(), "`forces.f.scale`");
    }

    #[test]
    fn new_monitors_and_passive_scalars_blend_nothing() {
        let old = "forces.f.boundaries = ['a']\nscalars.T.initial = 1\n";
        let added =
            "forces.f.center = [0, 0]\nforces.f.split = true\nprobes.p.point = [0, 0]\nscalars.S.source = 1";
        let changes = between(old, &format!("{}{added}", old.replace('1', "2"))).unwrap();
        assert_eq!((changes.lines().len(), changes.of_flow(), changes.of_columns()), (5, None, None));
    }
}
