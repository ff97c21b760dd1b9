//! Generates the PETSc binding from the installed headers, so that it fits any version and index width,
//! and records in the program where its libraries are.

use std::env;
use std::path::{Path, PathBuf};

const HELP: &str = "PETSc (real scalars, double precision, 3.15 or later) was not found.
  On Debian or Ubuntu: sudo apt-get install libpetsc-real-dev pkg-config
  On a cluster: load its module, or set PETSC_DIR (and PETSC_ARCH for a build in place).";

fn stop(message: &str, cause: impl std::fmt::Display) -> ! {
    eprintln!("{message}\n\n{cause}");
    std::process::exit(1)
}

fn find_petsc() -> pkg_config::Library {
    let mut package = PathBuf::from("petsc");
    if let Some(directory) = env::var_os("PETSC_DIR").filter(|directory| !directory.is_empty()) {
        let in_place = PathBuf::from(&directory).join(env::var_os("PETSC_ARCH").unwrap_or_default());
        let files = ["petsc.pc", "PETSc.pc"].map(|name| PathBuf::from("lib/pkgconfig").join(name));
        let mut candidates =
            [in_place, directory.into()].into_iter().flat_map(|root| files.clone().map(|f| root.join(f)));
        package = candidates
            .find(|path| path.exists())
            .unwrap_or_else(|| stop(HELP, "PETSC_DIR is set, but has no lib/pkgconfig/petsc.pc"));
    }
    let found = pkg_config::Config::new().atleast_version("3.15").probe(&package.to_string_lossy());
    found.unwrap_or_else(|error| stop(HELP, error))
}

/// Where `hdf5-metno-sys` finds the library, which it does not pass on.
fn hdf5_directories() -> Vec<PathBuf> {
    match env::var_os("HDF5_DIR") {
        Some(root) => vec![PathBuf::from(root).join("lib")],
        None => pkg_config::Config::new()
            .cargo_metadata(false)
            .probe("hdf5")
            .map_or(Vec::new(), |library| library.link_paths),
    }
}

/// Whether it is a directory of the system. In the rpath, its libraries would hide those of the directories after it.
fn is_searched_anyway(directory: &Path) -> bool {
    let multiarch = format!("lib/{}-linux-gnu", env::var("CARGO_CFG_TARGET_ARCH").unwrap_or_default());
    let is_below =
        |root: &str| ["lib", "lib64", &multiarch].iter().any(|name| directory == Path::new(root).join(name));
    is_below("/") || is_below("/usr")
}

fn main() {
    for variable in ["PETSC_DIR", "PETSC_ARCH", "HDF5_DIR"] {
        println!("cargo::rerun-if-env-changed={variable}");
    }
    let petsc = find_petsc();
    // Our METIS is linked statically. Exported, it would replace the other version that PETSc's MUMPS calls.
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg=-Wl,--exclude-libs,ALL");
    }
    let mpi = build_probe_mpi::probe()
        .unwrap_or_else(|errors| stop("MPI was not found: install libopenmpi-dev.", format!("{errors:?}")));
    // MPI's come first, since a directory of the others may hold another MPI.
    let directories = [mpi.lib_paths, hdf5_directories(), petsc.link_paths].concat();
    for directory in directories.iter().filter(|directory| !is_searched_anyway(directory)) {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", directory.display());
    }
    let includes = petsc.include_paths.iter().chain(&mpi.include_paths);
    let bindings = bindgen::Builder::default()
        .header_contents("binding.h", "#include <petscksp.h>")
        .clang_args(includes.map(|directory| format!("-I{}", directory.display())))
        .allowlist_function(
            "Petsc(Initialize|Finalize|GetVersion|Options|Error|PushError|Return|PopSignal|Info).*",
        )
        .allowlist_function(
            "(KSP|PC|Vec|Mat|IS)(Create|Destroy|Set|Get|Restore|Shell|Solve|Build|Apply|View).*",
        )
        .allowlist_function(
            "Vec(Place|Reset|Scatter).*|Mat(Assembly|XAIJ).*|PCFactorSet.*|PetscHasExternalPackage",
        )
        .allowlist_function("PetscObjectReference|PetscFreeA")
        .allowlist_var("PETSC_COMM_WORLD|PETSC_ERR_MEM|KSPConvergedReasons|PCFailedReasons")
        .prepend_enum_name(false)
        .generate_comments(false)
        .layout_tests(false)
        .generate()
        .unwrap_or_else(|error| {
            stop("PETSc's headers could not be read: install clang and libclang-dev.", error)
        });
    let output = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR")).join("petsc.rs");
    bindings.write_to_file(output).expect("OUT_DIR is writable");
}
