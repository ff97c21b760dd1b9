//! MPI and PETSc, for as long as a program needs them.

use std::marker::PhantomData;
use std::sync::OnceLock;
use std::thread::ThreadId;

use mpi::environment::Universe;

use crate::error::{Error, Result};
use crate::parallel::launcher::Launch;
use crate::parallel::{World, mpi_has_ended};
use crate::petsc::Session;

/// The only thread that may call MPI and PETSc.
static THREAD: OnceLock<ThreadId> = OnceLock::new();

/// MPI and PETSc, running. Make one at the start of the program: once MPI has ended it cannot start again.
pub struct Runtime {
    pub(crate) world: World,
    pub(crate) session: Session,
    /// None where the program started MPI itself. It comes after the session, which must end first.
    _universe: Option<Universe>,
    /// MPI is called from one thread.
    _thread: PhantomData<*const ()>,
}

impl Runtime {
    /// Starts MPI, unless the program has, and PETSc with these options, such as `["-ksp_view"]`.
    /// It is an error to call this from a second thread. Collective.
    ///
    /// ```
    /// let runtime = divfree::Runtime::start(&[])?;
    /// assert!(std::thread::spawn(|| divfree::Runtime::start(&[]).is_err()).join().unwrap());
    /// # Ok::<(), divfree::Error>(())
    /// ```
    pub fn start(petsc_options: &[&str]) -> Result<Runtime> {
        if *THREAD.get_or_init(|| std::thread::current().id()) != std::thread::current().id() {
            return Err(Error::Runtime(
                "MPI and PETSc belong to the thread that made the first Runtime".into(),
            ));
        }
        if mpi_has_ended() {
            return Err(Error::Runtime(
                "MPI has ended, and cannot start again: keep one Runtime for the whole program".into(),
            ));
        }
        let launch = Launch::announced();
        let universe = mpi::initialize();
        let world = World::running();
        launch.map_or(Ok(()), |launch| launch.check(world))?;
        let options: Vec<String> = petsc_options.iter().map(|option| option.to_string()).collect();
        let session = world.agree(Session::start(&options))?;
        Ok(Runtime { world, session, _universe: universe, _thread: PhantomData })
    }

    /// This process's number, from zero.
    pub fn rank(&self) -> usize {
        self.world.rank()
    }

    /// The number of processes.
    pub fn ranks(&self) -> usize {
        self.world.size()
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        // The other ranks would wait for this one for ever.
        if std::thread::panicking() && self.ranks() > 1 {
            self.world.end_job();
        }
    }
}
