//! Offsets, units and ranks without cells change no dimensionless result.

use crate::common::{Sandbox, Table, assert_close};

/// A heated, pulsating duct with a porous plug, in any units and with any offsets.
fn duct(shape: &str, cells: &str) -> String {
    let is_3d = cells.matches(',').count() == 2;
    let [zero, depth, middle, area] =
        if is_3d { [", 0", ", 'L'", ", '0.4*L'", "L^2"] } else { ["", "", "", "L"] };
    format!(
        "parameters = {{ L = 1, U = 1, P0 = 0, T0 = 0, dT = 1, Re = 30, tau = 'L/U', nu = 'U*L/Re', A = '{area}' }}
        mesh.box = {{ lower = [0, 0{zero}], upper = ['2*L', 'L'{depth}], cells = [{cells}], shape = '{shape}' }}
        flow = {{ viscosity = 'nu', force = ['-(x > L)*u/tau', '(T - T0)/dT*U/tau'{zero}] }}
        boundary.xmin = {{ type = 'flow-rate', flow_rate = 'U*A*(1 + 0.2*sin(5*t/tau))' }}
        boundary.xmax = {{ type = 'outflow', pressure = 'P0*(1 + t/tau)' }}
        boundary.'*'.type = 'wall'
        discretization.degree = 2
        scalars.T = {{ diffusivity = 'nu', initial = 'T0', source = '(T0 - T)/tau', \
                       boundary = {{ xmin.value = 'T0', ymin.value = 'T0 + dT' }} }}
        time.end = '0.2*tau'
        statistics.start = '0.1*tau'
        output.fields_every = false
        forces.floor = {{ boundaries = 'ymin', scale = '1/(U^2*A)' }}
        surfaces.inlet.boundaries = 'xmin'
        probes.a.point = ['0.7*L', '0.2*L'{middle}]"
    )
}

/// The units and offsets of a run.
#[derive(Clone, Copy, Debug)]
struct Units {
    length: f64,
    speed: f64,
    pressure: f64,
    temperature: f64,
    heating: f64,
}

const PLAIN: Units = Units { length: 1.0, speed: 1.0, pressure: 0.0, temperature: 0.0, heating: 1.0 };

impl Units {
    /// Drawn over many decades by the golden ratio's sequence.
    fn of_seed(seed: usize) -> Units {
        let draw = |which: usize, low: f64, high: f64| {
            10_f64.powf(low + (high - low) * ((5 * seed + which) as f64 * 0.618_034).fract())
        };
        let heating = draw(4, -6.0, 2.0);
        Units {
            length: draw(0, -4.0, 2.0),
            speed: draw(1, -6.0, 2.0),
            pressure: draw(2, 2.0, 5.0),
            temperature: heating * draw(3, 2.0, 6.0),
            heating,
        }
    }

    fn run(self, sandbox: &Sandbox, ranks: usize, output: &str, scheme: &str) -> Table {
        let Units { length, speed, pressure, temperature, heating } = self;
        let values = [("L", length), ("U", speed), ("P0", pressure), ("T0", temperature), ("dT", heating)];
        let mut overrides = values.map(|(name, value)| format!("parameters.{name}={value:e}")).to_vec();
        overrides.push(format!("time.scheme={scheme}"));
        sandbox.run(ranks, output, &overrides.iter().map(String::as_str).collect::<Vec<_>>());
        sandbox.history(output)
    }

    fn dimensionless(self, history: &Table) -> [f64; 4] {
        [
            history.last("floor_fx"),
            history.last("a_u") / self.speed,
            history.last("a_v") / self.speed,
            (history.last("a_T") - self.temperature) / self.heating,
        ]
    }
}

#[test]
fn offsets_and_units_change_no_dimensionless_result() {
    let kinds = [
        ("triangle", "4, 3", "ssp-rk3"),
        ("quadrilateral", "4, 3", "imex"),
        ("hexahedron", "2, 2, 2", "auto"),
    ];
    for (index, (shape, cells, scheme)) in kinds.into_iter().enumerate() {
        let sandbox = Sandbox::with_case(&duct(shape, cells));
        let plain = PLAIN.run(&sandbox, 1, "plain", scheme);
        for seed in 3 * index..3 * index + 3 {
            let units = Units::of_seed(seed);
            let history = units.run(&sandbox, 1 + seed % 2, &format!("seed-{seed}"), scheme);
            let tolerance = if scheme == "ssp-rk3" { 1e-6 } else { 1e-4 };
            for (found, expected) in
                units.dimensionless(&history).into_iter().zip(PLAIN.dimensionless(&plain))
            {
                assert!(
                    (found - expected).abs() < tolerance,
                    "{shape} {units:?}: {found} against {expected}"
                );
            }
            // The outputs have the offset, to the digits that it leaves.
            let [square, offset] = [units.speed.powi(2), 1.2 * units.pressure];
            for column in ["a_p", "inlet_p"] {
                let expected = offset + square * plain.last(column);
                assert_close(history.last(column), expected, 1e-13 * offset + 30.0 * tolerance * square);
            }
        }
    }
}

#[test]
fn ranks_without_cells_change_nothing() {
    for (shape, cells, scheme) in [
        ("quadrilateral", "2, 1", "imex"),
        ("quadrilateral", "2, 1", "auto"),
        ("hexahedron", "2, 1, 1", "imex"),
    ] {
        let sandbox = Sandbox::with_case(&(duct(shape, cells) + "\ntime.steady_tolerance = 1e-9"));
        let [one, many] = [1, 4].map(|ranks| PLAIN.run(&sandbox, ranks, &format!("on-{ranks}"), scheme));
        for (found, expected) in PLAIN.dimensionless(&many).into_iter().zip(PLAIN.dimensionless(&one)) {
            assert_close(found, expected, 1e-6);
        }
    }
}

#[test]
fn a_scalar_keeps_its_offset_through_checkpoints_and_transfers() {
    let sandbox = Sandbox::with_case(&duct("triangle", "4, 3"));
    let settings = ["parameters.T0=300", "time.scheme=ssp-rk3", "time.step=0.002"];
    sandbox.run(1, "whole", &settings);
    sandbox.run(1, "out", &[&settings[..], &["time.end=0.1"]].concat());
    sandbox.divfree(2, &crate::restart::restart(&settings)).success();
    sandbox.run(1, "from", &[&settings[..], &["initial.from=out", "time.end=0"]].concat());
    for output in ["out", "from"] {
        for column in ["a_T", "T_integral"] {
            assert_close(sandbox.history(output).last(column), sandbox.history("whole").last(column), 1e-7);
        }
    }
    // At the start it is T0 all over an area of 2.
    assert_close(sandbox.history("whole").column("T_integral")[0], 600.0, 1e-10);
}
