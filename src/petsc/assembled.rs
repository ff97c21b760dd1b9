//! A matrix assembled from cell blocks, with multigrid or a factorisation to invert it.

use std::ffi::CStr;
use std::ptr::null_mut;

use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::CommunicatorCollectives;

use super::handle::Handle;
use super::interpolation::{Weight, first_interpolation};
use super::numbering::Numbering;
use super::options::{advice_on_options, has_option, with_defaults};
use super::ranks::Ranks;
use super::session::has_package;
use super::status::{blame_options, check, text};
use super::vector::{Vector, read};
use super::{array, ffi, index};
use crate::error::{Error, Result};
use mpi::traits::Communicator;

/// How to invert.
#[derive(Clone, Copy)]
pub enum Inverse {
    /// One cycle of algebraic multigrid, for a problem in this many dimensions.
    Multigrid(usize),
    /// A Cholesky factorisation, on this many ranks.
    Cholesky(usize),
}

type Options = Vec<(&'static CStr, &'static CStr)>;

/// The best package that PETSc has for a factorisation on this many ranks.
fn cholesky_package(ranks: usize) -> Option<&'static CStr> {
    (ranks == 1 && has_package(c"suitesparse"))
        .then_some(c"cholmod")
        .or(has_package(c"mumps").then_some(c"mumps"))
}

impl Inverse {
    /// Whether this PETSc can do it.
    pub(crate) fn is_available(self) -> bool {
        self.options().is_ok()
    }

    /// Whether it is BoomerAMG, and the user has changed none of our options for it.
    pub(crate) fn is_default_boomeramg(self) -> bool {
        let options = self.options().unwrap_or_default();
        let mut names = options.iter().map(|&(name, _)| name).chain([c"-pc_hypre_boomeramg_relax_type_all"]);
        options.contains(&(c"-pc_type", c"hypre")) && !names.any(has_option)
    }

    fn options(self) -> Result<Options> {
        let factor = |package| vec![(c"-pc_type", c"cholesky"), (c"-pc_factor_mat_solver_type", package)];
        Ok(match self {
            Inverse::Multigrid(dimension) if has_package(c"hypre") => vec![
                (c"-pc_type", c"hypre"),
                (c"-pc_hypre_boomeramg_coarsen_type", c"HMIS"),
                (c"-pc_hypre_boomeramg_interp_type", c"ext+i"),
                (c"-pc_hypre_boomeramg_P_max", c"4"),
                // On stretched boxes the couplings that must count as weak tend to 1/4 of the largest, or 1/2 in 3D.
                (c"-pc_hypre_boomeramg_strong_threshold", if dimension == 2 { c"0.35" } else { c"0.6" }),
                // A forward sweep down and a backward one up keep the cycle symmetric at half the cost.
                (c"-pc_hypre_boomeramg_relax_type_down", c"l1-Gauss-Seidel"),
                (c"-pc_hypre_boomeramg_relax_type_up", c"backward-l1-Gauss-Seidel"),
                (c"-pc_hypre_boomeramg_no_CF", c"true"),
            ],
            Inverse::Multigrid(_) => vec![(c"-pc_type", c"gamg")],
            Inverse::Cholesky(ranks) => match cholesky_package(ranks) {
                Some(package) => factor(package),
                None if ranks == 1 => {
                    vec![(c"-pc_type", c"cholesky"), (c"-pc_factor_mat_ordering_type", c"nd")]
                }
                None => {
                    let message =
                        "solver.method = \"direct\" on several ranks needs a PETSc built with MUMPS";
                    return Err(Error::Input(message.into()));
                }
            },
        })
    }

    /// The error of a set-up that failed, with advice.
    fn failure(self, error: Error) -> Error {
        let Error::Runtime(cause) = error else { return error };
        let (what, other) = match self {
            Inverse::Multigrid(_) => ("set-up of multigrid", "direct"),
            Inverse::Cholesky(_) => ("factorisation", "cg-amg"),
        };
        let advice = advice_on_options().unwrap_or_else(|| format!("try solver.method = \"{other}\""));
        Error::Runtime(format!("the {what} for the pressure failed ({cause}); {advice}"))
    }
}

/// The (approximate) inverse of a symmetric positive definite matrix. The user's `-pc_` options apply to it.
pub struct AssembledInverse {
    matrix: Handle<ffi::_p_Mat>,
    preconditioner: Handle<ffi::_p_PC>,
    /// From the owned rows to the local unknowns.
    scatter: Handle<ffi::_p_PetscSF>,
    rows: Vec<ffi::PetscInt>,
    local: Vector,
    right_side: Vector,
    solution: Vector,
    is_factored: bool,
    ranks: Ranks,
}

impl AssembledInverse {
    /// Makes room for a dense block on each list of local unknowns.
    pub fn new(numbering: &Numbering, blocks: impl Iterator<Item = Vec<usize>>) -> Result<AssembledInverse> {
        AssembledInverse::on(Ranks::All, numbering, blocks)
    }

