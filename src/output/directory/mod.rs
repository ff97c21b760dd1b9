//! The output directory: which files in it are a run's, and who may write there. Nothing here is collective.

mod lock;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use self::lock::Lock;
use super::files::{self, PARTIAL, cannot};
use super::sealed::{self, SUMMARY};
use crate::error::Result;

pub(super) const HISTORY: &str = "history.csv";
pub(super) const PROFILES: &str = "profiles.csv";
/// The endings of the same list twice: ParaView 5.10 and 5.11 know only the second.
const SERIES: [&str; 2] = [".vtkhdf.series", ".hdf.series"];
pub(super) const WARNINGS: &str = "warnings.json";
pub(super) const SNAPSHOTS: Numbered =
    Numbered { folder: Cow::Borrowed("fields"), digits: 6, ending: ".vtkhdf" };
pub(super) const CHECKPOINTS: Numbered =
    Numbered { folder: Cow::Borrowed("checkpoints"), digits: 10, ending: ".h5" };
pub(super) const LINES: &str = "lines";
pub(super) const SURFACES: &str = "surfaces";
/// Each is named by the step at which a restart replaced it.
const EARLIER_CASES: Numbered =
    Numbered { folder: Cow::Borrowed("earlier-cases"), digits: 10, ending: ".toml" };
/// The case is stored under the first of these names that is not taken by a file of the user's.
const CASES: [&str; 2] = ["case.toml", "case-as-run.toml"];
/// What a stored case and the table of a line or a surface begin with.
const CASE_MARK: &str = "# The case as divfree ran it.\n";
const LINE_MARK: &str = "time,x,y,";

/// A folder of files that are named by a number.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Numbered {
    folder: Cow<'static, str>,
    digits: usize,
    ending: &'static str,
}

impl Numbered {
    /// The files for ParaView of a surface.
    pub fn of_surface(name: &str) -> Numbered {
        Numbered { folder: format!("{SURFACES}/{}", files::file_stem(name)).into(), ..SNAPSHOTS }
    }

    /// The same from the path of their folder, if that is a surface's.
    pub fn in_surface_folder(folder: &str) -> Option<Numbered> {
        let stem = folder.strip_prefix(SURFACES)?.strip_prefix('/')?;
        (!stem.contains('/') && stem != "..")
            .then(|| Numbered { folder: folder.to_owned().into(), ..SNAPSHOTS })
    }

    /// The path of the folder from the output directory.
    pub fn folder(&self) -> &str {
        &self.folder
    }

    /// The paths of the series files that list them, from the output directory.
    pub fn series(&self) -> [String; 2] {
        SERIES.map(|ending| format!("{}{ending}", self.folder))
    }

    /// The path from the folder of the series files.
    pub fn listed_name(&self, number: u64) -> String {
        let name = self.name(number);
        name.strip_prefix(&format!("{SURFACES}/")).unwrap_or(&name).into()
    }

    /// The path from the output directory.
    pub fn name(&self, number: u64) -> String {
        format!("{}/{:0digits$}{}", self.folder, number, self.ending, digits = self.digits)
    }

    /// The number of the file with this name in the folder.
    pub fn number(&self, name: &str) -> Option<u64> {
        let number = name.strip_suffix(self.ending)?.parse().ok()?;
        (self.name(number) == format!("{}/{name}", self.folder)).then_some(number)
    }
}

/// Where a run's results go.
pub struct Directory {
    path: PathBuf,
    lock: Option<Lock>,
}

impl Directory {
    /// The directory at this path, which need not exist yet.
    pub fn new(path: &Path) -> Directory {
        Directory { path: path.into(), lock: None }
    }

    /// Its path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Keeps other runs out, if the directory exists and its file system has locks.
    pub fn lock(&mut self) -> Result<()> {
        if self.lock.is_none() {
            self.lock = Lock::take(&self.path)?;
        }
        Ok(())
    }

    /// Why other runs may not be kept out, if there is a reason.
    pub(crate) fn lock_warning(&self) -> Option<String> {
        let name = self.path.display();
        let Some(lock) = &self.lock else {
            return Some(format!(
                "{name} cannot be locked, so nothing keeps a second run from writing there"
            ));
        };
        lock.unreleased.as_ref().map(|holder| {
            format!(
                "the last run in {name} ({holder}) did not end cleanly; if it is still going, \
                 the locks of this file system do not reach other hosts, and one of the two must be stopped"
            )
        })
    }

