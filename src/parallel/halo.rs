//! Exchange with neighbouring ranks, overlapped with other work and free of allocation.

use mpi::traits::{Communicator, Destination, Source};

use super::world::{World, record};
use crate::timers::Phase;

/// Buffers for a symmetric exchange: each neighbour sends as many values as it receives.
pub struct Halo {
    world: World,
    /// Rank and number of values, in the order of the buffers.
    neighbours: Vec<(usize, usize)>,
    /// What the next exchange sends.
    pub outgoing: Vec<f64>,
    /// What the last exchange received.
    pub incoming: Vec<f64>,
}

impl Halo {
    /// An exchange of `width` values for each item; `neighbours` holds ranks and their numbers of items.
    pub fn new(world: World, neighbours: &[(usize, usize)], width: usize) -> Halo {
        let neighbours: Vec<_> = neighbours.iter().map(|&(rank, items)| (rank, items * width)).collect();
        let length = neighbours.iter().map(|&(_, values)| values).sum();
        Halo { world, neighbours, outgoing: vec![0.0; length], incoming: vec![0.0; length] }
    }

    /// Starts the exchange, does `work` while it is under way, and waits for it. Collective.
    pub fn exchange_during(&mut self, mut work: impl FnMut()) {
        record(self.neighbours.len() as u64, size_of_val(&self.outgoing[..]) as u64, 0);
        post(self.world, &self.neighbours, &self.outgoing, &mut self.incoming, &mut work);
    }
}

/// Recursion keeps each pair of requests on the stack.
fn post(
    world: World,
    neighbours: &[(usize, usize)],
    outgoing: &[f64],
    incoming: &mut [f64],
    work: &mut dyn FnMut(),
) {
    let Some((&(rank, length), others)) = neighbours.split_first() else {
        return work();
    };
    let communicator = world.communicator();
    let neighbour = communicator.process_at_rank(rank as i32);
    let (received, incoming) = incoming.split_at_mut(length);
    mpi::request::scope(|scope| {
        let receive = neighbour.immediate_receive_into(scope, received);
        let send = neighbour.immediate_send(scope, &outgoing[..length]);
        post(world, others, &outgoing[length..], incoming, work);
        let _waiting = Phase::HaloWait.enter();
        receive.wait_without_status();
        send.wait_without_status();
    });
}
