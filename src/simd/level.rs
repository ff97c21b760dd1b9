//! The choice of instruction set.

use std::cell::Cell;

use crate::error::{Error, Result};

/// An instruction set that this processor has: only [`Level::available`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(pub(super) Set);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Set {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

thread_local! {
    static CHOSEN: Cell<Option<Level>> = const { Cell::new(None) };
}

impl Level {
    /// What this processor can run, the best last.
    pub fn available() -> Vec<Level> {
        #[cfg_attr(not(target_arch = "x86_64"), expect(unused_mut))]
        let mut levels = vec![Level(Set::Portable)];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            levels.push(Level(Set::Avx2));
            if is_x86_feature_detected!("avx512f") {
                levels.push(Level(Set::Avx512));
            }
        }
        levels
    }

    /// The name in `DIVFREE_SIMD` and in the output.
    pub fn name(self) -> &'static str {
        ["portable", "avx2", "avx512"][self.0 as usize]
    }

    /// Makes this thread use this instruction set.
    pub fn activate(self) {
        CHOSEN.set(Some(self));
    }
}

/// Activates the level that `DIVFREE_SIMD` names, or else the best.
pub fn select_level() -> Result<Level> {
    let levels = Level::available();
    let best = levels[levels.len() - 1];
    best.activate();
    let Some(wanted) = std::env::var("DIVFREE_SIMD").ok().filter(|name| !name.is_empty()) else {
        return Ok(best);
    };
    let chosen = levels.iter().find(|level| level.name() == wanted).ok_or_else(|| {
        let names: Vec<_> = levels.iter().map(|level| level.name()).collect();
        Error::Input(format!(
            "DIVFREE_SIMD is \"{wanted}\", but this processor has only: {}",
            names.join(", ")
        ))
    })?;
    chosen.activate();
    Ok(*chosen)
}

/// The level in use.
#[inline(always)]
pub fn level() -> Level {
    CHOSEN.get().unwrap_or_else(first_use)
}

#[cold]
fn first_use() -> Level {
    select_level().unwrap_or_else(|_| level())
}

/// The name of the level in use.
pub fn level_name() -> &'static str {
    level().name()
}

/// Runs `kernel`, which must be `#[inline(always)]`, compiled for the level in use.
#[inline(always)]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    match level().0 {
        Set::Portable => portable(kernel),
        // SAFETY: a `Level` exists only for what the processor has.
        #[cfg(target_arch = "x86_64")]
        Set::Avx2 => unsafe { avx2(kernel) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Set::Avx512 => unsafe { avx512(kernel) },
    }
}

#[inline(never)]
pub(super) fn portable<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
pub(super) fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx2,fma")]
pub(super) fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}