    /// Creates the directory, if need be, and locks it.
    pub(crate) fn claim(&mut self) -> Result<()> {
        std::fs::create_dir_all(&self.path).map_err(cannot("create the output directory", &self.path))?;
        self.lock()
    }

    /// Whether a run has written here.
    pub fn holds_results(&self) -> bool {
        !self.results().is_empty()
    }

    /// The checkpoints with their steps, oldest first.
    pub fn checkpoints(&self) -> Vec<(u64, PathBuf)> {
        self.numbered(&CHECKPOINTS)
    }

    /// The snapshots, oldest first.
    pub(crate) fn snapshots(&self) -> Vec<PathBuf> {
        self.numbered(&SNAPSHOTS).into_iter().map(|(_, path)| path).collect()
    }

    /// The path of the checkpoint of a step.
    pub fn checkpoint(&self, step: u64) -> PathBuf {
        self.path.join(CHECKPOINTS.name(step))
    }

    /// Whether this file is one of the checkpoints here.
    pub fn has_checkpoint(&self, path: &Path) -> bool {
        let is_same =
            |own: &Path| matches!((own.canonicalize(), path.canonicalize()), (Ok(a), Ok(b)) if a == b);
        self.checkpoints().iter().any(|(_, own)| is_same(own))
    }

    /// Removes the results, and nothing else.
    pub fn clear(&self) -> Result<()> {
        self.results().iter().try_for_each(|path| files::remove(path))?;
        self.remove_empty_folders();
        Ok(())
    }

    /// Moves the results and their case to a new folder inside the directory, and returns that.
    pub fn set_aside(&self) -> Result<PathBuf> {
        let mut folders = (1..).map(|number| self.path.join(format!("earlier-{number}")));
        let aside = folders.find(|folder| !folder.exists()).expect("the numbers have no end");
        for path in self.results().into_iter().chain(Some(self.case()).filter(|case| case.exists())) {
            move_file(&path, &aside.join(self.name_of(&path)))?;
        }
        self.remove_empty_folders();
        Ok(aside)
    }

    /// Moves a file that a run cannot use to a folder that no run touches. Returns a warning, of which `flaw` is the predicate.
    pub(crate) fn set_file_aside(&self, path: &Path, flaw: &str) -> Result<String> {
        let mut targets =
            (1..).map(|number| self.path.join(format!("set-aside-{number}")).join(self.name_of(path)));
        let target = targets.find(|target| !target.exists()).expect("the numbers have no end");
        move_file(path, &target)?;
        Ok(format!("{} {flaw}; that file is now {}", path.display(), target.display()))
    }

