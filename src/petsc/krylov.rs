//! PETSc's Krylov solver on a system that is given by callbacks.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::session::has_option;
use super::vector::{Vector, read, write};
use super::{AssembledInverse, Handle, blame_options, check, ffi, index, text};
use crate::error::{Error, Result};

/// A symmetric system. Each method is collective.
pub trait ShellSystem {
    /// y = A x.
    fn multiply(&mut self, x: &[f64], y: &mut [f64]);
    /// An approximation of A^-1 r.
    fn precondition(&mut self, residual: &[f64], correction: &mut [f64]) -> Result<()>;
    /// Whether this unpreconditioned residual is small enough.
    fn is_converged(&mut self, residual: &[f64]) -> bool;
}

/// What the callbacks find behind their context pointer.
struct Context {
    /// Set for the length of a solve.
    system: Option<*mut dyn ShellSystem>,
    length: usize,
    residual: Vector,
    /// Shown by `-ksp_view`.
    inner: ffi::PC,
    failure: Option<Error>,
}

/// CG, unless the user's options ask for another method.
pub struct Krylov {
    solver: Handle<ffi::_p_KSP>,
    right_side: Vector,
    solution: Vector,
    context: *mut Context,
}

const MOST_ITERATIONS: ffi::PetscInt = 2000;

impl Krylov {
    /// A solver for `length` local unknowns. `inner` is the part of the preconditioner that PETSc holds.
    pub fn new(length: usize, inner: &AssembledInverse) -> Result<Krylov> {
        let context = Context {
            system: None,
            length,
            residual: Vector::new(length)?,
            inner: inner.raw(),
            failure: None,
        };
        let (right_side, solution) = (Vector::view(length)?, Vector::view(length)?);
        let local = index(length as u64)?;
        let own_test = has_option(c"-ksp_rtol") || has_option(c"-ksp_atol");
        let needs_norm =
            own_test || [c"-ksp_monitor", c"-ksp_monitor_short", c"-ksp_type"].into_iter().any(has_option);
        // SAFETY: every handle is valid, the solver keeps its own references to the matrix and the
        // preconditioner, and the context lives until `drop`. The callbacks have the signatures PETSc calls.
        unsafe {
            let world = ffi::PETSC_COMM_WORLD;
            let solver = Handle::new(|raw| ffi::KSPCreate(world, raw), ffi::KSPDestroy)?;
            let krylov = Krylov { solver, right_side, solution, context: Box::into_raw(Box::new(context)) };
            let (solver, context) = (krylov.solver.raw, krylov.context.cast::<c_void>());
            let matrix = Handle::new(
                |raw| ffi::MatCreateShell(world, local, local, -1, -1, context, raw),
                ffi::MatDestroy,
            )?;
            let product = std::mem::transmute::<Product, unsafe extern "C" fn()>(multiply);
            check(ffi::MatShellSetOperation(matrix.raw, ffi::MATOP_MULT, Some(product)))?;

            check(ffi::KSPSetType(solver, c"cg".as_ptr()))?;
            check(ffi::KSPSetNormType(
                solver,
                if needs_norm { ffi::KSP_NORM_UNPRECONDITIONED } else { ffi::KSP_NORM_NONE },
            ))?;
            check(ffi::KSPSetTolerances(solver, 1e-14, 0.0, 1e10, MOST_ITERATIONS))?;
            if !own_test {
                check(ffi::KSPSetConvergenceTest(solver, Some(test_convergence), context, None))?;
            }
            check(ffi::KSPSetFromOptions(solver)).map_err(blame_options)?;

            // Installed last: the user's -pc_ options are meant for the inner preconditioner.
            let shell = Handle::new(|raw| ffi::PCCreate(world, raw), ffi::PCDestroy)?;
            check(ffi::PCSetType(shell.raw, c"shell".as_ptr()))?;
            check(ffi::PCShellSetContext(shell.raw, context))?;
            check(ffi::PCShellSetApply(shell.raw, Some(precondition)))?;
            check(ffi::PCShellSetView(shell.raw, Some(view)))?;
            check(ffi::KSPSetPC(solver, shell.raw))?;
            check(ffi::KSPSetOperators(solver, matrix.raw, matrix.raw))?;
            check(ffi::KSPSetUp(solver)).map_err(blame_options)?;
            Ok(krylov)
        }
    }

