//! All ranks of the job. Every method that takes data is collective.

use std::cell::Cell;

use bytemuck::Pod;
use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Root};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Result;

/// A handle on `MPI_COMM_WORLD`.
#[derive(Clone, Copy, Debug)]
pub struct World {
    rank: usize,
    size: usize,
}

/// What this rank has sent through [`World`] and [`Halo`](super::Halo) so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// Messages to neighbours.
    pub messages: u64,
    /// Bytes in those messages.
    pub bytes: u64,
    /// Global reductions.
    pub reductions: u64,
}

thread_local! {
    static TRAFFIC: Cell<Traffic> = Cell::new(Traffic::default());
}

pub(super) fn record(messages: u64, bytes: u64, reductions: u64) {
    let old = TRAFFIC.get();
    TRAFFIC.set(Traffic {
        messages: old.messages + messages,
        bytes: old.bytes + bytes,
        reductions: old.reductions + reductions,
    });
}

/// Whether MPI has been finalised, after which it cannot start again.
pub(crate) fn mpi_has_ended() -> bool {
    mpi::environment::is_finalized()
}

impl World {
    /// The world of a program in which MPI has been initialised.
    pub fn new(universe: &mpi::environment::Universe) -> World {
        let communicator = universe.world();
        World { rank: communicator.rank() as usize, size: communicator.size() as usize }
    }

    /// The same, where another part of the program has initialised MPI.
    pub(crate) fn running() -> World {
        let communicator = SimpleCommunicator::world();
        World { rank: communicator.rank() as usize, size: communicator.size() as usize }
    }

    /// The underlying communicator.
    pub fn communicator(self) -> SimpleCommunicator {
        SimpleCommunicator::world()
    }

    /// This rank.
    pub fn rank(self) -> usize {
        self.rank
    }

    /// The number of ranks.
    pub fn size(self) -> usize {
        self.size
    }

    /// Whether this is the rank that prints and writes the small files.
    pub fn is_root(self) -> bool {
        self.rank == 0
    }

    /// This rank's communication so far.
    pub fn traffic(self) -> Traffic {
        TRAFFIC.get()
    }

    /// Replaces each entry by its sum over ranks.
    pub fn sum_each(self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::sum());
    }

    /// Replaces each entry by its maximum over ranks.
    pub fn max_each(self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::max());
    }

    /// The sum over ranks.
    pub fn sum(self, value: f64) -> f64 {
        let mut values = [value];
        self.sum_each(&mut values);
        values[0]
    }

    /// The maximum over ranks.
    pub fn max(self, value: f64) -> f64 {
        let mut values = [value];
        self.max_each(&mut values);
        values[0]
    }

    /// The minimum over ranks.
    pub fn min(self, value: f64) -> f64 {
        -self.max(-value)
    }

    /// Whether the condition holds on some rank.
    pub fn any(self, condition: bool) -> bool {
        self.max(f64::from(condition)) > 0.0
    }

    fn reduce(self, values: &mut [f64], operation: SystemOperation) {
        let mut own = [0.0; 256];
        for chunk in values.chunks_mut(own.len()) {
            let own = &mut own[..chunk.len()];
            own.copy_from_slice(chunk);
            self.communicator().all_reduce_into(&*own, chunk, operation);
            record(0, 0, 1);
        }
    }

    /// The sum of `count` over lower ranks, and over all ranks.
    pub fn offset_and_total(self, count: u64) -> (u64, u64) {
        let mut through = 0u64;
        let mut total = 0u64;
        self.communicator().scan_into(&count, &mut through, SystemOperation::sum());
        self.communicator().all_reduce_into(&count, &mut total, SystemOperation::sum());
        (through - count, total)
    }

    /// Gives every rank the items of rank `from`.
    pub fn broadcast<T: Pod>(self, from: usize, items: &mut Vec<T>) {
        let communicator = self.communicator();
        let source = communicator.process_at_rank(from as i32);
        let mut length = items.len() as u64;
        source.broadcast_into(&mut length);
        items.resize(length as usize, T::zeroed());
        for chunk in bytemuck::cast_slice_mut::<T, u8>(items).chunks_mut(1 << 30) {
            source.broadcast_into(chunk);
        }
    }

    /// Sends `outgoing[r]` to rank r and returns what each rank sent here. Not for the time loop.
    pub fn all_to_all<T: Pod>(self, outgoing: &[Vec<T>]) -> Vec<Vec<T>> {
        const { assert!(size_of::<T>().is_multiple_of(8), "items travel as 64-bit words") };
        let count = |words: usize| i32::try_from(words).expect("a rank exchanges less than 16 GiB at once");
        let starts = |counts: &[i32]| -> Vec<i32> {
            counts.iter().scan(0, |end, &n| Some(count(std::mem::replace(end, *end + n as usize)))).collect()
        };
        let sent: Vec<i32> = outgoing.iter().map(|items| count(size_of_val(&items[..]) / 8)).collect();
        let mut received = vec![0i32; self.size];
        self.communicator().all_to_all_into(&sent[..], &mut received[..]);
        let words: Vec<u64> = bytemuck::pod_collect_to_vec(&outgoing.concat());
        let mut arrived = vec![0u64; received.iter().map(|&n| n as usize).sum()];
        let received_starts = starts(&received);
        self.communicator().all_to_all_varcount_into(
            &Partition::new(&words[..], &sent[..], starts(&sent)),
            &mut PartitionMut::new(&mut arrived[..], &received[..], &received_starts[..]),
        );
        let from = |(&start, &n): (&i32, &i32)| {
            bytemuck::pod_collect_to_vec(&arrived[start as usize..][..n as usize])
        };
        received_starts.iter().zip(&received).map(from).collect()
    }

    /// Does `work` on the root alone, and gives every rank its outcome.
    pub fn on_root<T: Serialize + DeserializeOwned>(self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let mut text = Vec::new();
        if self.is_root() {
            text = serde_json::to_vec(&work()).expect("the outcome is plain data");
        }
        self.broadcast(0, &mut text);
        serde_json::from_slice(&text).expect("the root sent the same type")
    }

    /// Turns an error on any rank into the same error on all: that of the lowest failing rank.
    pub fn agree<T>(self, result: Result<T>) -> Result<T> {
        self.agree_on(result)
    }

    /// The same for an error of any type.
    pub(crate) fn agree_on<T, E: Serialize + DeserializeOwned>(
        self,
        result: std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        let failing = self.min(if result.is_err() { self.rank } else { self.size } as f64) as usize;
        if failing == self.size {
            return result;
        }
        let mut text = serde_json::to_vec(&result.err()).expect("an error is plain data");
        self.broadcast(failing, &mut text);
        Err(serde_json::from_slice(&text).expect("the failing rank sent the same type"))
    }
}
