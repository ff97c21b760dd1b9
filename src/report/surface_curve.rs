//! The samples of a surface as curves: in 2D the boundary itself, in 3D its means over slices.

use std::io;

use super::separation::{Step, Walk};
use crate::Point;
use crate::mesh::geometry::{bounds, distance};

const AXES: [&str; 3] = ["x", "y", "z"];
/// The most slices of a surface in space.
const MOST_SLICES: usize = 100;

/// One block of a surface's CSV file.
pub struct Sheet {
    names: Vec<String>,
    pub rows: Vec<Vec<f64>>,
    pub dimension: usize,
}

impl Sheet {
    pub fn new(names: Vec<String>, rows: Vec<Vec<f64>>) -> io::Result<Sheet> {
        let dimension = if names.iter().any(|name| name == "nz") { 3 } else { 2 };
        let weight = 1 + 2 * dimension;
        if names.get(weight).is_none_or(|name| name != "weight")
            || rows.iter().any(|row| !row[..=weight].iter().all(|x| x.is_finite()))
        {
            return Err(io::Error::other("it lacks the times, points, normals or weights"));
        }
        Ok(Sheet { names, rows, dimension })
    }

    /// NaN if there is no such column.
    pub fn value(&self, row: &[f64], name: &str) -> f64 {
        self.names.iter().position(|other| other == name).map_or(f64::NAN, |column| row[column])
    }

    /// The columns whose names have an axis between these two parts.
    pub fn vector(&self, row: &[f64], start: &str, ending: &str) -> Point {
        [0, 1, 2].map(|axis| {
            if axis < self.dimension {
                self.value(row, &format!("{start}{}{ending}", AXES[axis]))
            } else {
                0.0
            }
        })
    }

    fn position(&self, row: &[f64]) -> Point {
        [0, 1, 2].map(|axis| if axis < self.dimension { row[1 + axis] } else { 0.0 })
    }

    fn weight(&self, row: &[f64]) -> f64 {
        row[1 + 2 * self.dimension]
    }

    /// Whether two points of a curve are neighbours.
    fn joins(&self, a: &[f64], b: &[f64]) -> bool {
        distance(self.position(a), self.position(b)) < self.weight(a) + self.weight(b)
    }

    pub fn area(&self) -> f64 {
        self.rows.iter().map(|row| self.weight(row)).sum()
    }

    pub fn mean(&self, value: impl Fn(&[f64]) -> f64) -> f64 {
        self.rows.iter().map(|row| self.weight(row) * value(row)).sum::<f64>() / self.area()
    }

    /// Each scalar, and its flux.
    pub fn scalar_columns(&self) -> impl Iterator<Item = &str> {
        let pairs = self.names.windows(2).filter(|pair| pair[1].strip_suffix("_flux") == Some(&pair[0]));
        pairs.flatten().map(String::as_str)
    }
}

/// Rows that make one point of a curve.
type SamplePoint<'a> = Vec<&'a [f64]>;

/// A surface against one coordinate.
pub struct SurfaceCurve<'a> {
    sheet: &'a Sheet,
    pub axis: usize,
    curves: Vec<Vec<SamplePoint<'a>>>,
    pub description: String,
}

