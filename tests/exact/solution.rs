//! Manufactured solutions: any solenoidal velocity and any pressure solve the equations, given the right force.

use super::{Field, T, X, Y, Z, array};

pub struct Solution {
    pub velocity: Vec<Field>,
    pub pressure: Field,
    pub viscosity: f64,
}

impl Solution {
    /// Pulsing vortices in a stream along x. The plane y = 0 is a slip wall. The plane x = 0 is an outflow:
    /// there only the normal velocity has a normal derivative.
    pub fn vortices(dimension: usize, viscosity: f64) -> Solution {
        let amplitudes: &[f64] = if dimension == 2 { &[0.5, -0.5] } else { &[0.5, -0.3, -0.2] };
        let component = |i: usize| {
            let wave = |j: usize| if i == j { Field::sin(2.0, j) } else { Field::cos(2.0, j) };
            (0..dimension).fold(amplitudes[i] * Field::cos(3.0, T), |product, j| product * wave(j))
        };
        let mut velocity: Vec<Field> = (0..dimension).map(component).collect();
        velocity[X] = Field::constant(1.0) + component(X);
        let pressure = Field::cos(1.0, T) * Field::cos(2.0, X) * Field::sin(1.5, dimension - 1);
        Solution { velocity, pressure, viscosity }
    }

    /// A steady flow that the spaces of this degree hold on straight cells.
    pub fn polynomial(dimension: usize, degree: usize, viscosity: f64) -> Solution {
        let mut velocity: Vec<Field> =
            (0..dimension).map(|i| Field::power((i + 1) % dimension, degree)).collect();
        let stream = (1.0 / degree as f64) * Field::power(X, degree) * Field::power(Y, 1);
        velocity[X] = velocity[X].clone() + stream.derivative(Y);
        velocity[Y] = velocity[Y].clone() + -1.0 * stream.derivative(X);
        let pressure = Field::power(X, degree - 1) + Field::power([Y, Z][dimension - 2], degree - 1);
        Solution { velocity, pressure, viscosity }
    }

    /// -diffusivity laplace field
    pub fn diffusion(&self, field: &Field, diffusivity: f64) -> Field {
        let second = (0..self.velocity.len()).map(|j| field.derivative(j).derivative(j));
        -diffusivity * second.reduce(|sum, term| sum + term).unwrap()
    }

    /// d field/dt + u . grad field - diffusivity laplace field
    pub fn transport(&self, field: &Field, diffusivity: f64) -> String {
        let convection =
            self.velocity.iter().enumerate().map(|(j, u)| format!(" + {u}*{}", field.derivative(j)));
        (field.derivative(T) + self.diffusion(field, diffusivity)).to_string()
            + &convection.collect::<String>()
    }

    /// The tables `[flow]`, `[initial]` and `[exact]`.
    pub fn tables(&self) -> String {
        let force = self.velocity.iter().enumerate();
        let force = force
            .map(|(i, u)| format!("{} + {}", self.transport(u, self.viscosity), self.pressure.derivative(i)));
        format!(
            "[flow]\nviscosity = {}\nforce = {}\n[initial]\nvelocity = {velocity}\n\
             [exact]\nvelocity = {velocity}\npressure = \"{}\"\n",
            self.viscosity,
            array(force),
            self.pressure,
            velocity = array(&self.velocity),
        )
    }

    /// The velocity is given on every boundary that has no table of its own.
    pub fn given_velocity(&self) -> String {
        format!("[boundary.\"*\"]\ntype = \"velocity\"\nvelocity = {}\n", array(&self.velocity))
    }

    /// An outflow on `xmax`, and the velocity given elsewhere.
    pub fn outflow(&self) -> String {
        let pressure = self.pressure.clone() + -self.viscosity * self.velocity[X].derivative(X);
        format!("[boundary.xmax]\ntype = \"outflow\"\npressure = \"{pressure}\"\n{}", self.given_velocity())
    }

    /// An outflow on `xmax`, slip on `ymin`, and the velocity given elsewhere.
    pub fn every_condition(&self) -> String {
        format!("[boundary.ymin]\ntype = \"slip\"\n{}", self.outflow())
    }
}
