//! The `[parameters]` table: named expressions, in any order.

use std::collections::{HashMap, HashSet};

use super::entry::Entry;
use super::expression::{Scope, is_name, names_in};
use crate::error::Result;
use crate::text::nearest;

/// Puts every parameter in the scope of the case, each after those that it uses.
pub fn define(root: &Entry) -> Result<()> {
    let parameters = root.child("parameters").children();
    let formulas = parameters.iter().map(|(name, entry)| formula(name, entry)).collect::<Result<Vec<_>>>()?;
    let index: HashMap<&str, usize> =
        parameters.iter().enumerate().map(|(at, (name, _))| (*name, at)).collect();
    let uses = formulas
        .iter()
        .map(|text| names_in(text).iter().filter_map(|name| index.get(name).copied()).collect());
    let order = in_order_of_use(uses.collect()).map_err(|cycle| {
        let names: Vec<&str> = cycle.iter().chain(&cycle[..1]).map(|&at| parameters[at].0).collect();
        parameters[cycle[0]].1.error(format!("the parameters are defined in a cycle: {}", names.join(" -> ")))
    })?;
    root.source.scope.borrow_mut().declare(parameters.iter().map(|(name, _)| *name));
    for at in order {
        let (name, entry) = &parameters[at];
        let defined = root.source.scope.borrow_mut().define(name, &formulas[at]);
        entry.expect_finite(defined.map_err(|mistake| entry.error_in_expression(mistake))?)?;
    }
    check_additions(root, &parameters)
}

fn formula(name: &str, entry: &Entry) -> Result<String> {
    if Scope::RESERVED.contains(&name) {
        Err(entry
            .error_at_key(format!("`{name}` is reserved in expressions; give the parameter another name")))
    } else if !is_name(name) {
        let rule =
            "a name has letters, digits and `_`, begins with no digit, and is not `and`, `or` or `not`";
        Err(entry.error_at_key(format!("no expression could use the parameter `{name}`: {rule}")))
    } else {
        entry.formula()
    }
}

/// A depth-first order, without recursion. Fails with a cycle.
fn in_order_of_use(mut uses: Vec<Vec<usize>>) -> std::result::Result<Vec<usize>, Vec<usize>> {
    let (mut started, mut finished) = (vec![false; uses.len()], vec![false; uses.len()]);
    let mut order = Vec::new();
    for first in 0..uses.len() {
        let mut chain = if finished[first] { Vec::new() } else { vec![first] };
        while let Some(&current) = chain.last() {
            started[current] = true;
            match uses[current].pop() {
                Some(used) if finished[used] => {}
                Some(used) if started[used] => {
                    return Err(chain.into_iter().skip_while(|&at| at != used).collect());
                }
                Some(used) => chain.push(used),
                None => {
                    finished[current] = true;
                    order.extend(chain.pop());
                }
            }
        }
    }
    Ok(order)
}

/// A `--set` that adds a parameter which nothing uses is a misspelling, and would silently change nothing.
fn check_additions(root: &Entry, parameters: &[(&str, Entry)]) -> Result<()> {
    let (written, added): (Vec<_>, Vec<_>) =
        parameters.iter().partition(|(_, entry)| root.source.is_written(&entry.path));
    if added.is_empty() {
        return Ok(());
    }
    let mut used = HashSet::new();
    let mut pending = vec![root.clone()];
    while let Some(entry) = pending.pop() {
        used.extend(names_in(entry.as_str().unwrap_or_default()));
        pending.extend(entry.children().into_iter().map(|(_, child)| child));
        pending.extend(entry.elements().unwrap_or_default());
    }
    let Some((name, entry)) = added.iter().find(|(name, _)| !used.contains(name)) else { return Ok(()) };
    let near = nearest(name, written.iter().map(|(name, _)| *name));
    let advice = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
    Err(entry.error_at_key(format!("the case neither defines nor uses a parameter `{name}`{advice}")))
}
