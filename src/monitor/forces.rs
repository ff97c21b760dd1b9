//! The load on the boundaries of a `[forces.NAME]` table, and its columns in the history.

use nalgebra::Vector3;

use super::{AXES, dot};
use crate::Point;
use crate::case::ForceMonitor;
use crate::operator::{ForceAndMoment, PatchLoad};

const WIND_AXES: [&str; 3] = ["drag", "lift", "side"];

/// What the fluid exerts on some boundaries, times the table's `scale`. In 2D it is per unit of depth.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Load {
    /// The whole force.
    pub force: Point,
    /// Its part from the pressure.
    pub pressure_force: Point,
    /// Its part from the viscous stress.
    pub viscous_force: Point,
    /// The moment about the table's `center`, or else about the origin.
    pub moment: Point,
}

impl Load {
    /// Adds up the loads of the monitor's patches.
    pub(crate) fn of(monitor: &ForceMonitor, on_patches: &[PatchLoad]) -> Load {
        let mut pressure = Vector3::zeros();
        let mut viscous = Vector3::zeros();
        let mut about_origin = Vector3::zeros();
        let mut add = |sum: &mut Vector3<f64>, ForceAndMoment { force, moment }| {
            *sum += monitor.scale * Vector3::from(force);
            about_origin += monitor.scale * Vector3::from(moment);
        };
        for &patch in &monitor.patches {
            add(&mut pressure, on_patches[patch].pressure);
            add(&mut viscous, on_patches[patch].viscous);
        }
        let center = Vector3::from(monitor.center.unwrap_or_default());
        Load {
            force: (pressure + viscous).into(),
            pressure_force: pressure.into(),
            viscous_force: viscous.into(),
            // The integral of (x - c) × t is that of x × t, less c × F.
            moment: (about_origin - center.cross(&(pressure + viscous))).into(),
        }
    }
}

/// Whether the monitor asks for more than the components of the force.
pub(super) fn has_details(monitor: &ForceMonitor) -> bool {
    monitor.center.is_some() || monitor.split || !monitor.axes.is_empty()
}

/// The axes about which a moment is given.
fn moment_axes(monitor: &ForceMonitor, dimension: usize) -> std::ops::Range<usize> {
    match (monitor.center, dimension) {
        (None, _) => 0..0,
        (Some(_), 2) => 2..3,
        (Some(_), _) => 0..3,
    }
}

/// The monitor's columns: the force, and then those of [`push_details`].
pub(super) fn columns(monitor: &ForceMonitor, dimension: usize) -> Vec<String> {
    let components =
        |prefix: &'static str| AXES[..dimension].iter().map(move |axis| format!("{prefix}{axis}"));
    let mut endings: Vec<String> = components("f").collect();
    endings.extend(moment_axes(monitor, dimension).map(|axis| format!("m{}", AXES[axis])));
    endings.extend(WIND_AXES[..monitor.axes.len()].iter().map(|name| name.to_string()));
    if monitor.split {
        endings.extend(components("pressure_f").chain(components("viscous_f")));
    }
    endings.iter().map(|ending| format!("{}_{ending}", monitor.name)).collect()
}

/// Appends the moment, the force along the wind axes, and its two parts, where they are asked for.
pub(super) fn push_details(monitor: &ForceMonitor, dimension: usize, load: &Load, row: &mut Vec<f64>) {
    row.extend(&load.moment[moment_axes(monitor, dimension)]);
    row.extend(monitor.axes.iter().map(|&axis| dot(axis, load.force)));
    if monitor.split {
        row.extend(&load.pressure_force[..dimension]);
        row.extend(&load.viscous_force[..dimension]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_force_through_the_centre_has_no_moment_and_a_couple_keeps_its_own() {
        // A pressure force (0, 3, 0) that acts at (2, 0, 1), and a viscous couple about x.
        let pressure = ForceAndMoment { force: [0.0, 3.0, 0.0], moment: [-3.0, 0.0, 6.0] };
        let viscous = ForceAndMoment { force: [0.0; 3], moment: [5.0, 0.0, 0.0] };
        let monitor = ForceMonitor {
            name: "wing".into(),
            patches: vec![1],
            scale: 2.0,
            center: Some([2.0, 7.0, 1.0]),
            split: true,
            axes: vec![[0.6, 0.8, 0.0], [-0.8, 0.6, 0.0]],
        };
        let load = Load::of(&monitor, &[PatchLoad { pressure, viscous }; 2]);
        let mut row = load.force.to_vec();
        push_details(&monitor, 3, &load, &mut row);
        let expected = [0.0, 6.0, 0.0, 10.0, 0.0, 0.0, 4.8, 3.6, 0.0, 6.0, 0.0, 0.0, 0.0, 0.0];
        assert_eq!(row.len(), columns(&monitor, 3).len());
        assert!(
            row.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-14),
            "{row:?}"
        );
        let in_the_plane = "fx fy mz drag lift pressure_fx pressure_fy viscous_fx viscous_fy";
        assert_eq!(columns(&monitor, 2).join(" ").replace("wing_", ""), in_the_plane);
    }
}
