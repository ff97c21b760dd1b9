//! The reference operators of one kind of cell.

use nalgebra::DMatrix;

use super::kind::{Geometry, Kind};
use crate::element::basis::{Basis, invert, relative_orders};
use crate::element::grid::{Factors, Grid};
use crate::element::velocity::VelocityElement;
use crate::element::{Family, Shape};
use crate::simd::{LinearMap, Pack, take};

/// A map with its transpose: evaluation of trial functions, and integration against test functions.
#[derive(Clone, Debug)]
pub struct WithTranspose {
    /// The map.
    pub forward: LinearMap,
    /// Its transpose.
    pub back: LinearMap,
}

impl WithTranspose {
    /// The scratch memory that either map needs.
    pub(crate) fn scratch_size(&self) -> usize {
        self.forward.scratch_size().max(self.back.scratch_size())
    }
}

impl From<LinearMap> for WithTranspose {
    fn from(forward: LinearMap) -> WithTranspose {
        WithTranspose { back: forward.transpose(), forward }
    }
}

impl From<Factors> for LinearMap {
    fn from(factors: Factors) -> LinearMap {
        LinearMap::product(&factors.0)
    }
}

/// The degree of the scalar space that holds each component of the velocity on an affine cell.
pub fn component_degree(shape: Shape, degree: usize) -> usize {
    match shape.family() {
        Family::Simplex => degree,
        Family::Cube => degree + 1,
    }
}

/// Polynomials on the facets.
#[derive(Clone, Debug)]
pub struct FacetSpace {
    /// The reference facet.
    pub shape: Shape,
    /// The basis, which the orientations permute.
    pub basis: Basis,
    /// Those permutations, for each pair of orientations.
    pub orders: Vec<Vec<usize>>,
    /// Values at the points where convection is integrated.
    pub to_points: LinearMap,
    /// Projection from those points.
    pub from_points: LinearMap,
}

impl FacetSpace {
    pub(super) fn new(shape: Shape, degree: usize, rule_degree: usize) -> FacetSpace {
        let basis = Basis::nodal(shape, degree);
        let rule = Grid::rule(shape, rule_degree);
        let to_points = basis.values(&rule).into();
        let from_points = basis.moments(&rule).into();
        FacetSpace { shape, orders: relative_orders(shape, degree), basis, to_points, from_points }
    }

    /// The number of functions.
    pub fn size(&self) -> usize {
        self.to_points.columns()
    }
}

/// A discontinuous scalar space, for a transported scalar or for one physical component of the velocity.
#[derive(Clone, Debug)]
pub struct ScalarSpace {
    /// The basis.
    pub basis: Basis,
    /// The basis in which the components of gradients and fluxes are held.
    pub gradient_basis: Basis,
    /// The reference gradient: [axis][gradient function].
    pub gradient: WithTranspose,
    /// Values at the points where convection is integrated.
    pub to_points: LinearMap,
    /// Projection from those points onto the gradient basis.
    pub from_points: LinearMap,
    /// The restriction to the facets: [facet][facet function].
    pub trace: WithTranspose,
    /// The normal component of a reference vector on the facets.
    pub normal_trace: WithTranspose,
    /// Values at the mass points.
    pub to_mass: WithTranspose,
    /// The gradient basis at the points where the metric is known.
    pub gradient_to_metric: WithTranspose,
}

/// Where the geometry is applied: the mass points. Values there carry the root of the weight, so they behave
/// like orthonormal coefficients; on an affine simplex, whose geometry is constant, they simply are the coefficients.
enum MassPoints {
    Coefficients(Basis),
    Rule(Grid),
}

impl MassPoints {
    fn tabulate(&self, basis: &Basis) -> Factors {
        match self {
            MassPoints::Coefficients(own) => own.projection(basis),
            MassPoints::Rule(rule) => rule.weigh(basis.values(rule), 0.5),
        }
    }
}

/// The normal component on each facet of a reference vector with these bases.
fn normal_trace(shape: Shape, components: &[Basis], facet_basis: &Basis) -> WithTranspose {
    let pairs =
        (0..shape.facets().len()).flat_map(|facet| (0..shape.dimension()).map(move |axis| (facet, axis)));
    let block = |(facet, axis): (usize, usize)| {
        let sign = shape.normal(facet)[axis];
        (sign != 0.0).then(|| (facet, axis, components[axis].trace(facet, facet_basis, sign).into()))
    };
    LinearMap::blocks(pairs.filter_map(block)).into()
}

impl ScalarSpace {
    fn new(
        kind: Kind,
        degree: usize,
        facet_space: &FacetSpace,
        rule: &Grid,
        mass: &MassPoints,
    ) -> ScalarSpace {
        let shape = kind.shape;
        let (basis, gradient_basis) = match shape.family() {
            Family::Simplex => (Basis::modal(shape, degree), Basis::modal(shape, degree - 1)),
            Family::Cube => (Basis::nodal(shape, degree), Basis::nodal(shape, degree)),
        };
        let derivative = |axis| gradient_basis.derivative_projection(&basis, axis).into();
        let trace = |facet| basis.trace(facet, &facet_space.basis, 1.0).into();
        let gradient_to_metric = if kind.geometry.has_constant_jacobian() {
            LinearMap::identity(gradient_basis.size())
        } else {
            mass.tabulate(&gradient_basis).into()
        };
        ScalarSpace {
            gradient: LinearMap::stack((0..shape.dimension()).map(derivative)).into(),
            to_points: basis.values(rule).into(),
            from_points: gradient_basis.moments(rule).into(),
            trace: LinearMap::stack((0..shape.facets().len()).map(trace)).into(),
            normal_trace: normal_trace(
                shape,
                &vec![gradient_basis.clone(); shape.dimension()],
                &facet_space.basis,
            ),
            to_mass: LinearMap::from(mass.tabulate(&basis)).into(),
            gradient_to_metric: gradient_to_metric.into(),
            basis,
            gradient_basis,
        }
    }

