//! The surfaces: what flows through each, and the pressure and the shear along each wall.

use std::collections::HashMap;
use std::fs;
use std::io;
use std::path::Path;

use super::html::{self, Html, markup, number};
use super::picture;
use super::plot::{Curve, Plot};
use super::samples::newest_block;
use super::separation;
use super::surface_curve::{Sheet, SurfaceCurve};
use crate::output::stored::unescaped;
use crate::output::table::Rows;

/// More points than this in a table of separations mean an unsteady or unresolved wall.
const MOST_SEPARATIONS: usize = 24;
/// A surface through which less than this share of its reference volume has passed is a wall.
const TIGHT: f64 = 1e-6;

/// What has passed out of the fluid through a surface.
#[derive(Clone, Copy, Default)]
struct Passage {
    last_time: Option<f64>,
    last_rate: f64,
    /// The integral over the history.
    volume: f64,
    /// That of the magnitude of the rate.
    traffic: f64,
    /// That of the root of the kinetic energy, which gives the round-off of a wall's flux a scale.
    vigour: f64,
}

struct Surface {
    /// The stem of its files.
    stem: String,
    sheet: Sheet,
    passage: Passage,
}

/// A table of all surfaces, and the plots of each.
pub fn section(directory: &Path) -> Html {
    let entries = fs::read_dir(directory.join("surfaces")).into_iter().flatten().flatten();
    let stem = |entry: fs::DirEntry| Some(entry.file_name().to_str()?.strip_suffix(".csv")?.to_owned());
    let mut stems: Vec<String> = entries.filter_map(stem).collect();
    stems.sort();
    let mut section = Html::default();
    let mut surfaces = Vec::new();
    let passages = passages(&directory.join("history.csv"), &stems).unwrap_or_default();
    for (index, stem) in stems.into_iter().enumerate() {
        let file = format!("surfaces/{stem}.csv");
        match read(&directory.join(&file)) {
            Ok(Some(sheet)) => {
                let passage = passages.get(index).copied().unwrap_or_default();
                surfaces.push(Surface { stem, sheet, passage });
            }
            Ok(None) => section.push(html::note(&format!("{file} has no samples yet."))),
            Err(error) => section.push(html::unreadable(&file, error)),
        }
    }
    if !surfaces.is_empty() {
        section.push(overview(&surfaces));
    }
    surfaces
        .iter()
        .filter(|surface| surface.is_wall())
        .for_each(|wall| section.push(wall.details(directory)));
    section
}

fn read(path: &Path) -> io::Result<Option<Sheet>> {
    let mut rows = Rows::open(path)?;
    let block = newest_block(&mut rows)?;
    if block.is_empty() { Ok(None) } else { Sheet::new(rows.names, block).map(Some) }
}

/// One for the stem of each surface's files.
fn passages(history: &Path, stems: &[String]) -> Option<Vec<Passage>> {
    let mut rows = Rows::open(history).ok().filter(|_| !stems.is_empty())?;
    let columns: HashMap<&String, usize> = rows.names.iter().zip(0..).collect();
    let fluxes: Vec<_> =
        stems.iter().map(|stem| columns.get(&format!("{}_flux", unescaped(stem))).copied()).collect();
    let energy = rows.column("kinetic_energy")?;
    let mut passages = vec![Passage::default(); stems.len()];
    while let Some(row) = rows.next_row().ok()? {
        for (passage, flux) in passages.iter_mut().zip(&fluxes) {
            let Some(rate) = flux.map(|flux| row[flux]).filter(|rate| rate.is_finite()) else { continue };
            let step = row[0] - passage.last_time.replace(row[0]).unwrap_or(row[0]);
            passage.volume += step * (passage.last_rate + rate) / 2.0;
            passage.traffic += step * rate.abs();
            passage.vigour += step * row[energy].sqrt();
            passage.last_rate = rate;
        }
    }
    Some(passages)
}

