//! Colour pictures of the newest snapshot.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::canvas::View;
use super::html::{self, Html, markup, number};
use super::rows::unescaped;
use super::snapshot::{Field, Snapshot};
use super::subdivision::rasterise;

/// Evenly spaced colours of van der Walt and Smith's viridis.
const SEQUENTIAL: [u32; 9] =
    [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725];
/// Blue through grey to red, for fields whose sign matters.
const DIVERGING: [u32; 9] =
    [0x0b3470, 0x2468b0, 0x5ba0d0, 0xb0d2e8, 0xecebe9, 0xf6bfa2, 0xe07a5c, 0xb82532, 0x6c0620];
/// The palette's last entry is transparent.
const OUTSIDE: u8 = 255;
/// The share of the pixels at each end that may lie off the colour scale: a singular corner would take it all.
const SATURATED: f64 = 0.005;

/// The pictures of the newest snapshot that can be read.
pub fn section(directory: &Path) -> Html {
    let entries =
        fs::read_dir(directory.join("fields")).into_iter().flatten().flatten().map(|entry| entry.path());
    let numbered = |path: PathBuf| {
        let number: u64 = path.file_name()?.to_str()?.strip_suffix(".vtkhdf")?.parse().ok()?;
        Some((number, path))
    };
    let mut snapshots: Vec<_> = entries.filter_map(numbered).collect();
    snapshots.sort();
    let mut section = Html::default();
    for (_, path) in snapshots.iter().rev() {
        let name = format!("fields/{}", path.file_name().unwrap_or_default().display());
        match pictures(path, &name) {
            Ok(pictures) => return markup!("{section}{pictures}"),
            Err(error) => section.push(html::unreadable(&name, error)),
        }
    }
    section
}

fn pictures(path: &Path, name: &str) -> Result<Html, Box<dyn Error>> {
    let snapshot = Snapshot::open(path)?;
    let view = View::new(snapshot.bounds()?);
    let canvas = rasterise(&snapshot, &view)?;
    let mut figures = Vec::new();
    for (field, layer) in snapshot.fields.iter().zip(&canvas.layers) {
        figures.extend(figure(field, layer, &view)?);
    }
    let mut description = describe(name, snapshot.time, &view);
    if figures.is_empty() {
        description.push_str(" The plane meets no cell with finite values.");
    }
    Ok(markup!("{}{}", html::note(&description), html::grid(figures)))
}

fn describe(name: &str, time: f64, view: &View) -> String {
    let [lower, upper] = view.bounds;
    let letter = |axis: usize| ["x", "y", "z"][axis];
    let span = |axis: usize| {
        format!("{} from {} to {}", letter(axis), number(lower[axis], 4), number(upper[axis], 4))
    };
    let [right, up, out] = view.axes;
    let time = number(time, 6);
    let middle = number(0.5 * (lower[out] + upper[out]), 4);
    let plane =
        if view.is_slice() { format!(", in the plane {} = {middle}", letter(out)) } else { String::new() };
    let stretched = if view.stretched { ", not to scale" } else { "" };
    format!("From {name}, at time {time}{plane}. Across: {}. Upwards: {}{stretched}.", span(right), span(up))
}

/// The picture with its colour scale; none if no pixel has a value.
fn figure(field: &Field, layer: &[f32], view: &View) -> Result<Option<Html>, png::EncodingError> {
    let mut values: Vec<f32> = layer.iter().copied().filter(|value| value.is_finite()).collect();
    if values.is_empty() {
        return Ok(None);
    }
    let last = values.len() - 1;
    let tail = (SATURATED * last as f64) as usize;
    let [least, mut low, mut high, most] = [0, tail, last - tail, last]
        .map(|rank| f64::from(*values.select_nth_unstable_by(rank, f32::total_cmp).1));
    if most - least <= 1.5 * (high - low) || high == low {
        (low, high) = (least, most);
    }
    let signed = field.name == "vorticity" && field.components == 1;
    if signed {
        high = high.max(-low);
        low = -high;
    }
    let colours = if signed { DIVERGING } else { SEQUENTIAL };
    let level = |&value: &f32| {
        let fraction = if high > low { (f64::from(value) - low) / (high - low) } else { 0.5 };
        if value.is_finite() {
            (fraction.clamp(0.0, 1.0) * f64::from(OUTSIDE - 1)).round() as u8
        } else {
            OUTSIDE
        }
    };
    let image =
        BASE64_STANDARD.encode(encode(view.size, &layer.iter().map(level).collect::<Vec<_>>(), &colours)?);

    let title = Html::text(&match (unescaped(&field.name), field.components) {
        (name, 1) => name,
        (name, _) if name == "velocity" => "speed".into(),
        (name, _) => format!("magnitude of {name}"),
    });
    let class = if view.size[0] > 2 * view.size[1] { "wide" } else { "" };
    let gradient = colours.map(|colour| format!("#{colour:06x}")).join(",");
    let [least, low, high, most] = [least, low, high, most].map(|value| number(value, 3));
    Ok(Some(markup!(
        "<figure class=\"{class}\"><figcaption>{title}<small>from {least} to {most}</small></figcaption>\
         <img alt=\"{title}\" src=\"data:image/png;base64,{image}\">\
         <div class=\"colours\">{low}<i style=\"background:linear-gradient(90deg,{gradient})\"></i>{high}</div></figure>\n"
    )))
}

/// A PNG file whose palette runs through `colours`.
fn encode(size: [usize; 2], levels: &[u8], colours: &[u32]) -> Result<Vec<u8>, png::EncodingError> {
    let blend = |level: u8| {
        let position = f64::from(level) / f64::from(OUTSIDE - 1) * (colours.len() - 1) as f64;
        let index = (position as usize).min(colours.len() - 2);
        let [a, b] = [index, index + 1].map(|index| colours[index].to_be_bytes().map(f64::from));
        [1, 2, 3]
            .map(|channel| (a[channel] + (position - index as f64) * (b[channel] - a[channel])).round() as u8)
    };
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, size[0] as u32, size[1] as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette((0..=OUTSIDE).flat_map(blend).collect::<Vec<_>>());
    encoder.set_trns((0..=OUTSIDE).map(|level| if level == OUTSIDE { 0 } else { 255 }).collect::<Vec<u8>>());
    let mut writer = encoder.write_header()?;
    writer.write_image_data(levels)?;
    writer.finish()?;
    Ok(file)
}