    /// The number of functions.
    pub fn size(&self) -> usize {
        self.to_points.columns()
    }
}

/// The operators shared by all cells of one shape and one kind of geometry.
#[derive(Clone, Debug)]
pub struct Group {
    /// The reference cell.
    pub shape: Shape,
    /// The order of the geometry.
    pub order: usize,
    /// What is known of the Jacobian.
    pub(crate) geometry: Geometry,
    /// The reference axis along which hexahedra that are no boxes are extruded, at right angles.
    pub(crate) extrusion: Option<usize>,
    /// Straight simplices and boxes: the Jacobian is constant, and on a box orthogonal.
    pub is_affine: bool,
    /// The bases of û and of the cell pressure.
    pub element: VelocityElement,
    /// D: the reference divergence of û in the pressure basis.
    pub divergence: WithTranspose,
    /// (D D^T)^-1 D: the pressure that balances a load.
    pub balance: LinearMap,
    /// Minus its transpose: the field that cancels a divergence.
    cancel: LinearMap,
    /// B: the outward flux density of û on each facet.
    pub normal_flux: WithTranspose,
    /// û at the mass points.
    pub velocity_to_mass: WithTranspose,
    /// û at the points where convection is integrated.
    pub velocity_to_points: LinearMap,
    /// The pressure basis at the mass points.
    pub pressure_to_mass: LinearMap,
    /// The pressure basis at the points where the divergence is measured.
    pub pressure_to_points: LinearMap,
    /// The function 1 at the mass points.
    pub one_at_mass: Vec<f64>,
    /// Where the Jacobian is kept: the mass points, or the centre of an affine cell.
    pub frame_grid: Grid,
    /// The space of the velocity's physical components.
    pub components: ScalarSpace,
    /// The space of the scalars.
    pub scalars: ScalarSpace,
}

impl Group {
    pub(super) fn new(
        kind: Kind,
        degree: usize,
        facet_space: &FacetSpace,
        component_facets: &FacetSpace,
    ) -> Group {
        let Kind { shape, order, geometry, extrusion } = kind;
        // Convection is a polynomial of this degree in the reference coordinates, on curved cells too.
        let convection_degree = match shape.family() {
            Family::Simplex => 3 * degree - 1,
            Family::Cube => 3 * degree + 2,
        };
        let rule = Grid::rule(shape, convection_degree);
        // Buoyancy, a scalar times J û, is integrated exactly on a simplex whose geometry the scalars can follow.
        let buoyancy_degree = match shape.family() {
            Family::Simplex => 2 * degree + order.min(degree) - 1,
            Family::Cube => 0,
        };
        let mass_rule = Grid::rule(shape, buoyancy_degree.max(2 * degree + 2));
        let mass = match geometry {
            Geometry::StraightSimplex => MassPoints::Coefficients(Basis::modal(shape, degree)),
            Geometry::Box | Geometry::Parallelepiped | Geometry::General => {
                MassPoints::Rule(mass_rule.clone())
            }
        };
        let element = VelocityElement::new(shape, degree);
        let each_component = |table: &dyn Fn(&Basis) -> Factors| {
            LinearMap::diagonal(element.components.iter().map(|basis| table(basis).into()))
        };
        let divergence: &DMatrix<f64> = &element.divergence;
        let balance = invert(divergence * divergence.transpose()) * divergence;
        let one = mass.tabulate(&Basis::modal(shape, 0)).expand() * shape.volume().sqrt();
        Group {
            shape,
            order,
            geometry,
            extrusion,
            is_affine: matches!(geometry, Geometry::StraightSimplex | Geometry::Box),
            divergence: LinearMap::dense(divergence).into(),
            balance: LinearMap::dense(&balance),
            cancel: LinearMap::dense(&-balance.transpose()),
            normal_flux: normal_trace(shape, &element.components, &facet_space.basis),
            velocity_to_mass: each_component(&|basis| mass.tabulate(basis)).into(),
            velocity_to_points: each_component(&|basis| basis.values(&rule)),
            pressure_to_mass: mass.tabulate(&element.pressure).into(),
            pressure_to_points: element.pressure.values(&Grid::rule(shape, 2 * degree)).into(),
            one_at_mass: one.as_slice().to_vec(),
            frame_grid: if geometry.has_constant_jacobian() {
                Grid::point(shape, shape.centre())
            } else {
                mass_rule
            },
            components: ScalarSpace::new(
                kind,
                component_degree(shape, degree),
                component_facets,
                &rule,
                &mass,
            ),
            scalars: ScalarSpace::new(kind, degree, facet_space, &rule, &mass),
            element,
        }
    }

    /// B, in any basis of the facets.
    pub(crate) fn normal_flux_in(&self, facet_basis: &Basis) -> WithTranspose {
        normal_trace(self.shape, &self.element.components, facet_basis)
    }

    /// The coefficients of û.
    pub fn velocity_size(&self) -> usize {
        self.divergence.forward.columns()
    }

    /// Makes the û at the start of `state` divergence-free, by the smallest change of its coefficients.
    pub fn remove_divergence(&self, state: &mut [Pack], mut scratch: &mut [Pack]) {
        let divergence = take(&mut scratch, self.divergence.forward.rows());
        self.divergence.forward.apply(&state[..self.velocity_size()], divergence, scratch);
        self.cancel.add(divergence, state, scratch);
    }

    /// The number of facets of a cell.
    pub fn facets(&self) -> usize {
        self.shape.facets().len()
    }
}
