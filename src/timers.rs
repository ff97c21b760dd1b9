//! Wall-clock time per phase. Phases nest, and each is charged only the time that no inner one takes.

use std::cell::{Cell, RefCell};
use std::time::Instant;

/// A part of the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Everything before the time loop. Phases inside it are charged to it.
    Setup,
    /// Convection, viscosity and forcing.
    Operator,
    /// Reducing the load to the facets.
    Condensation,
    /// The starting guess from past solutions.
    Guess,
    /// Products with the skeleton matrix.
    SkeletonProduct,
    /// The facet-block smoother and the grid transfers.
    Smoother,
    /// Multigrid on the vertices.
    Multigrid,
    /// The rest of the skeleton solve: vector updates, reductions, or the direct solver.
    Krylov,
    /// Recovering the velocity and combining the stages.
    Update,
    /// Waiting for neighbouring ranks.
    HaloWait,
    /// History, forces, probes and statistics.
    Monitor,
    /// Snapshots and lines.
    Output,
    /// Checkpoints.
    Checkpoint,
}

impl Phase {
    /// Every phase with its name in `summary.json`.
    pub const ALL: [(Phase, &str); 13] = [
        (Phase::Setup, "setup"),
        (Phase::Operator, "operator"),
        (Phase::Condensation, "condensation"),
        (Phase::Guess, "guess"),
        (Phase::SkeletonProduct, "skeleton_product"),
        (Phase::Smoother, "smoother"),
        (Phase::Multigrid, "multigrid"),
        (Phase::Krylov, "krylov"),
        (Phase::Update, "update"),
        (Phase::HaloWait, "halo_wait"),
        (Phase::Monitor, "monitor"),
        (Phase::Output, "output"),
        (Phase::Checkpoint, "checkpoint"),
    ];

    /// Charges time to this phase until the guard is dropped.
    #[must_use]
    pub fn enter(self) -> Running {
        let outer = CURRENT.get().map(|(phase, _)| phase);
        let absorbs = matches!(outer, Some(Phase::Setup | Phase::Output | Phase::Checkpoint));
        switch_to(if absorbs { outer } else { Some(self) });
        Running { outer }
    }

    /// This rank's total so far.
    pub fn seconds(self) -> f64 {
        switch_to(CURRENT.get().map(|(phase, _)| phase));
        TOTALS.with_borrow(|totals| totals[self as usize].0)
    }

    /// The floating-point operations that this rank's matrix kernels have done in this phase so far.
    pub fn operations(self) -> f64 {
        switch_to(CURRENT.get().map(|(phase, _)| phase));
        TOTALS.with_borrow(|totals| totals[self as usize].1)
    }
}

/// A phase being timed.
pub struct Running {
    outer: Option<Phase>,
}

impl Drop for Running {
    fn drop(&mut self) {
        switch_to(self.outer);
    }
}

thread_local! {
    static CURRENT: Cell<Option<(Phase, Instant)>> = const { Cell::new(None) };
    /// Seconds and operations.
    static TOTALS: RefCell<[(f64, f64); Phase::ALL.len()]> = const { RefCell::new([(0.0, 0.0); Phase::ALL.len()]) };
    static OPERATIONS: Cell<usize> = const { Cell::new(0) };
}

/// Charges floating-point operations to the current phase.
#[inline]
pub fn count_operations(count: usize) {
    OPERATIONS.set(OPERATIONS.get() + count);
}

fn switch_to(next: Option<Phase>) {
    let (now, operations) = (Instant::now(), OPERATIONS.take());
    if let Some((phase, since)) = CURRENT.replace(next.map(|phase| (phase, now))) {
        TOTALS.with_borrow_mut(|totals| {
            totals[phase as usize].0 += (now - since).as_secs_f64();
            totals[phase as usize].1 += operations as f64;
        });
    }
}