impl<'a> SurfaceCurve<'a> {
    /// Against the coordinate in which a curve is longest; in 3D, that in which the shear is strongest.
    pub fn along(sheet: &'a Sheet) -> SurfaceCurve<'a> {
        let [lower, upper] = bounds(sheet.rows.iter().map(|row| sheet.position(row)));
        let merits = [0, 1, 2].map(|axis| {
            let strength = sheet.mean(|row| sheet.vector(row, "shear_", "")[axis].abs());
            let is_sheared =
                sheet.dimension == 3 && sheet.rows.iter().any(|row| sheet.value(row, "shear_x") != 0.0);
            if is_sheared { strength } else { upper[axis] - lower[axis] }
        });
        let axis = (1..3).fold(0, |best, axis| if merits[axis] > 1.05 * merits[best] { axis } else { best });
        let time = super::html::number(sheet.rows[0][0], 6);
        if sheet.dimension == 2 {
            let curves = sheet
                .rows
                .chunk_by(|a, b| sheet.joins(a, b))
                .map(|rows| rows.iter().map(|row| vec![&row[..]]).collect());
            return SurfaceCurve {
                sheet,
                axis,
                curves: curves.collect(),
                description: format!("Along the boundary, at time {time}."),
            };
        }
        let slices = ((sheet.rows.len() as f64).sqrt() as usize).clamp(1, MOST_SLICES);
        // The two sides of a wing, or the walls of a channel, are kept apart. A body of revolution has no sides.
        let facing = |other: &usize| sheet.mean(|row| row[4 + other].powi(2));
        let across = (0..3).filter(|&other| other != axis);
        let side = across
            .clone()
            .find(|other| facing(other) > 0.9 * across.clone().map(|other| facing(&other)).sum::<f64>());
        let mut curves = vec![vec![SamplePoint::new(); slices]; 2];
        for row in &sheet.rows {
            let slice = (row[1 + axis] - lower[axis]) / (upper[axis] - lower[axis]) * slices as f64;
            curves[usize::from(side.is_some_and(|side| row[4 + side] > 0.0))]
                [(slice as usize).min(slices - 1)]
            .push(row);
        }
        curves.iter_mut().for_each(|curve| curve.retain(|sample_point| !sample_point.is_empty()));
        curves.retain(|curve| !curve.is_empty());
        let sides = side.map_or(String::new(), |side| {
            format!(", apart for the sides that face +{0} and -{0}", AXES[side])
        });
        SurfaceCurve {
            sheet,
            axis,
            curves,
            description: format!("Means over slices across {}{sides}, at time {time}.", AXES[axis]),
        }
    }

    pub fn label(&self) -> &'static str {
        AXES[self.axis]
    }

    /// Those that locate a point of a curve.
    pub fn coordinates(&self) -> Vec<usize> {
        if self.sheet.dimension == 2 { vec![0, 1] } else { vec![self.axis] }
    }

    fn weight(&self, sample_point: &SamplePoint) -> f64 {
        sample_point.iter().map(|row| self.sheet.weight(row)).sum()
    }

    fn mean(&self, sample_point: &SamplePoint, value: impl Fn(&[f64]) -> f64) -> f64 {
        sample_point.iter().map(|row| self.sheet.weight(row) * value(row)).sum::<f64>()
            / self.weight(sample_point)
    }

    /// Points for a plot, with a break between two curves.
    pub fn curve(&self, value: impl Fn(&[f64]) -> f64) -> Vec<[f64; 2]> {
        let point = |sample_point: &SamplePoint| {
            [self.mean(sample_point, |row| row[1 + self.axis]), self.mean(sample_point, &value)]
        };
        self.curves.iter().flat_map(|curve| curve.iter().map(&point).chain([[f64::NAN; 2]])).collect()
    }

    /// The component of the shear along the tangent in which the coordinate rises fastest.
    pub fn shear(&self, row: &[f64], ending: &str) -> f64 {
        let normal = row[1 + self.sheet.dimension + self.axis];
        self.sheet.vector(row, "shear_", ending)[self.axis] / (1.0 - normal * normal).max(1e-12).sqrt()
    }

    /// Each curve with the shear along it.
    pub fn walks(&self, ending: &str) -> Vec<Walk> {
        let onwards = |row: &[f64]| match self.sheet.dimension {
            // The fluid is on the left.
            2 => {
                let [x, y, _] = self.sheet.vector(row, "shear_", ending);
                y * row[3] - x * row[4]
            }
            _ => self.shear(row, ending),
        };
        let step = |sample_point: &SamplePoint| Step {
            position: [0, 1, 2].map(|axis| self.mean(sample_point, |row| self.sheet.position(row)[axis])),
            shear: self.mean(sample_point, onwards),
            weight: self.weight(sample_point),
        };
        let walk = |curve: &Vec<SamplePoint>| Walk {
            steps: curve.iter().map(step).collect(),
            is_closed: self.sheet.dimension == 2
                && curve.len() > 4
                && self.sheet.joins(curve[0][0], curve[curve.len() - 1][0]),
        };
        self.curves.iter().map(walk).collect()
    }
}
