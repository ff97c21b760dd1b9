//! PETSc's lifetime and its options database.

use std::ffi::{CStr, CString, c_char, c_int};
use std::ptr::{null, null_mut};

use super::{blame_options, check, ffi, text};
use crate::error::{Error, Result};

/// PETSc, initialised. Start it after MPI, and drop it before MPI and after every other PETSc object.
pub struct Session(());

impl Session {
    /// Initialises PETSc with the user's options.
    pub fn start(options: &[String]) -> Result<Session> {
        let words = ["divfree", "-no_signal_handler"].into_iter().chain(options.iter().map(String::as_str));
        let words: Vec<CString> = words
            .map(CString::new)
            .collect::<std::result::Result<_, _>>()
            .map_err(|_| Error::Input("a PETSc option contains a zero byte".into()))?;
        let mut count = words.len() as c_int;
        // PETSc keeps the argument vector for good.
        let mut vector = words
            .into_iter()
            .map(CString::into_raw)
            .chain([null_mut()])
            .collect::<Vec<_>>()
            .leak()
            .as_mut_ptr();
        // SAFETY: the vector holds `count` terminated strings and is never freed.
        unsafe {
            check(ffi::PetscPushErrorHandler(Some(ffi::PetscReturnErrorHandler), null_mut()))?;
            check(ffi::PetscInitialize(&mut count, &mut vector, null(), null())).map_err(blame_options)?;
        }
        use_one_blas_thread();
        Ok(Session(()))
    }

    /// The user's options that nothing has read so far.
    pub fn unused_options(&self) -> Vec<String> {
        let (mut count, mut names, mut values) = (0, null_mut(), null_mut());
        // SAFETY: PETSc lends `count` strings until they are restored.
        let mut unused: Vec<String> = unsafe {
            ffi::PetscOptionsLeftGet(null_mut(), &mut count, &mut names, &mut values);
            let unused = (0..count as usize).map(|i| format!("-{}", text(*names.add(i)))).collect();
            ffi::PetscOptionsLeftRestore(null_mut(), &mut count, &mut names, &mut values);
            unused
        };
        // These are read when PETSc finishes.
        let late = ["-log_", "-options_", "-memory_view", "-malloc_", "-objects_dump", "-citations"];
        unused.retain(|name| !late.iter().any(|prefix| name.starts_with(prefix)));
        unused
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // SAFETY: PETSc was initialised by `start`.
        unsafe { ffi::PetscFinalize() };
    }
}

/// Every core already has a rank, so OpenBLAS must not spread over them.
fn use_one_blas_thread() {
    // SAFETY: where the symbol exists it is OpenBLAS's `void (int)`.
    unsafe {
        let symbol = libc::dlsym(libc::RTLD_DEFAULT, c"openblas_set_num_threads".as_ptr());
        if !symbol.is_null() {
            std::mem::transmute::<*mut libc::c_void, extern "C" fn(c_int)>(symbol)(1);
        }
    }
}

/// The version of the PETSc library in use, and its index width.
pub fn version() -> String {
    let (mut major, mut minor, mut patch) = (0, 0, 0);
    // SAFETY: this only writes the three integers, and needs no session.
    unsafe { ffi::PetscGetVersionNumber(&mut major, &mut minor, &mut patch, null_mut()) };
    format!("{major}.{minor}.{patch} ({}-bit indices)", ffi::PetscInt::BITS)
}

/// Asks a yes-or-no question of PETSc, whose truth type differs between versions.
fn ask(question: impl FnOnce(*mut ffi::PetscBool) -> ffi::PetscErrorCode) -> bool {
    let mut answer = ffi::PetscBool::default();
    question(&mut answer) == 0 && answer != ffi::PetscBool::default()
}

/// Whether the user gave this option.
pub(super) fn has_option(name: &CStr) -> bool {
    // SAFETY: the name is terminated; null means the global database and no prefix.
    ask(|answer| unsafe { ffi::PetscOptionsHasName(null_mut(), null::<c_char>(), name.as_ptr(), answer) })
}

/// Whether PETSc was built with this package.
pub(super) fn has_package(name: &CStr) -> bool {
    // SAFETY: the name is terminated.
    ask(|answer| unsafe { ffi::PetscHasExternalPackage(name.as_ptr(), answer) })
}

/// Runs `configure` with these options in force wherever the user gave none.
pub(super) fn with_defaults(
    defaults: &[(&CStr, &CStr)],
    configure: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let missing: Vec<_> = defaults.iter().filter(|(name, _)| !has_option(name)).collect();
    for (name, value) in &missing {
        // SAFETY: PETSc copies both terminated strings.
        check(unsafe { ffi::PetscOptionsSetValue(null_mut(), name.as_ptr(), value.as_ptr()) })?;
    }
    let result = configure();
    for (name, _) in &missing {
        // SAFETY: the name is terminated.
        check(unsafe { ffi::PetscOptionsClearValue(null_mut(), name.as_ptr()) })?;
    }
    result
}