fn overview(surfaces: &[Surface]) -> Html {
    let openings = || surfaces.iter().filter(|surface| !surface.is_wall());
    let total = |sign: f64| openings().map(|surface| (sign * surface.passage.volume).max(0.0)).sum::<f64>();
    let pressure = |sheet: &Sheet| sheet.mean(|row| sheet.value(row, "p"));
    let round_off = 1e-12 * surfaces.iter().map(|surface| pressure(&surface.sheet).abs()).fold(0.0, f64::max);
    let row = |surface: &Surface| {
        let Surface { sheet, passage, .. } = surface;
        let share = 100.0 * passage.volume.abs() / total(1.0).max(total(-1.0));
        let way = if passage.volume > 0.0 { "out" } else { "in" };
        let [rate, share] = match surface.is_wall() {
            true => ["–".into(), "–".into()],
            false => [number(passage.last_rate, 5), format!("{}% {way}", number(share, 3))],
        };
        let of_wall = |mean: f64| number(if surface.is_wall() { mean } else { f64::NAN }, 4);
        vec![
            unescaped(&surface.stem),
            number(sheet.area(), 5),
            rate,
            share,
            number(if pressure(sheet).abs() < round_off { 0.0 } else { pressure(sheet) }, 4),
            of_wall(sheet.mean(|row| crate::mesh::geometry::length(sheet.vector(row, "shear_", "")))),
            of_wall(sheet.mean(|row| sheet.value(row, "shear_magnitude_mean"))),
        ]
    };
    let size = if surfaces[0].sheet.dimension == 2 { "length" } else { "area" };
    let headings = [
        "surface",
        size,
        "last flow rate out",
        "share of the flow",
        "mean pressure",
        "mean wall shear",
        "the same, averaged in time",
    ];
    let mut note =
        format!("Means are over the surface, at time {}.", number(surfaces[0].sheet.rows[0][0], 6));
    if openings().next().is_some() {
        note += " Shares are of the volume that has passed through these surfaces during the run.";
    }
    let rows: Vec<Vec<String>> = surfaces.iter().map(row).collect();
    let filled = || (0..headings.len()).filter(|&column| rows.iter().any(|row| row[column] != "–"));
    let shown: Vec<Vec<String>> =
        rows.iter().map(|row| filled().map(|column| row[column].clone()).collect()).collect();
    markup!(
        "{}{}",
        html::table(&filled().map(|column| headings[column]).collect::<Vec<_>>(), &shown),
        html::note(&note)
    )
}

impl Surface {
    fn is_wall(&self) -> bool {
        // The root of the energy is a speed times a length to the power d / 2, and a flux has the power d - 1.
        let scale = if self.sheet.dimension == 2 { 1.0 } else { self.sheet.area().powf(0.25) };
        self.passage.traffic <= TIGHT * scale * self.passage.vigour
    }

    fn details(&self, directory: &Path) -> Html {
        let sheet = &self.sheet;
        let mut details = html::heading(&unescaped(&self.stem));
        if sheet.dimension == 3 {
            details.push(picture::of_surface(directory, &format!("surfaces/{}", self.stem)));
        }
        let curve = SurfaceCurve::along(sheet);
        details.push(html::note(&curve.description));
        let has_means = sheet.value(&sheet.rows[0], "p_mean").is_finite();
        let endings = if has_means { &[("now", ""), ("time average", "_mean")][..] } else { &[("now", "")] };
        let plot = |title: &str, value: &dyn Fn(&[f64], &str) -> f64| {
            let line = |&(name, ending): &(&str, &str)| Curve {
                name: name.into(),
                points: curve.curve(|row| value(row, ending)),
            };
            let mut plot = Plot::new(title, curve.label(), endings.iter().map(line).collect());
            plot.clips_tails = true;
            plot.draw()
        };
        let mut plots = vec![
            plot("pressure", &|row, ending| sheet.value(row, &format!("p{ending}"))),
            plot(&format!("wall shear, positive towards larger {}", curve.label()), &|row, ending| {
                curve.shear(row, ending)
            }),
        ];
        for name in sheet.scalar_columns() {
            plots.push(plot(name, &|row, ending| sheet.value(row, &format!("{name}{ending}"))));
        }
        details.push(html::grid(plots));
        details.push(separations(&curve, has_means));
        details
    }
}

fn separations(curve: &SurfaceCurve, has_means: bool) -> Html {
    let (ending, shear) =
        if has_means { ("_mean", "time average of the wall shear") } else { ("", "wall shear") };
    let mut found = separation::find(&curve.walks(ending));
    found.sort_by(|a, b| a.position[curve.axis].total_cmp(&b.position[curve.axis]));
    if found.is_empty() || found.len() > MOST_SEPARATIONS {
        let how = if found.is_empty() { "nowhere".into() } else { format!("{} times", found.len()) };
        return html::note(&format!("The {shear} changes its sign {how}."));
    }
    let row = |zero: &separation::Zero| {
        let place = curve.coordinates().into_iter().map(|axis| number(zero.position[axis], 4));
        [zero.kind.name().to_owned()].into_iter().chain(place).collect()
    };
    let corner = format!("zeros of the {shear}");
    let headings: Vec<&str> = [&*corner]
        .into_iter()
        .chain(curve.coordinates().into_iter().map(|axis| ["x", "y", "z"][axis]))
        .collect();
    html::table(&headings, &found.iter().map(row).collect::<Vec<_>>())
}
