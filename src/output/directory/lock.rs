//! The lock that keeps a second run out of a directory, and the record of who holds it.
//!
//! There are two kinds of lock. On GPFS only that of `fcntl` reaches other nodes, and the first releases know only `flock`.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::{Duration, Instant};

use rustix::fs::{FlockOperation, fcntl_lock, flock};
use rustix::io::Errno;

use crate::error::{Error, Result};

/// Never removed, or two runs could each lock a file of this name.
const FILE: &str = ".divfree.lock";
/// The ranks of a killed job may take this long to go.
const PATIENCE: Duration = Duration::from_secs(5);
/// Where SLURM, PBS and LSF put the number of a job.
const JOB_VARIABLES: [&str; 3] = ["SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID"];

/// What came of an attempt to lock.
#[derive(Clone, Copy, PartialEq)]
enum Attempt {
    Taken,
    Busy,
    Unsupported,
}

impl From<rustix::io::Result<()>> for Attempt {
    fn from(outcome: rustix::io::Result<()>) -> Attempt {
        match outcome {
            Ok(()) => Attempt::Taken,
            Err(Errno::AGAIN | Errno::ACCESS | Errno::INTR) => Attempt::Busy,
            Err(_) => Attempt::Unsupported,
        }
    }
}

/// Held until it is dropped.
pub struct Lock {
    file: File,
    /// The record of a run on another host that never let go. It was killed, or the locks do not reach that far.
    pub unreleased: Option<String>,
}

impl Lock {
    /// Locks a directory; none if it does not exist, or its file system has no locks.
    ///
    /// NFS and Lustre extend a lock to other nodes only on a regular file that is open for writing.
    pub fn take(directory: &Path) -> Result<Option<Lock>> {
        let path = directory.join(FILE);
        let Ok(mut file) = File::options().read(true).append(true).create(true).open(path) else {
            return Ok(None);
        };
        let started = Instant::now();
        loop {
            match attempt(&file) {
                Attempt::Taken => break,
                Attempt::Unsupported => return Ok(None),
                Attempt::Busy if started.elapsed() > PATIENCE => {
                    let holder = record(&file).map(|record| format!(" ({record})")).unwrap_or_default();
                    return Err(Error::Input(format!(
                        "another run is writing to {}{holder}",
                        directory.display()
                    )));
                }
                Attempt::Busy => std::thread::sleep(Duration::from_millis(50)),
            }
        }
        let host = format!("host {}, ", rustix::system::uname().nodename().to_string_lossy());
        let unreleased = record(&file).filter(|record| !record.starts_with(&host));
        let job = JOB_VARIABLES.iter().find_map(|name| std::env::var(name).ok());
        let job = job.map(|job| format!(", job {job}")).unwrap_or_default();
        let own = format!("{host}process {}{job}\n", std::process::id());
        // The lock holds without its record, as on a full disk.
        let _ = file.set_len(0).and_then(|()| file.write_all(own.as_bytes())).and_then(|()| file.sync_data());
        Ok(Some(Lock { file, unreleased }))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = self.file.set_len(0);
    }
}

/// Tries to take both kinds of lock.
fn attempt(file: &File) -> Attempt {
    let by_flock = || Attempt::from(flock(file, FlockOperation::NonBlockingLockExclusive));
    if by_flock() == Attempt::Busy {
        return Attempt::Busy;
    }
    // On NFS the two kinds are one, and our own `flock` would be in the way of `fcntl`, as that then is of `flock`.
    let _ = flock(file, FlockOperation::Unlock);
    match Attempt::from(fcntl_lock(file, FlockOperation::NonBlockingLockExclusive)) {
        Attempt::Taken => {
            by_flock();
            Attempt::Taken
        }
        Attempt::Busy => Attempt::Busy,
        Attempt::Unsupported => by_flock(),
    }
}

/// The host, the process and the job of the last run that took the lock, unless it has let go.
fn record(file: &File) -> Option<String> {
    let mut bytes = [0; 256];
    let length = file.read_at(&mut bytes, 0).ok()?;
    let line = str::from_utf8(&bytes[..length]).ok()?.strip_suffix('\n')?;
    (line.starts_with("host ") && !line.contains(char::is_control)).then(|| line.into())
}