    /// The same among these ranks.
    pub(crate) fn on(
        ranks: Ranks,
        numbering: &Numbering,
        blocks: impl Iterator<Item = Vec<usize>>,
    ) -> Result<AssembledInverse> {
        let Numbering { rows, owners, owned } = numbering;
        let rows = rows.iter().map(|&row| index(row)).collect::<Result<Vec<_>>>()?;
        let local = Vector::view_on(ranks, rows.len())?;
        let right_side = Vector::new_on(ranks, *owned)?;
        let solution = Vector::new_on(ranks, *owned)?;
        // SAFETY: every handle is valid, and each array has the length that is passed or implied.
        let inverse = unsafe {
            let world = ranks.communicator();
            let length = rows.len() as ffi::PetscInt;
            let owned = *owned as ffi::PetscInt;
            let from = |raw| ffi::ISCreateGeneral(world, length, array(&rows), ffi::PETSC_COPY_VALUES, raw);
            let from = Handle::new(from, ffi::ISDestroy)?;
            let scatter = |raw| ffi::VecScatterCreate(solution.raw(), from.raw, local.raw(), null_mut(), raw);
            let scatter = Handle::new(scatter, ffi::VecScatterDestroy)?;
            let matrix = Handle::new(|raw| ffi::MatCreate(world, raw), ffi::MatDestroy)?;
            check(ffi::MatSetSizes(matrix.raw, owned, owned, -1, -1))?;
            check(ffi::MatSetType(matrix.raw, c"aij".as_ptr()))?;
            let preconditioner = Handle::new(|raw| ffi::PCCreate(world, raw), ffi::PCDestroy)?;
            AssembledInverse {
                matrix,
                preconditioner,
                scatter,
                rows,
                local,
                right_side,
                solution,
                is_factored: false,
                ranks,
            }
        };

        // Upper bounds on the entries of each row, in its owner's columns and in the others.
        let mut counts = [vec![0.0; owners.len()], vec![0.0; owners.len()]];
        for block in blocks {
            for &row in &block {
                let near = block.iter().filter(|&&column| owners[column] == owners[row]).count();
                counts[0][row] += near as f64;
                counts[1][row] += (block.len() - near) as f64;
            }
        }
        let mut total = 0;
        // SAFETY: as above.
        unsafe {
            check(ffi::VecGetSize(inverse.solution.raw(), &mut total))?;
            let mut bounds = vec![];
            for (counts, most) in
                counts.iter_mut().zip([*owned as ffi::PetscInt, total - *owned as ffi::PetscInt])
            {
                inverse.collect(counts)?;
                let bound = |&sum: &f64| most.min(sum as ffi::PetscInt);
                bounds
                    .push(read(inverse.right_side.raw(), |sums| Ok(Vec::from_iter(sums.iter().map(bound))))?);
            }
            let none = std::ptr::null();
            check(ffi::MatXAIJSetPreallocation(
                inverse.matrix.raw,
                1,
                array(&bounds[0]),
                array(&bounds[1]),
                none,
                none,
            ))?;
        }
        Ok(inverse)
    }

    /// Adds a dense block on these local unknowns. Not collective.
    pub fn add(&mut self, unknowns: &[usize], block: &[f64]) -> Result<()> {
        assert_eq!(block.len(), unknowns.len().pow(2));
        let rows: Vec<_> = unknowns.iter().map(|&unknown| self.rows[unknown]).collect();
        let count = rows.len() as ffi::PetscInt;
        let rows = array(&rows);
        // SAFETY: there are `count` rows and columns, and `count` squared values.
        check(unsafe {
            ffi::MatSetValues(self.matrix.raw, count, rows, count, rows, array(block), ffi::ADD_VALUES)
        })
    }

    /// Ends the assembly and sets up the inverse.
    pub fn finish(&mut self, inverse: Inverse) -> Result<()> {
        let options = inverse.options()?;
        self.end_assembly()?;
        let preconditioner = self.preconditioner.raw;
        // SAFETY: the handle is valid.
        with_defaults(&options, || unsafe {
            check(ffi::PCSetFromOptions(preconditioner)).map_err(blame_options)?;
            check(ffi::PCSetUp(preconditioner)).and_then(|()| self.check_set_up())
        })
        .map_err(|error| inverse.failure(error))?;
        self.is_factored = matches!(inverse, Inverse::Cholesky(_));
        Ok(())
    }

    /// Ends the assembly, and gives the weights with which BoomerAMG would interpolate to each owned row, if it would coarsen.
    pub(crate) fn first_interpolation(&mut self, multigrid: Inverse) -> Result<Option<Vec<Vec<Weight>>>> {
        self.end_assembly()?;
        // SAFETY: the matrix is valid, and has just been assembled.
        unsafe { first_interpolation(self.matrix.raw, &multigrid.options()?) }
            .map_err(|error| multigrid.failure(error))
    }

    /// Leaves the zeros of the blocks that are added from now on out of the matrix.
    pub(crate) fn skip_zeros(&mut self) -> Result<()> {
        // SAFETY: the handle is valid.
        check(unsafe { ffi::MatSetOption(self.matrix.raw, ffi::MAT_IGNORE_ZERO_ENTRIES, true.into()) })
    }

