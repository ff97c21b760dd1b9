//! Work on items that are spread over the ranks, of which no rank ever holds more than its share. All is collective.

use bytemuck::Pod;
use mpi::collective::SystemOperation;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};

use super::World;

/// The keys by which the share of each rank in a sort is estimated.
const SAMPLES_A_RANK: usize = 8;
/// The longest message of a stream, in bytes.
const MESSAGE_BYTES: usize = 4 << 20;
const STREAM_TAG: i32 = 1;

impl World {
    /// Sends each item to the rank that `to` names. Returns those that arrive here, in the order of their senders.
    pub(crate) fn send_each<T: Pod>(self, items: &[T], to: impl Fn(&T) -> usize) -> Vec<T> {
        self.all_to_all(&self.by_rank(items, to)).concat()
    }

    /// The answer to each question, from the rank that `to` names. There `answer` takes all questions at once.
    pub(crate) fn ask_each<Q: Pod, A: Pod>(
        self,
        questions: &[Q],
        to: impl Fn(&Q) -> usize,
        answer: impl FnOnce(&[Q]) -> Vec<A>,
    ) -> Vec<A> {
        let asked = self.all_to_all(&self.by_rank(questions, &to));
        let mut answers = answer(&asked.concat()).into_iter();
        let outgoing: Vec<Vec<A>> =
            asked.iter().map(|asked| answers.by_ref().take(asked.len()).collect()).collect();
        let mut queues: Vec<_> = self.all_to_all(&outgoing).into_iter().map(Vec::into_iter).collect();
        questions.iter().map(|question| queues[to(question)].next().expect("one answer to each")).collect()
    }

    fn by_rank<T: Pod>(self, items: &[T], to: impl Fn(&T) -> usize) -> Vec<Vec<T>> {
        let mut outgoing = vec![Vec::new(); self.size()];
        items.iter().for_each(|item| outgoing[to(item)].push(*item));
        outgoing
    }

    /// The position of each key among the distinct keys of all ranks, by a sample sort.
    pub(crate) fn sorted_positions<K: Pod + Ord>(self, keys: &[K]) -> Vec<u64> {
        let (first, total) = self.offset_and_total(keys.len() as u64);
        let stride = total.div_ceil((SAMPLES_A_RANK * self.size()) as u64).max(1);
        let sorted = |mut keys: Vec<K>| {
            keys.sort_unstable();
            keys
        };
        let skipped = (first.next_multiple_of(stride) - first) as usize;
        let own: Vec<K> = sorted(keys.to_vec()).into_iter().skip(skipped).step_by(stride as usize).collect();
        let samples = sorted(self.all_to_all(&vec![own; self.size()]).concat());
        let sorter =
            |key: &K| samples.partition_point(|sample| sample < key) * self.size() / (samples.len() + 1);
        self.ask_each(keys, sorter, |asked| {
            let (first, _) = self.offset_and_total(asked.len() as u64);
            let in_order = sorted(asked.to_vec());
            asked.iter().map(|key| first + in_order.partition_point(|other| other < key) as u64).collect()
        })
    }

    /// Calls `take` on the root with the bytes of each rank in turn, a bounded number at a time.
    pub(crate) fn stream_to_root(self, bytes: &[u8], mut take: impl FnMut(&[u8])) {
        let communicator = self.communicator();
        if !self.is_root() {
            // A synchronous send waits for the root to ask, so nothing piles up there. An empty message is the last.
            for message in bytes.chunks(MESSAGE_BYTES).chain([&[][..]]) {
                communicator.process_at_rank(0).synchronous_send_with_tag(message, STREAM_TAG);
            }
            return;
        }
        take(bytes);
        for rank in 1..self.size() {
            let receive = || communicator.process_at_rank(rank as i32).receive_vec_with_tag(STREAM_TAG).0;
            let messages =
                std::iter::repeat_with(receive).take_while(|message: &Vec<u8>| !message.is_empty());
            messages.for_each(|message| take(&message));
        }
    }

    /// The exclusive or over ranks.
    pub(crate) fn xor(self, own: u32) -> u32 {
        let mut all = 0;
        self.communicator().all_reduce_into(&own, &mut all, SystemOperation::bitwise_xor());
        all
    }
}
