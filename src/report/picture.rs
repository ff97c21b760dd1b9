//! Colour pictures of the newest snapshot, and of surfaces in space.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use super::canvas::{Canvas, View};
use super::html::{self, Html, markup, number};
use super::image;
use super::subdivision::rasterise;
use super::survey::Survey;
use crate::output::stored::Snapshot;

type Drawn = Result<Html, Box<dyn Error>>;

/// The pictures of the newest snapshot that can be read. `latest` is the last time in the history.
pub fn section(directory: &Path, latest: f64) -> Html {
    newest(directory, "fields", |path, name| of_volume(path, name, latest))
}

/// The pictures of the surface in a folder, seen from outside.
pub fn of_surface(directory: &Path, folder: &str) -> Html {
    newest(directory, folder, |path, name| {
        let mut snapshot = Snapshot::open_checked(path)?;
        snapshot
            .fields
            .retain(|field| !["normal", "normal_stress", "shear_mean"].contains(&field.name.as_str()));
        let survey = Survey::of(&snapshot)?;
        let view = View::from_outside(survey.bounds);
        let figures = figures(&snapshot, &survey, &view, &rasterise(&snapshot, &view)?)?;
        let note = html::note(&format!("From {name}{}", describe(&view)));
        Ok(markup!("{note}{}", html::grid(figures)))
    })
}

fn newest(directory: &Path, folder: &str, draw: impl Fn(&Path, &str) -> Drawn) -> Html {
    let entries =
        fs::read_dir(directory.join(folder)).into_iter().flatten().flatten().map(|entry| entry.path());
    let numbered = |path: PathBuf| {
        let number: u64 = path.file_name()?.to_str()?.strip_suffix(".vtkhdf")?.parse().ok()?;
        Some((number, path))
    };
    let mut snapshots: Vec<_> = entries.filter_map(numbered).collect();
    snapshots.sort();
    let mut section = Html::default();
    for (_, path) in snapshots.iter().rev() {
        let name = format!("{folder}/{}", path.file_name().unwrap_or_default().display());
        match draw(path, &name) {
            Ok(pictures) => return markup!("{section}{pictures}"),
            Err(error) => section.push(html::unreadable(&name, error)),
        }
    }
    section
}

fn of_volume(path: &Path, name: &str, latest: f64) -> Drawn {
    let snapshot = Snapshot::open_checked(path)?;
    let survey = Survey::of(&snapshot)?;
    let whole = View::new(survey.bounds);
    let close = survey.focus(whole.axes).map(|focus| View::along(whole.axes, focus));
    let view = close.as_ref().unwrap_or(&whole);
    let canvas = rasterise(&snapshot, view)?;
    let mut shown = figures(&snapshot, &survey, view, &canvas)?;
    let mut description = format!("From {name}, at time {}{}", number(snapshot.time, 6), describe(view));
    if shown.is_empty() {
        description.push_str(" The plane meets no cell with finite values.");
    }
    if latest > snapshot.time {
        let latest = number(latest, 6);
        description += &format!(
            " The run has reached time {latest}; output.fields_every sets how often it writes a snapshot."
        );
    }
    shown.push(image::of_mesh(&canvas.cells, view)?);
    let mut section = markup!("{}{}", html::note(&description), html::grid(shown));
    if close.is_some() {
        let canvas = rasterise(&snapshot, &whole)?;
        let speed = figures(&snapshot, &survey, &whole, &canvas)?.into_iter().take(1);
        section.push(html::note(&format!("The whole domain{}", describe(&whole))));
        section.push(html::grid(speed.chain([image::of_mesh(&canvas.cells, &whole)?])));
    }
    Ok(section)
}

fn figures(
    snapshot: &Snapshot,
    survey: &Survey,
    view: &View,
    canvas: &Canvas,
) -> Result<Vec<Html>, png::EncodingError> {
    let fields = snapshot.fields.iter().zip(&survey.ranges).zip(&canvas.layers);
    fields
        .filter_map(|((field, range), layer)| image::of_field(field, (*range)?, layer, view).transpose())
        .collect()
}

/// The end of a sentence, and more.
fn describe(view: &View) -> String {
    let [lower, upper] = view.bounds;
    let letter = |axis: usize| ["x", "y", "z"][axis];
    let digits = |axis: usize, value: f64| {
        number(if value.abs() < 1e-3 * (upper[axis] - lower[axis]) { 0.0 } else { value }, 4)
    };
    let span = |axis: usize| {
        format!("{} from {} to {}", letter(axis), digits(axis, lower[axis]), digits(axis, upper[axis]))
    };
    let [right, up, out] = view.axes;
    let plane = match (view.is_from_outside, view.is_slice()) {
        (true, _) => format!(", seen from +{}", letter(out)),
        (false, true) => {
            format!(", in the plane {} = {}", letter(out), digits(out, 0.5 * (lower[out] + upper[out])))
        }
        (false, false) => String::new(),
    };
    let stretched = if view.stretched { ", not to scale" } else { "" };
    format!("{plane}. Across: {}. Upwards: {}{stretched}.", span(right), span(up))
}
