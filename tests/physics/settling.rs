//! A run is steady only once each field has settled, by its own size, and nothing grows.

use super::{WALLS, warnings};
use crate::common::{Sandbox, assert_close};

const CHANNEL: &str = "mesh.box = { lower = [0, 0], upper = [4, 1], cells = [8, 2], shape = 'quadrilateral' }
    flow.viscosity = 1
    boundary = { xmin = { type = 'flow-rate', flow_rate = 1 }, xmax.type = 'outflow', '*'.type = 'wall' }
    time = { end = 100, steady_tolerance = 1e-6 }
    output.fields_every = false\n";

#[test]
fn a_trace_of_a_scalar_fills_the_channel() {
    let tracer =
        "scalars.c = { diffusivity = 0.05, boundary.xmin.value = 1e-6 }\nprobes.end.point = [3.5, 0.5]";
    let sandbox = Sandbox::with_case(&format!("{CHANNEL}{tracer}"));
    let summary = sandbox.run(2, "out", &[]);
    assert_eq!(summary["reason"], "steady");
    assert!(warnings(&summary).contains("scalars.c is still changing"), "{summary}");
    assert_close(sandbox.history("out").last("end_c"), 1e-6, 1e-9);
}

#[test]
fn the_averages_of_a_flow_that_is_steady_early_are_taken() {
    let sandbox =
        Sandbox::with_case(&format!("{CHANNEL}statistics.start = 2\nsurfaces.w.boundaries = 'ymin'"));
    assert_eq!(sandbox.run(1, "out", &[])["reason"], "steady");
    assert_close(sandbox.table("out/surfaces/w.csv").last("shear_x_mean"), 6.0, 1e-4);
    assert!(sandbox.divfree(2, &crate::restart::restart(&[])).success().stdout.contains("already finished"));
}

#[test]
fn a_large_scalar_does_not_hide_a_slow_flow() {
    let sandbox = Sandbox::with_case(
        "mesh.box = { lower = [0, 0, 0], upper = [4e-3, 1e-3, 1e-3], cells = [2, 2, 1], shape = 'hexahedron' }
        mesh.periodic = [['zmin', 'zmax']]
        flow.viscosity = 1e-6
        discretization.degree = 2
        boundary = { xmin = { type = 'pressure', pressure = 4.8e-5 }, xmax.type = 'pressure', '*'.type = 'wall' }
        scalars.T = { diffusivity = 1.4e-7, initial = 293, boundary.xmin.value = 293 }
        time = { end = 5, steady_tolerance = 1e-4 }
        surfaces.out.boundaries = 'xmax'",
    );
    assert_eq!(sandbox.run(1, "out", &[])["reason"], "steady");
    // Poiseuille's dp H^3 W / (12 nu L).
    assert_close(sandbox.history("out").last("out_flux"), 1e-9, 1e-12);
}

#[test]
fn a_faint_seed_grows_above_the_onset_of_convection_and_dies_below_it() {
    // Between slip walls the onset is at Ra = 27 pi^4 / 4 = 657.5.
    let sandbox = Sandbox::with_case(
        "mesh.box = { lower = [0, 0], upper = ['sqrt(2)', 1], cells = [3, 3], shape = 'quadrilateral' }
        flow.viscosity = 1
        boundary.'*'.type = 'slip'
        scalars.T = { diffusivity = 1, initial = '1 - y + 1e-6*sin(pi*y)*cos(pi*x/sqrt(2))', buoyancy = [0, 1000], \
                      boundary = { ymin.value = 1, ymax.value = 0 } }
        time = { end = 20, steady_tolerance = 1e-4 }
        output.fields_every = false",
    );
    let nusselt = |output: &str, overrides: &[&str]| {
        assert_eq!(sandbox.run(1, output, overrides)["reason"], "steady");
        sandbox.history(output).last("T_flux_ymin") / 2_f64.sqrt()
    };
    // Malkus and Veronis's 1 + 2 (1 - 657.5 / Ra) = 1.69 is the first term; the next adds 3%.
    assert_close(nusselt("above", &[]), 1.69, 0.07);
    assert_close(nusselt("below", &["scalars.T.buoyancy=[0, 500]"]), 1.0, 1e-8);
}

#[test]
fn a_disturbance_that_grows_from_the_start_is_not_steady() {
    // The rate of this logistic growth is below the tolerance until t = 11.
    let sandbox = Sandbox::with_case(&format!(
        "mesh.box = {{ lower = [0, 0], upper = [1, 1], cells = [1, 1], shape = 'quadrilateral' }}
        flow.viscosity = 0.1
        
        scalars.s = {{ initial = 1e-8, source = 's*(1 - s)' }}
        time = {{ end = 60, steady_tolerance = 1e-3 }}\n{WALLS}"
    ));
    assert_eq!(sandbox.run(1, "out", &[])["reason"], "steady");
    assert_close(sandbox.history("out").last("s_integral"), 1.0, 2e-3);
}
