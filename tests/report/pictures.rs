//! The pixels of the pictures, against fields and shapes that are known exactly.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{between, report};
use crate::common::{Sandbox, assert_close};

const CASE: &str = r#"
    flow.viscosity = 0
    boundary."*".type = "slip"
    discretization.degree = 2
    time = { end = 0.001, step = 0.001 }
    scalars.dye.diffusivity = 0
"#;

/// Each pixel of the dye as x and y from 0 to 1, and its place on the colour scale; none outside the mesh.
fn dye_pixels(mesh: &str, dye: &str) -> Vec<(f64, f64, Option<f64>)> {
    let sandbox = Sandbox::with_case(CASE);
    sandbox.run(2, "out", &[&format!("mesh.box={{{mesh}}}"), &format!("scalars.dye.initial={dye}")]);
    let page = report(&sandbox, &["out"]);
    let file =
        BASE64_STANDARD.decode(between(&page, "alt=\"dye\" src=\"data:image/png;base64,", "\"")).unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
    let mut levels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut levels).unwrap();
    let centre = |index: u32, pixels: u32| (f64::from(index) + 0.5) / f64::from(pixels);
    let pixel = |(level, index): (u8, u32)| {
        let (x, y) =
            (centre(index % frame.width, frame.width), 1.0 - centre(index / frame.width, frame.height));
        (x, y, (level < 255).then_some(f64::from(level) / 254.0))
    };
    levels.into_iter().zip(0..).map(pixel).collect()
}

#[test]
fn a_quadratic_field_is_drawn_on_every_shape() {
    let square = "lower = [0, 0], upper = [1, 1], cells = [1, 2]";
    let cube = "lower = [0, 0, 0], upper = [1, 1, 1], cells = [1, 1, 2]";
    for (shape, extent, dye) in [
        ("triangle", square, "x^2 + y/2"),
        ("quadrilateral", square, "x^2 + y/2"),
        ("tetrahedron", cube, "x^2 + y*z"),
        ("hexahedron", cube, "x^2 + y*z"),
    ] {
        for (x, y, level) in dye_pixels(&format!("{extent}, shape = '{shape}'"), dye) {
            assert_close(level.expect("the mesh fills the picture"), (x * x + 0.5 * y) / 1.5, 0.005);
        }
    }
}

#[test]
fn curved_cells_keep_their_outline() {
    // Two cells between the parabolas y = -x^2/2 and y = 1 - x^2/2.
    let mesh = "lower = [0, 0], upper = [1, 1], cells = [1, 1], shape = 'triangle', map = ['x', 'y - x^2/2'], order = 2";
    for (x, y, level) in dye_pixels(mesh, "x") {
        let height = (1.5 * y - 0.5) + 0.5 * x * x;
        let depth = height.min(1.0 - height);
        assert!(depth.abs() < 1e-3 || level.is_some() == (depth > 0.0), "at {x}, {y}");
        assert_close(level.unwrap_or(x), x, 0.005);
    }
}
