//! How fast the case's data varies in time: its boundaries, its force and its sources.
//!
//! A step resolves a signal f if dt times the spread of f' over it, about dt^2 f'', is small beside the range of f
//! over the whole run. Interval arithmetic bounds that spread, so a pulse between two samples is not missed.

use crate::Point;
use crate::case::{Expression, Interval, Problem, Variable};
use crate::mesh::{Across, Cell, LocalMesh};
use crate::parallel::World;

/// The bound on dt^2 f'' over the range: 100 steps for each period of a sine.
const BENDING: f64 = 0.002;
/// Beyond this times the change over the step, that spread comes from something shorter than the step, such as
/// the foot of a pulse. A parabola has at most 8.
const SUDDEN: f64 = 10.0;
/// A fixed step that bends more than this is remarked on: about 6 steps a period.
const FIXED_BENDING: f64 = 0.5;
/// The same bound for a signal that is nearly a parabola over the whole run, which the schemes integrate well in a few steps.
/// Its range says little: it only reflects how soon the run ends.
const GENTLE_BENDING: f64 = 0.2;
/// A change by this share of the range needs no resolving.
const NEGLIGIBLE: f64 = 1e-9;
/// The step across a jump, over the length of the run.
const SHORTEST: f64 = 1e-7;
/// The points at which each expression is followed.
const POINTS: usize = 16;

/// An expression at some points.
struct Signal {
    /// Its key in the case.
    key: String,
    value: Expression,
    rate: Expression,
    points: Vec<Point>,
    /// The largest spread of its values at one point, over the run.
    range: f64,
    /// Whether it is smooth, and the spread of f'' over the run, times its length squared, is below half of that.
    is_gentle: bool,
}

/// The signals of a case, which are the same on all ranks. So nothing but `new` is collective.
pub struct DataLimit {
    signals: Vec<Signal>,
    end: f64,
    is_step_fixed: bool,
    /// The longest span that is known to be resolved as a whole.
    cleared: Interval,
    /// The first signal that a fixed step has not resolved.
    pub unresolved: Option<String>,
    room: Vec<Interval>,
}

impl DataLimit {
    pub fn new(world: World, mesh: &LocalMesh, problem: &Problem) -> DataLimit {
        let mut data_limit = DataLimit {
            signals: vec![],
            end: problem.time.end,
            is_step_fixed: problem.time.step.is_some(),
            cleared: Interval::new(0.0, 0.0),
            unresolved: None,
            room: vec![],
        };
        let centres = || {
            mesh.cells
                .iter()
                .map(|cell| cell.shape.interpolate(&corners(cell), cell.shape.centre()))
                .collect()
        };
        for force in &problem.force {
            data_limit.follow(world, "flow.force", force, centres);
        }
        for scalar in &problem.scalars {
            data_limit.follow(world, &format!("scalars.{}.source", scalar.name), &scalar.source, centres);
        }
        for (patch, boundary) in problem.boundaries.iter().enumerate() {
            for expression in problem.data_on(patch) {
                let key = format!("the data on the boundary `{}`", boundary.name);
                data_limit.follow(world, &key, expression, || facet_centres(mesh, patch));
            }
        }
        data_limit
    }

    /// Follows the factors of an expression that are the same everywhere, and the whole of it at some of the places.
    fn follow(&mut self, world: World, key: &str, expression: &Expression, places: impl Fn() -> Vec<Point>) {
        if !expression.depends_on(Variable::T) {
            return;
        }
        for factor in expression.time_factors() {
            if !self.signals.iter().any(|signal| signal.value == factor) {
                self.add(key, factor, vec![[0.0; 3]]);
            }
        }
        if !expression.is_uniform() {
            let points = self.choose_points(world, expression, places());
            self.add(key, expression.clone(), points);
        }
    }

    /// Draws points with a likelihood that follows the variation there, whatever the partition.
    fn choose_points(&mut self, world: World, expression: &Expression, places: Vec<Point>) -> Vec<Point> {
        let run = Interval::new(0.0, self.end);
        let score = |point: Point| {
            let variation = expression.enclose(point, run, &mut self.room).width().min(1e100);
            (variation / -scatter(point).ln(), point)
        };
        let mut scored: Vec<(f64, Point)> = places.into_iter().map(score).collect();
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        let draw = |_| {
            let best = world.max(scored.last().map_or(0.0, |&(score, _)| score));
            let mut point =
                scored.pop_if(|(score, _)| *score == best).map_or([f64::MIN; 3], |(_, point)| point);
            world.max_each(&mut point);
            (best > 0.0).then_some(point)
        };
        (0..POINTS).map_while(draw).collect()
    }

