//! Output directories in, one self-contained HTML page out. Nothing here uses MPI.
//!
//! A file that is missing, damaged or half written costs only its own part of the page.

mod axis;
mod canvas;
mod checksums;
mod envelope;
mod forces;
mod history;
mod html;
mod image;
mod periods;
mod picture;
mod plot;
mod samples;
mod scaling;
mod separation;
mod subdivision;
mod summary;
mod surface_curve;
mod survey;
mod walls;

use std::fs;
use std::path::{Path, PathBuf};

use self::history::History;
use self::html::{Html, markup};
use self::summary::Summary;
use crate::error::{Error, Result};
use crate::output::stored_warnings;

/// Writes the report of one run, or the scaling study of several, and returns its path: `output`, or else
/// `report.html` in the first directory.
pub fn write(directories: &[PathBuf], output: Option<&Path>) -> Result<PathBuf> {
    directories.iter().try_for_each(|directory| check_holds_results(directory))?;
    let page = match directories {
        [] => return Err(Error::Input("name the output directory of a run".into())),
        [directory] => run_page(directory),
        _ => scaling::page(directories),
    };
    let path = output.map_or_else(|| directories[0].join("report.html"), Path::to_path_buf);
    fs::write(&path, page.to_string()).map_err(|error| {
        Error::Runtime(format!("cannot write {}: {error}; --output names another file", path.display()))
    })?;
    Ok(path)
}

fn check_holds_results(directory: &Path) -> Result<()> {
    let name = directory.display();
    fs::read_dir(directory)
        .map_err(|error| Error::Input(format!("cannot read the directory {name}: {error}")))?;
    if ["history.csv", "summary.json"].iter().any(|file| directory.join(file).exists()) {
        return Ok(());
    }
    Err(Error::Input(format!(
        "{name} has no history.csv or summary.json; name the output directory of a run, by default CASE-out"
    )))
}

fn run_page(directory: &Path) -> Html {
    let history_path = directory.join("history.csv");
    let mut problems = Html::default();
    let history = History::read(&history_path).unwrap_or_else(|error| {
        problems.push(html::unreadable("history.csv", error));
        History::default()
    });
    let summary = Summary::read(directory).unwrap_or_else(|error| {
        problems.push(html::unreadable("summary.json", error));
        Summary::default()
    });
    let warnings =
        summary.warnings().map_or_else(|| stored_warnings(directory), Ok).unwrap_or_else(|error| {
            problems.push(html::unreadable("warnings.json", error));
            Vec::new()
        });
    problems.push(checksums::warnings(directory, summary.checksums()));
    let forces = forces::section(&history_path, &history);
    let sections = vec![
        ("Fields", picture::section(directory, history.last("time"))),
        ("Forces", forces.unwrap_or_else(|error| html::unreadable("history.csv", error))),
        ("Surfaces", walls::section(directory)),
        ("History", history.section()),
        ("Probes", history.probe_section()),
        ("Lines", samples::line_section(directory)),
        ("Profiles", samples::profile_section(directory)),
        ("Timers", summary.timers()),
        ("Case", case_section(directory)),
    ];
    let whole_path = fs::canonicalize(directory).unwrap_or_else(|_| directory.into());
    let title = whole_path.file_name().unwrap_or(whole_path.as_os_str()).to_string_lossy();
    html::page(&title, markup!("{}{problems}", summary.overview(&history, &warnings)), sections)
}

fn case_section(directory: &Path) -> Html {
    let bytes = ["case-as-run.toml", "case.toml"].iter().find_map(|file| fs::read(directory.join(file)).ok());
    bytes
        .map(|bytes| markup!("<pre>{}</pre>\n", Html::text(&String::from_utf8_lossy(&bytes))))
        .unwrap_or_default()
}