    /// Solves from a zero start and returns the number of iterations. `right_side` is left as it is.
    pub fn solve(
        &mut self,
        system: &mut dyn ShellSystem,
        right_side: &mut [f64],
        solution: &mut [f64],
    ) -> Result<u64> {
        let (solver, mut iterations, mut reason) = (self.solver.raw, 0, 0);
        // SAFETY: the system is reached through the context only while this call borrows it.
        unsafe {
            (*self.context).system =
                Some(std::mem::transmute::<&mut dyn ShellSystem, *mut dyn ShellSystem>(system));
            let solve = |b| self.solution.lend(solution, |x| check(ffi::KSPSolve(solver, b, x)));
            let outcome = self.right_side.lend(right_side, solve);
            (*self.context).system = None;
            (*self.context).failure.take().map_or(outcome, Err)?;
            check(ffi::KSPGetIterationNumber(solver, &mut iterations))?;
            check(ffi::KSPGetConvergedReason(solver, &mut reason))?;
            if reason < 0 {
                let reason = text(*ffi::KSPConvergedReasons.offset(reason as isize));
                return Err(Error::Runtime(format!(
                    "the pressure solver did not converge ({reason} after {iterations} iterations); \
                     on very thin or skewed cells, try solver.method = \"direct\""
                )));
            }
        }
        Ok(iterations as u64)
    }
}

impl Drop for Krylov {
    fn drop(&mut self) {
        // SAFETY: made by `Box::into_raw`; destroying the solver calls no callback.
        drop(unsafe { Box::from_raw(self.context) });
    }
}

type Product = unsafe extern "C" fn(ffi::Mat, ffi::Vec, ffi::Vec) -> ffi::PetscErrorCode;

impl Context {
    /// # Safety
    /// A solve is under way.
    unsafe fn system<'a>(context: *mut Context) -> (&'a mut dyn ShellSystem, usize) {
        // SAFETY: the caller's promise.
        unsafe { (&mut *(*context).system.expect("called during a solve"), (*context).length) }
    }
}

unsafe extern "C" fn multiply(matrix: ffi::Mat, x: ffi::Vec, y: ffi::Vec) -> ffi::PetscErrorCode {
    let mut context: *mut Context = null_mut();
    // SAFETY: PETSc calls this during a solve, with distinct vectors of the system's size.
    unsafe {
        let status = ffi::MatShellGetContext(matrix, (&raw mut context).cast());
        let (system, length) = Context::system(context);
        read(x, length, |x| write(y, length, |y| system.multiply(x, y)));
        status
    }
}

unsafe extern "C" fn precondition(shell: ffi::PC, r: ffi::Vec, z: ffi::Vec) -> ffi::PetscErrorCode {
    let mut context: *mut Context = null_mut();
    // SAFETY: as in `multiply`.
    unsafe {
        ffi::PCShellGetContext(shell, (&raw mut context).cast());
        let (system, length) = Context::system(context);
        (*context).failure = read(r, length, |r| write(z, length, |z| system.precondition(r, z))).err();
        (*context).failure.is_some().into()
    }
}

unsafe extern "C" fn view(shell: ffi::PC, viewer: ffi::PetscViewer) -> ffi::PetscErrorCode {
    let mut context: *mut Context = null_mut();
    // SAFETY: PETSc views during a solve, whose system owns the inner preconditioner.
    unsafe {
        ffi::PCShellGetContext(shell, (&raw mut context).cast());
        ffi::PCView((*context).inner, viewer)
    }
}

unsafe extern "C" fn test_convergence(
    solver: ffi::KSP,
    _iteration: ffi::PetscInt,
    _norm: f64,
    reason: *mut ffi::KSPConvergedReason,
    context: *mut c_void,
) -> ffi::PetscErrorCode {
    let (context, mut residual) = (context.cast::<Context>(), null_mut());
    // SAFETY: as in `multiply`; the residual is built in our own vector.
    unsafe {
        let status = ffi::KSPBuildResidual(solver, null_mut(), (*context).residual.raw(), &mut residual);
        let (system, length) = Context::system(context);
        if status == 0 {
            let converged = read(residual, length, |residual| system.is_converged(residual));
            *reason = if converged { ffi::KSP_CONVERGED_ATOL } else { ffi::KSP_CONVERGED_ITERATING };
        }
        status
    }
}
