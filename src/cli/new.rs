//! `divfree new`: the cases that are built into the program.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use crate::error::{Error, Result};

/// A case of `cases/`: its files are `NAME.EXTENSION`.
struct BuiltIn {
    name: &'static str,
    description: &'static str,
    files: &'static [(&'static str, &'static [u8])],
}

macro_rules! built_in {
    ($name:literal, [$($extension:literal),+], $description:literal) => {
        BuiltIn {
            name: $name,
            description: $description,
            files: &[$((
                concat!($name, ".", $extension),
                include_bytes!(concat!("../../cases/", $name, "/", $name, ".", $extension)),
            )),+],
        }
    };
}

const CASES: [BuiltIn; 12] = [
    built_in!("taylor-green", ["toml"], "decaying 2D vortices with an exact solution"),
    built_in!("poiseuille", ["toml"], "laminar channel held at a bulk velocity"),
    built_in!("cylinder", ["toml", "geo", "msh"], "vortex shedding at Re = 100, with drag and lift"),
    built_in!("shear-layer", ["toml", "geo", "msh"], "inviscid double shear layer"),
    built_in!("heated-cavity", ["toml"], "natural convection at Ra = 1e5"),
    built_in!("airfoil", ["toml", "geo", "msh"], "NACA 0012 at Re = 10,000, with a boundary layer (minutes)"),
    built_in!("step", ["toml"], "backward-facing step at Re = 800, with its reattachment"),
    built_in!("cavity", ["toml"], "lid-driven cavity at Re = 10,000 (long)"),
    built_in!("kelvin-helmholtz", ["toml", "geo", "msh"], "merging vortices at Re = 10,000 (long)"),
    built_in!("taylor-green-3d", ["toml"], "transition to turbulence at Re = 1600 (long)"),
    built_in!("pipe", ["toml", "geo", "msh"], "turbulent pipe at Re_tau = 180 (long)"),
    built_in!("channel", ["toml"], "turbulent channel at Re_tau = 180 (for a cluster)"),
];

/// Writes the named case into `directory`, by default a new one of that name. No name lists the cases.
pub fn execute(name: Option<&str>, directory: Option<&Path>) -> Result<()> {
    let message = match name {
        None => format!("Built-in cases; write one out with `divfree new NAME [DIR]`:\n{}", listing()),
        Some(name) => {
            let directory = directory.unwrap_or(Path::new(name));
            find(name)?.write(directory)?;
            let case = directory.join(format!("{name}.toml"));
            format!("Wrote {0}\nRun it with: mpirun -n 2 divfree run {0}", case.display())
        }
    };
    // A reader that has gone, as after `| head`, is no failure.
    let _ = writeln!(std::io::stdout(), "{message}");
    Ok(())
}

fn listing() -> String {
    CASES.map(|case| format!("  {:<18}{}", case.name, case.description)).join("\n")
}

fn find(name: &str) -> Result<&'static BuiltIn> {
    CASES.iter().find(|case| case.name == name).ok_or_else(|| {
        let nearest = CASES.iter().find(|case| strsim::levenshtein(case.name, name) <= 2);
        let hint = nearest.map(|case| format!("; did you mean `{}`?", case.name)).unwrap_or(".".into());
        Error::Input(format!("there is no built-in case `{name}`{hint} The cases are:\n{}", listing()))
    })
}

impl BuiltIn {
    /// Writes nothing if any of the files is already there.
    fn write(&self, directory: &Path) -> Result<()> {
        let mut paths = self.files.iter().map(|(name, _)| directory.join(name));
        if let Some(taken) = paths.find(|path| path.symlink_metadata().is_ok()) {
            return Err(Error::Input(format!(
                "{} already exists; name another directory: divfree new {} DIR",
                taken.display(),
                self.name
            )));
        }
        fs::create_dir_all(directory).map_err(|error| {
            Error::Input(format!("cannot create the directory {}: {error}", directory.display()))
        })?;
        self.files.iter().try_for_each(|(name, bytes)| {
            let path = directory.join(name);
            File::create_new(&path)
                .and_then(|mut file| file.write_all(bytes))
                .map_err(|error| Error::Runtime(format!("cannot write {}: {error}", path.display())))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_of_every_shipped_case_is_built_in() {
        let shipped = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases");
        for folder in fs::read_dir(shipped).unwrap().map(|entry| entry.unwrap()) {
            let written = tempfile::tempdir().unwrap();
            find(folder.file_name().to_str().unwrap()).unwrap().write(written.path()).unwrap();
            let entries = fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap());
            for file in entries.filter(|entry| entry.path().is_file()) {
                let copy = fs::read(written.path().join(file.file_name())).ok();
                assert!(copy == fs::read(file.path()).ok(), "{:?}", file.path());
            }
        }
    }

    #[test]
    fn an_existing_file_stops_all_writing() {
        let directory = tempfile::tempdir().unwrap();
        let mesh = directory.path().join("cylinder.msh");
        fs::write(&mesh, "mine").unwrap();
        let error = execute(Some("cylinder"), Some(directory.path())).unwrap_err();
        assert!(error.to_string().contains("cylinder.msh already exists"));
        assert_eq!(fs::read_to_string(mesh).unwrap(), "mine");
        assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_misspelt_name_gets_the_nearest() {
        let error = execute(Some("cilinder"), None).unwrap_err();
        assert_eq!(error.exit_status(), 2);
        assert!(error.to_string().contains("did you mean `cylinder`?"));
    }
}
