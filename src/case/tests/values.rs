//! What valid cases mean.

use std::f64::consts::PI;
use std::time::Duration;

use super::*;
use crate::element::Shape;
use crate::physics::boundaries::Condition;

/// At x = 2, y = 0.25, t = 3.
fn sample(fields: &[Expression]) -> Vec<f64> {
    fields.iter().map(|field| field.at([2.0, 0.25, 0.0], 3.0)).collect()
}

fn boundary_names(case: &Problem) -> Vec<&str> {
    case.boundaries.iter().map(|boundary| boundary.name.as_str()).collect()
}

#[test]
fn the_physics_is_read() {
    let case = read(FULL, &[]).unwrap();
    assert_eq!((case.viscosity, case.bulk_velocity), (0.01, Some([2.0, 0.0, 0.0])));
    assert_eq!(sample(&case.force), [1.0, 3.0]);
    // (1 + x^2, x - 2xy)
    assert!(matches!(&case.initial, Initial::Velocity(velocity) if sample(velocity) == [5.0, 1.0]));
    assert_eq!(boundary_names(&case), ["entrée d'air", "2", "*", "*", "*"]);
    assert!(matches!(&case.boundaries[0].kind, Condition::Velocity(given) if sample(given) == [3.0, 0.0]));
    assert!(
        matches!(&case.boundaries[1].kind, Condition::Open { pressure: given, .. } if given.at([0.0; 3], 3.0) == 9.0)
    );
    assert_eq!(case.boundaries[4].kind, Condition::Slip);
    assert_eq!(sample(&case.exact_velocity.unwrap()), [0.25, 0.0]);
    assert_eq!(sample(case.exact_pressure.as_slice()), [-2.0]);
    let [heat] = &case.scalars[..] else { panic!() };
    assert_eq!((heat.name.as_str(), heat.diffusivity, heat.buoyancy), ("heat", 1e-3, [0.0, 1.0, 0.0]));
    assert_eq!(sample(&[heat.initial.clone(), heat.source.clone()]), [0.25, 5.0]);
    let value = ScalarCondition::Value { name: "outlet".into(), value: Expression::from_constant(0.5) };
    assert_eq!(heat.boundaries[..2], [ScalarCondition::Flux(Expression::from_constant(2.0)), value]);
}

#[test]
fn the_settings_are_read() {
    let Problem { degree, penalty, time, solver, output, forces, probes, lines, statistics_start, .. } =
        read(FULL, &[]).unwrap();
    assert_eq!((degree, penalty, statistics_start), (4, Some(2.0), Some(4.0)));
    assert_eq!((time.end, time.step, time.cfl), (8.0, Some(1e-4), 0.5));
    assert_eq!((time.scheme, time.steady_tolerance), (SchemeChoice::Explicit(Scheme::Rk4), Some(1e-8)));
    assert_eq!((solver.method, solver.tolerance), (Method::Direct, 1e-11));
    assert_eq!(
        (output.directory.as_path(), output.fields),
        (Path::new("cases/results"), Snapshots::Every(0.5))
    );
    assert_eq!(
        (output.history_every, output.checkpoint_every),
        (Some(0.001), Some(Duration::from_secs(1800)))
    );
    assert_eq!((&forces[0].patches[..], forces[0].scale), (&[1, 2, 3, 4][..], 4.0));
    assert_eq!(probes[0].point, [0.15, 0.25, 0.0]);
    assert_eq!((lines[0].from, lines[0].to, lines[0].points), ([0.25, 0.2, 0.0], [2.2, 0.2, 0.0], 200));
}

#[test]
fn the_mesh_is_requested() {
    let request = parse(FULL, &[]).unwrap().mesh_settings().unwrap();
    assert!(matches!(request.source, MeshSource::File(path) if path == Path::new("cases/meshes/pipe.msh")));
    assert_eq!(request.periodic, [["left", "7"]]);
    assert_eq!(request.named_boundaries, ["entrée d'air", "2"]);

    let overrides = ["mesh.box.order=3", "mesh.box.map=['x*y', 'y']"];
    let MeshSource::Box(mesh) = parse(LEAST, &overrides).unwrap().mesh_settings().unwrap().source else {
        panic!()
    };
    assert_eq!((mesh.lower, mesh.upper, mesh.cells), ([0.0; 3], [2.0 * PI, 1.0, 0.0], [4, 2, 1]));
    assert_eq!((mesh.shape, mesh.order), (Shape::Triangle, 3));
    assert_eq!(sample(&mesh.map.unwrap()), [0.5, 0.25]);
}

#[test]
fn defaults_fill_the_rest() {
    let case = read(LEAST, &["scalars.dye={}"]).unwrap();
    assert_eq!((case.degree, case.penalty, case.statistics_start), (3, None, None));
    assert_eq!((case.time.step, case.time.cfl, case.time.scheme), (None, 0.8, SchemeChoice::Auto));
    assert_eq!((case.solver.method, case.solver.tolerance), (Method::CgAmg, 1e-9));
    assert_eq!((case.output.fields, case.output.history_every), (Snapshots::FirstAndLast, None));
    assert_eq!(sample(&case.force), [0.0, 0.0]);
    assert!(matches!(&case.initial, Initial::Velocity(velocity) if sample(velocity) == [0.0, 0.0]));
    assert_eq!(case.scalars[0].boundaries, vec![ScalarCondition::Flux(Expression::from_constant(0.0)); 5]);
    assert_eq!(parse(LEAST, &[]).unwrap().output_directory().unwrap(), Path::new("pipe-out"));
}

