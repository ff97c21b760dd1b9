//! One pass through the batches, overlapped with the exchange of traces between ranks.

use super::field::slot_length;
use super::kernel::Kernel;
use super::schedule::{Schedule, Task};
use super::terms::{FrozenVelocity, Pass, TermSet};
use super::traces::Traces;
use crate::parallel::Halo;
use crate::state::State;

/// A schedule with the memory for its traces.
pub struct Sweep {
    /// The tasks before, during and after the exchange.
    phases: [Vec<Task>; 3],
    halo: Halo,
    pub traces: Traces,
}

impl Sweep {
    pub fn new(kernel: &Kernel, Schedule { phases, homes }: Schedule) -> Sweep {
        let discretization = &kernel.discretization;
        let neighbours = &discretization.connectivity.shared.neighbours;
        Sweep {
            phases,
            halo: Halo::new(discretization.world, neighbours, slot_length(&kernel.fields)),
            traces: Traces::new(discretization, &kernel.fields, homes),
        }
    }

    /// Evaluates the cells' part of the residual, in the batches for which `terms_of` gives any terms.
    /// A batch that has room in `advecting` leaves its advecting velocity there. Collective.
    pub fn run(
        &mut self,
        kernel: &mut Kernel,
        pass: Pass,
        terms_of: impl Fn(usize) -> Option<TermSet>,
        residual: &mut State,
        advecting: &mut [Option<FrozenVelocity>],
    ) {
        let Sweep { phases: [before, during, after], halo, traces } = self;
        let discretization = kernel.discretization.clone();
        let mut run = |traces: &mut Traces, tasks: &[Task]| {
            for (position, &task) in tasks.iter().enumerate() {
                if let Some(&later) = tasks.get(position + 2) {
                    kernel.prefetch(later, traces, pass.state, residual);
                }
                let (Task::Trace(index) | Task::Residual(index)) = task;
                let Some(terms) = terms_of(index) else { continue };
                let pass = Pass { terms, ..pass };
                match task {
                    Task::Trace(_) => kernel.trace(index, pass, traces),
                    Task::Residual(_) => {
                        let kept = advecting.get_mut(index).and_then(Option::as_mut);
                        kernel.residual(
                            index,
                            pass,
                            traces,
                            residual.of_mut(&discretization.batches[index]),
                            kept,
                        )
                    }
                }
            }
        };
        run(traces, before);
        traces.pack(&discretization.connectivity, &mut halo.outgoing);
        halo.exchange_during(|| run(traces, during));
        traces.unpack(&discretization.connectivity, &halo.incoming);
        run(traces, after);
    }
}
