//! The smoother, before and after a correction from the vertices.

use super::coarse::Coarse;
use super::smoother::Smoother;
use crate::error::Result;
use crate::mesh::LocalMesh;
use crate::projection::pieces::ClosedPieces;
use crate::projection::skeleton::Skeleton;
use crate::simd::{Pack, Row, vectorized};
use crate::timers::Phase;

/// The symmetric two-level cycle, partly in single precision.
pub struct TwoLevel {
    smoother: Smoother,
    pub coarse: Coarse,
    defect: Vec<Row>,
}

impl TwoLevel {
    /// Collective.
    pub fn new(skeleton: &mut Skeleton, mesh: &LocalMesh, pieces: &ClosedPieces) -> Result<TwoLevel> {
        Ok(TwoLevel {
            smoother: Smoother::new(skeleton, mesh)?,
            coarse: Coarse::new(skeleton, mesh, pieces)?,
            defect: skeleton.new_vector(),
        })
    }

    /// `magnitude` is roughly that of the residual; dividing by it keeps single precision in range. Collective.
    pub fn apply(
        &mut self,
        skeleton: &mut Skeleton,
        residual: &[Row],
        magnitude: f64,
        correction: &mut [Row],
    ) -> Result<()> {
        let _timer = Phase::Smoother.enter();
        let down = magnitude.recip();
        self.smoother.start(down, residual, correction)?;
        self.coarse.correct(skeleton, down, residual, correction)?;
        skeleton.multiply_in_16_bits(correction, &mut self.defect);
        let rows = self.defect.iter_mut().zip(residual);
        vectorized!({
            rows.for_each(|(defect, &residual)| *defect = (Pack(residual) * down - Pack(*defect)).0)
        });
        self.smoother.finish(&self.defect, magnitude, correction)
    }
}