#[test]
fn overrides_are_toml_or_else_strings() {
    let overrides = [
        "parameters.Re=200",
        "time.end=1",
        "time.end = 2*pi",
        "time.scheme=euler",
        "time.step=false",
        "output.fields_every=false",
        "output.directory=2024",
        "initial={stokes=true}",
        "boundary.*.type=wall",
        "boundary.\"entrée d'air\".type=slip",
        "probes.'a=b.c'.point=[1, 2]",
    ];
    let case = read(FULL, &overrides).unwrap();
    assert_eq!((case.viscosity, case.time.end), (0.005, 2.0 * PI));
    assert_eq!((case.time.scheme, case.time.step), (SchemeChoice::Explicit(Scheme::Euler), None));
    assert_eq!((case.output.fields, case.output.directory), (Snapshots::None, "cases/2024".into()));
    assert!(matches!(case.initial, Initial::Stokes));
    assert_eq!([0, 2].map(|patch| &case.boundaries[patch].kind), [&Condition::Slip, &Condition::NoSlip]);
    assert_eq!((case.probes[1].name.as_str(), case.probes[1].point), ("a=b.c", [1.0, 2.0, 0.0]));
}

#[test]
fn the_text_is_the_same_case_from_any_directory() {
    let overrides = [
        "flow.viscosity=0.25",
        "scalars.heat.boundary.lid.value=1",
        "scalars.dye.source=x",
        "mesh.file=a.msh",
    ];
    for text in [FULL, LEAST] {
        let case = read(text, &overrides).unwrap();
        assert_eq!(format!("{:?}", read(&case.text, &[]).unwrap()), format!("{case:?}"));
        let request =
            CaseFile::parse(Path::new("out/case.toml"), case.text.as_bytes(), &[]).unwrap().mesh_settings();
        let expected = std::env::current_dir().unwrap().join("cases/a.msh");
        assert!(matches!(request.unwrap().source, MeshSource::File(path) if path == expected));
    }
    assert!(read(FULL, &overrides).unwrap().text.contains("viscosity = 0.25 # kinematic\n"));
}

#[test]
fn a_facet_may_be_in_two_groups_that_agree() {
    for lid in ["{type='wall'}", "{type='velocity', velocity=[0, '1 - 1']}"] {
        let case = read(LEAST, &["boundary.walls.type=wall", &format!("boundary.lid={lid}")]).unwrap();
        assert_eq!(boundary_names(&case), ["*", "*", "walls", "walls", "*"]);
    }
    let moving = |name, speed| format!("boundary.{name}={{type='velocity', velocity=['{speed}', 0]}}");
    assert!(read(LEAST, &[&moving("walls", "x*t"), &moving("lid", "t * x")]).is_ok());
    assert_eq!(boundary_names(&read(LEAST, &[&moving("lid", "1")]).unwrap()), ["*", "*", "*", "lid", "*"]);
}

#[test]
fn a_bulk_velocity_may_combine_oblique_periods() {
    let cube = "mesh.box={lower=[0, 0, 0], upper=[1, 1, 1], cells=[1, 1, 1]}";
    let periods = [[1.0, 0.0, 1.0], [2.0, 0.0, 2.0], [1.0, 1.0, 1.0]];
    let along = |velocity| {
        parse(LEAST, &[cube, &format!("flow.bulk_velocity={velocity}")])?.problem(3, &[], &[], &periods)
    };
    assert_eq!(along("[1, -5, 1]").unwrap().bulk_velocity, Some([1.0, -5.0, 1.0]));
    assert_refused(along("[1, 0, 0]"), &["periodic direction"]);
}

#[test]
fn parameters_that_double_at_each_level_stay_small() {
    let levels: String =
        (0..1000).map(|level| format!("a{level} = '(a{0} + a{0})/2'\n", level + 1)).collect();
    let case = read(format!("{LEAST}[parameters]\n{levels}a1000 = 'x'"), &["flow.force=['a0', 0]"]).unwrap();
    assert_eq!(sample(&case.force), [2.0, 0.0]);
}

#[test]
fn resaved_files_are_the_same_case() {
    let marked = format!("\u{feff}{}", FULL.replace('\n', "\r\n"));
    let files: [Vec<u8>; 6] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        FULL.chars().map(|letter| letter as u8).collect(),
        FULL.replace('\n', "\r").into(),
        FULL.replace("\"meshes/pipe.msh\"", r"'meshes\pipe.msh'").into(),
    ];
    for file in files {
        assert_eq!(format!("{:?}", read(file, &[]).unwrap()), format!("{:?}", read(FULL, &[]).unwrap()));
    }
}