    fn add(&mut self, key: &str, value: Expression, points: Vec<Point>) {
        let run = Interval::new(0.0, self.end);
        let range = points.iter().map(|&point| value.spread(point, run, &mut self.room)).fold(0.0, f64::max);
        // Less than this is the round-off of a formula that is constant.
        let noise = points.iter().map(|&point| 1e-12 * value.at(point, 0.0).abs()).fold(0.0, f64::max);
        if range > noise && range.is_finite() {
            let rate = value.derivative(Variable::T);
            let curvature = rate.derivative(Variable::T);
            let is_gentle = points.iter().all(|&point| {
                let [values, rates, curvatures] =
                    [&value, &rate, &curvature].map(|signal| signal.enclose(point, run, &mut self.room));
                !values.may_jump && !rates.may_jump && curvatures.width() * self.end * self.end < 0.5 * range
            });
            self.signals.push(Signal { key: key.into(), value, rate, points, range, is_gentle });
        }
    }

    /// The step from this time that resolves the data, and is at most `step`. A fixed step stays as it is.
    pub fn resolving(&mut self, time: f64, mut step: f64) -> f64 {
        if self.signals.is_empty() || (self.cleared.low <= time && time + step <= self.cleared.high) {
            return step;
        }
        let bending = if self.is_step_fixed { FIXED_BENDING } else { BENDING };
        let ahead = Interval::new(time, time + 8.0 * step);
        let mut room = std::mem::take(&mut self.room);
        if self.first_unresolved(ahead, bending, &mut room).is_none() {
            self.cleared = ahead;
        } else if self.is_step_fixed {
            let signal = self.first_unresolved(Interval::new(time, time + step), bending, &mut room);
            self.unresolved = signal.map(|signal| signal.key.clone());
        } else {
            step = self.shorten(time, step, &mut room);
        }
        self.room = room;
        step
    }

    /// The same, for planning: it remembers nothing.
    pub fn allowed(&self, time: f64, step: f64) -> f64 {
        self.shorten(time, step, &mut vec![])
    }

    fn shorten(&self, time: f64, mut step: f64, room: &mut Vec<Interval>) -> f64 {
        while !self.is_step_fixed
            && step > self.shortest()
            && self.first_unresolved(Interval::new(time, time + step), BENDING, room).is_some()
        {
            step = self.shortest().max(0.7 * step);
        }
        step
    }

    /// The step that crosses a jump in the data.
    fn shortest(&self) -> f64 {
        SHORTEST * self.end
    }

    fn first_unresolved(&self, span: Interval, bending: f64, room: &mut Vec<Interval>) -> Option<&Signal> {
        self.signals.iter().find(|signal| {
            signal.points.iter().any(|&point| {
                let values = signal.value.enclose(point, span, room);
                if values.width() <= NEGLIGIBLE * signal.range {
                    return false;
                }
                if values.may_jump {
                    // No fixed step resolves a jump, and its user knows that.
                    return !self.is_step_fixed;
                }
                let bend = signal.rate.enclose(point, span, room).width() * span.width();
                let is_sudden = bend > SUDDEN * values.width() && !self.is_step_fixed;
                let bending = if signal.is_gentle { bending.max(GENTLE_BENDING) } else { bending };
                bend > bending * signal.range * if is_sudden { 1e-3 } else { 1.0 }
            })
        })
    }

    /// Whether some data changes between this time and the end of the run, by more than this share of its range.
    pub fn is_still_to_change(&mut self, time: f64, share: f64) -> bool {
        let DataLimit { signals, room, end, .. } = self;
        signals.iter().any(|signal| {
            let changes = |&point: &Point| {
                signal.value.spread(point, Interval::new(time, *end), room) > share * signal.range
            };
            signal.points.iter().any(changes)
        })
    }
}

/// A number between 0 and 1 that depends on the point alone.
fn scatter(point: Point) -> f64 {
    let hash = crc32fast::hash(bytemuck::bytes_of(&point.map(|x| x as f32)));
    (f64::from(hash) + 0.5) / 2_f64.powi(32)
}

fn corners(cell: &Cell) -> Vec<Point> {
    let lattice = cell.shape.lattice(cell.order);
    let is_corner = |index: &[usize; 3]| index.iter().all(|&i| i == 0 || i == cell.order);
    lattice.iter().zip(&cell.nodes).filter(|(index, _)| is_corner(index)).map(|(_, &node)| node).collect()
}

fn facet_centres(mesh: &LocalMesh, patch: usize) -> Vec<Point> {
    let mut centres = vec![];
    for cell in &mesh.cells {
        for facet in
            (0..cell.sides.len()).filter(|&facet| cell.sides[facet].across == Across::Boundary(patch))
        {
            let centre = cell.shape.facet_point(facet, cell.shape.facet_shape().centre());
            centres.push(cell.shape.interpolate(&corners(cell), centre));
        }
    }
    centres
}