    /// The path of a file from the directory.
    pub(super) fn name_of<'a>(&self, path: &'a Path) -> &'a Path {
        path.strip_prefix(&self.path).expect("the file is inside the directory")
    }

    /// Keeps the case that led up to a step, and returns its path.
    pub(crate) fn keep_case(&self, text: &str, step: u64) -> Result<PathBuf> {
        let path = self.make_room_for(&EARLIER_CASES.name(step))?;
        files::replace_with(&path, marked(text)).map(|()| path)
    }

    /// Makes the directory ready for a run of this case from this step: no summary, nothing half-written, and no
    /// checkpoint ahead. Returns the checksum of the stored case.
    pub(super) fn prepare(&mut self, case_text: &str, step: u64, warnings: &mut Vec<String>) -> Result<u32> {
        self.claim()?;
        let case = self.case();
        if case.exists() && self.stored_case().is_none() {
            warnings.push(self.set_file_aside(&case, "is not TOML")?);
        }
        let text = marked(case_text);
        files::replace_with(&case, &text)?;
        let summary = self.path.join(SUMMARY);
        if let Err(cause) = sealed::read(&self.path) {
            warnings.push(self.set_file_aside(&summary, &format!("cannot be read ({cause})"))?);
        }
        files::remove(&summary)?;
        for kind in self.kinds() {
            for (name, path) in self.entries(&kind.folder) {
                if name.split_once(PARTIAL).and_then(|(name, _)| kind.number(name)).is_some() {
                    files::remove(&path)?;
                }
            }
        }
        self.single_files().chain(self.sample_paths()).for_each(|path| files::discard(&path));
        let by_step = [CHECKPOINTS, EARLIER_CASES].into_iter().flat_map(|kind| self.numbered(&kind));
        by_step.filter(|(later, _)| *later > step).try_for_each(|(_, path)| files::remove(&path))?;
        Ok(crc32fast::hash(text.as_bytes()))
    }

    /// The path of a new file, given from the directory, once its folder exists.
    pub(super) fn make_room_for(&self, name: &str) -> Result<PathBuf> {
        let path = self.path.join(name);
        match path.parent().map(|folder| (folder, std::fs::create_dir_all(folder))) {
            Some((folder, Err(error))) if !folder.is_dir() => Err(cannot("create", folder)(error)),
            _ => Ok(path),
        }
    }

    /// The path, from the directory, of the table of a line or a surface in its folder.
    pub(super) fn table_name(folder: &str, name: &str) -> String {
        format!("{folder}/{}.csv", files::file_stem(name))
    }

    /// The paths, from the directory, of the tables of lines and surfaces, whichever case they were of.
    pub(super) fn samples(&self) -> Vec<String> {
        let is_ours =
            |(name, path): &(String, PathBuf)| name.ends_with(".csv") && begins_with(path, LINE_MARK);
        let in_folder =
            |folder| self.entries(folder).filter(is_ours).map(move |(name, _)| format!("{folder}/{name}"));
        [LINES, SURFACES].into_iter().flat_map(in_folder).collect()
    }

    fn sample_paths(&self) -> impl Iterator<Item = PathBuf> {
        self.samples().into_iter().map(|name| self.path.join(name))
    }

    /// The files of one kind with their numbers, in order.
    pub(super) fn numbered(&self, kind: &Numbered) -> Vec<(u64, PathBuf)> {
        let entries = self.entries(&kind.folder);
        let mut found: Vec<_> =
            entries.filter_map(|(name, path)| Some((kind.number(&name)?, path))).collect();
        found.sort();
        found
    }

    /// The folders of surfaces, whichever case they were of.
    pub(super) fn surface_folders(&self) -> impl Iterator<Item = Numbered> {
        let folders = self.entries(SURFACES).filter(|(_, path)| path.is_dir());
        folders.map(|(name, _)| Numbered { folder: format!("{SURFACES}/{name}").into(), ..SNAPSHOTS })
    }

    /// Checkpoints come first: if removing is cut short, none is left without the results that lead up to it.
    fn kinds(&self) -> Vec<Numbered> {
        [CHECKPOINTS, SNAPSHOTS, EARLIER_CASES].into_iter().chain(self.surface_folders()).collect()
    }

    /// Whether they exist or not.
    fn single_files(&self) -> impl Iterator<Item = PathBuf> {
        let series = [SNAPSHOTS].into_iter().chain(self.surface_folders()).flat_map(|kind| kind.series());
        let names = [SUMMARY, WARNINGS]
            .map(String::from)
            .into_iter()
            .chain(series)
            .chain([PROFILES, HISTORY].map(String::from));
        names.map(|name| self.path.join(name))
    }

    fn results(&self) -> Vec<PathBuf> {
        let numbered = self.kinds().into_iter().flat_map(|kind| self.numbered(&kind));
        let single = self.single_files().filter(|path| path.is_file());
        numbered.map(|(_, path)| path).chain(single).chain(self.sample_paths()).collect()
    }

    /// The path of the case as run.
    pub(crate) fn case(&self) -> PathBuf {
        let [first, second] = CASES.map(|name| self.path.join(name));
        if !first.exists() || begins_with(&first, CASE_MARK) { first } else { second }
    }

    /// The text of the case as run, if there is one and it is TOML.
    pub(crate) fn stored_case(&self) -> Option<String> {
        let text = std::fs::read_to_string(self.case()).ok()?;
        toml_edit::Document::parse(&text).is_ok().then_some(text)
    }

    fn entries(&self, folder: &str) -> impl Iterator<Item = (String, PathBuf)> + use<> {
        let entries = std::fs::read_dir(self.path.join(folder)).into_iter().flatten().flatten();
        entries.filter_map(|entry| Some((entry.file_name().into_string().ok()?, entry.path())))
    }

    fn remove_empty_folders(&self) {
        for folder in self.kinds().iter().map(|kind| &*kind.folder).chain([LINES, SURFACES]) {
            let _ = std::fs::remove_dir(self.path.join(folder));
        }
    }
}

fn marked(case_text: &str) -> String {
    format!("{CASE_MARK}{}", case_text.trim_start_matches(CASE_MARK))
}

fn move_file(path: &Path, target: &Path) -> Result<()> {
    let created = target.parent().map_or(Ok(()), std::fs::create_dir_all);
    created.and_then(|()| std::fs::rename(path, target)).map_err(cannot("move", path))
}

fn begins_with(path: &Path, mark: &str) -> bool {
    let mut start = vec![0; mark.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == mark.as_bytes()
}
