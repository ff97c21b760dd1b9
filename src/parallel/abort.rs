//! Ending the job from one rank, with one message, when the ranks can no longer agree on an error.

use std::cell::RefCell;
use std::io::Write;
use std::time::{Duration, Instant};

use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

use super::World;

/// How long a notice is given to arrive.
const DELIVERY: Duration = Duration::from_millis(300);
/// How long a failing rank leaves another to end the job.
const PATIENCE: Duration = Duration::from_secs(10);

type LastWords = Box<dyn FnOnce(&str)>;

thread_local! {
    /// Carries nothing but notices of failure.
    static NOTICES: RefCell<Option<&'static SimpleCommunicator>> = const { RefCell::new(None) };
    static LAST_WORDS: RefCell<Option<LastWords>> = const { RefCell::new(None) };
}

impl World {
    /// Makes a panic on any rank end the job. Collective.
    pub fn abort_on_panic(self) {
        NOTICES.set(Some(Box::leak(Box::new(self.communicator().duplicate()))));
        std::panic::set_hook(Box::new(move |panic| {
            let trace = std::backtrace::Backtrace::capture();
            let mut message = format!("a bug in divfree: rank {} {panic}", self.rank());
            if trace.status() == std::backtrace::BacktraceStatus::Captured {
                message += &format!("\n{trace}");
            }
            self.abort(&message)
        }));
    }

    /// Has the rank that announces an abort also pass its message to `record`.
    pub fn on_abort(self, record: impl FnOnce(&str) + 'static) {
        LAST_WORDS.set(Some(Box::new(record)));
    }

    /// Ends the job with status 1. Not collective: of the ranks that call it together, one speaks.
    pub fn abort(self, message: &str) -> ! {
        if NOTICES.take().is_some_and(|notices| self.another_speaks(notices)) {
            std::thread::sleep(PATIENCE);
        }
        let _ = std::io::stderr().write_all(format!("error: {message}\n").as_bytes());
        if let Some(record) = LAST_WORDS.take() {
            record(message);
        }
        if self.size() > 1 {
            // The launcher may drop output that it has not yet passed on.
            std::thread::sleep(DELIVERY);
        }
        self.end_job()
    }

    /// Ends the job with status 1, without a word. Not collective.
    pub(crate) fn end_job(self) -> ! {
        if self.size() > 1 {
            // SAFETY: MPI is running, and the handle is that of its world.
            unsafe { mpi::ffi::MPI_Abort(self.communicator().as_raw(), 1) };
            // MPICH returns as soon as it has told the launcher, which needs a moment to act.
            std::thread::sleep(DELIVERY);
        }
        signal_hook::low_level::exit(1)
    }

    /// Elects a speaker. Higher ranks hold back longer, so that few notices are sent when all ranks fail.
    fn another_speaks(self, notices: &SimpleCommunicator) -> bool {
        let hears_from_below = |limit: usize, time: Duration| {
            let started = Instant::now();
            while started.elapsed() < time {
                match notices.any_process().immediate_matched_probe() {
                    Some((notice, sender)) => {
                        notice.matched_receive::<u8>();
                        if (sender.source_rank() as usize) < limit {
                            return true;
                        }
                    }
                    None => std::thread::sleep(Duration::from_millis(1)),
                }
            }
            false
        };
        if hears_from_below(
            self.size(),
            Duration::from_millis(10 + 50 * u64::from((self.rank() + 1).ilog2())),
        ) {
            return true;
        }
        for rank in (0..self.size()).filter(|&rank| rank != self.rank()) {
            // Healthy ranks never receive the notice, so the request is abandoned.
            let other = notices.process_at_rank(rank as i32);
            std::mem::forget(other.immediate_send(mpi::request::StaticScope, &0u8));
        }
        hears_from_below(self.rank(), DELIVERY)
    }
}