    /// Ends the assembly and factors the matrix, whatever the user's options say.
    /// The factor is expected to have about this many entries in a row.
    pub(crate) fn factor(&mut self, entries_per_row: f64) -> Result<()> {
        self.end_assembly()?;
        let ranks = match self.ranks {
            Ranks::All => SimpleCommunicator::world().size() as usize,
            Ranks::Own => 1,
        };
        let preconditioner = self.preconditioner.raw;
        // SAFETY: the handle is valid, and PETSc copies the terminated names.
        let set_up = || unsafe {
            check(ffi::PCSetType(preconditioner, c"cholesky".as_ptr()))?;
            // The packages spend more on their dense kernels' overhead than they gain, until the fronts are large.
            match cholesky_package(ranks).filter(|_| ranks > 1 || entries_per_row > 200.0) {
                Some(package) => check(ffi::PCFactorSetMatSolverType(preconditioner, package.as_ptr()))?,
                None => {
                    let ordering = if has_package(c"suitesparse") { c"amd" } else { c"nd" };
                    check(ffi::PCFactorSetMatOrderingType(preconditioner, ordering.as_ptr()))?;
                    check(ffi::PCFactorSetZeroPivot(preconditioner, 0.0))?;
                }
            }
            check(ffi::PCSetUp(preconditioner)).and_then(|()| self.check_set_up())
        };
        set_up().map_err(|error| Inverse::Multigrid(0).failure(error))
    }

    fn end_assembly(&mut self) -> Result<()> {
        let matrix = self.matrix.raw;
        // SAFETY: both handles are valid.
        unsafe {
            check(ffi::MatAssemblyBegin(matrix, ffi::MAT_FINAL_ASSEMBLY))?;
            check(ffi::MatAssemblyEnd(matrix, ffi::MAT_FINAL_ASSEMBLY))?;
            check(ffi::MatSetOption(matrix, ffi::MAT_SPD, true.into()))?;
            check(ffi::PCSetOperators(self.preconditioner.raw, matrix, matrix))
        }
    }

    /// PETSc only notes a failed factorisation, on the ranks that met it, and would go on to fill solutions with infinity.
    fn check_set_up(&self) -> Result<()> {
        let mut own = ffi::PC_NOERROR;
        // SAFETY: the handle is valid.
        check(unsafe { ffi::PCGetFailedReason(self.preconditioner.raw, &mut own) })?;
        let mut worst = own.abs();
        if self.ranks == Ranks::All {
            SimpleCommunicator::world().all_reduce_into(&own.abs(), &mut worst, SystemOperation::max());
        }
        Err(Error::Runtime(match worst {
            ffi::PC_NOERROR => return Ok(()),
            ffi::PC_FACTOR_STRUCT_ZEROPIVOT | ffi::PC_FACTOR_NUMERIC_ZEROPIVOT => {
                "a pivot is zero or negative, so the matrix is singular to working precision".into()
            }
            ffi::PC_FACTOR_OUTMEMORY => {
                "the factor does not fit in its memory; with MUMPS, -mat_mumps_icntl_14 100 allows it more"
                    .into()
            }
            ffi::PC_FACTOR_OTHER => {
                "the package gave up, most often for lack of memory; with MUMPS, -mat_mumps_icntl_4 2 shows why".into()
            }
            // SAFETY: PETSc has a name for each reason.
            _ => unsafe { text(*ffi::PCFailedReasons.offset(worst as isize)) },
        }))
    }

    /// Sums the ranks' contributions into the right-hand side.
    fn collect(&self, values: &mut [f64]) -> Result<()> {
        let scatter = self.scatter.raw;
        let owned = self.right_side.raw();
        // SAFETY: the scatter was made for these vectors.
        self.local.lend(values, |local| unsafe {
            check(ffi::VecSet(owned, 0.0))?;
            check(ffi::VecScatterBegin(scatter, local, owned, ffi::ADD_VALUES, ffi::SCATTER_REVERSE))?;
            check(ffi::VecScatterEnd(scatter, local, owned, ffi::ADD_VALUES, ffi::SCATTER_REVERSE))
        })
    }

    /// Takes this rank's contributions to the right-hand side, and replaces them by the solution.
    pub fn apply(&mut self, values: &mut [f64]) -> Result<()> {
        self.collect(values)?;
        let scatter = self.scatter.raw;
        let owned = self.solution.raw();
        // SAFETY: the scatter and the preconditioner were made for these vectors.
        self.local.lend(values, |local| unsafe {
            check(ffi::PCApply(self.preconditioner.raw, self.right_side.raw(), owned))?;
            check(ffi::VecScatterBegin(scatter, owned, local, ffi::INSERT_VALUES, ffi::SCATTER_FORWARD))?;
            check(ffi::VecScatterEnd(scatter, owned, local, ffi::INSERT_VALUES, ffi::SCATTER_FORWARD))
        })
    }

    /// A reference of its own to PETSc's preconditioner.
    pub(super) fn share_preconditioner(&self) -> Result<Handle<ffi::_p_PC>> {
        self.preconditioner.share()
    }

    /// Whether this is a factorisation.
    pub(super) fn is_factored(&self) -> bool {
        self.is_factored
    }
}
