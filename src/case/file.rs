//! A case file, from its bytes to the problem.

use std::path::{Path, PathBuf};

use super::domain::Domain;
use super::{MeshSettings, MeshSource, Problem, mesh, physics, sampling, schema, settings};
use crate::Point;
use crate::error::Result;
use crate::input::entry::Entry;
use crate::input::source::Source;
use crate::input::{overrides, parameters, tables};
use crate::physics::sources;

/// A case that has passed every check that needs no mesh.
#[derive(Clone, Debug)]
pub struct CaseFile {
    source: Source,
    pub(crate) tables: tables::TableNotes,
}

impl CaseFile {
    /// Reads `bytes`, the content of the file at `path`, with the `KEY=VALUE` of each `--set`.
    pub fn parse(path: &Path, bytes: &[u8], overrides: &[String]) -> Result<CaseFile> {
        let source = Source::parse(path, bytes, overrides, schema::displaced)?;
        schema::check(&Entry::root(&source))?;
        let file = CaseFile { tables: tables::define(&Entry::root(&source))?, source };
        let root = Entry::root(&file.source);
        let scalars = root.child("scalars").children().into_iter().map(|(name, _)| name);
        file.source.scope.borrow_mut().define_unknowns(["u", "v", "w"].into_iter().chain(scalars));
        parameters::define(&root)?;
        // A mistake should not wait for a large mesh to be read.
        let request = file.mesh_settings()?;
        let dimension = match &request.source {
            MeshSource::Box(mesh) => Some(mesh.shape.dimension()),
            MeshSource::File(_) => None,
        };
        file.read(dimension, &Domain { request: &request, patches: None, inner_patches: &[], periods: &[] })?;
        sampling::check_collisions(&root)?;
        Ok(file)
    }

    /// The mesh that the case asks for.
    pub(crate) fn mesh_settings(&self) -> Result<MeshSettings> {
        mesh::request(&Entry::root(&self.source))
    }

    /// Where results go, unless the command line says otherwise.
    pub fn output_directory(&self) -> Result<PathBuf> {
        settings::directory(&Entry::root(&self.source).child("output"))
    }

    /// The case on a mesh of this dimension, with these names for each patch of its boundary and of its inside, and these periods.
    pub(crate) fn problem(
        &self,
        dimension: usize,
        patch_names: &[Vec<String>],
        inner_patches: &[Vec<String>],
        periods: &[Point],
    ) -> Result<Problem> {
        self.read(
            Some(dimension),
            &Domain { request: &self.mesh_settings()?, patches: Some(patch_names), inner_patches, periods },
        )
    }

    fn read(&self, dimension: Option<usize>, domain: &Domain) -> Result<Problem> {
        let root = Entry::root(&self.source).with_dimension(dimension);
        let [flow, discretization, exact] = ["flow", "discretization", "exact"].map(|key| root.child(key));
        let viscosity = flow.child("viscosity").not_negative()?;
        let time = settings::time(&root.child("time"))?;
        let start =
            |statistics: &Entry| Ok(statistics.optional("start", Entry::not_negative)?.unwrap_or(0.0));
        let force = sources::force(&flow)?;
        Ok(Problem {
            viscosity,
            bulk_velocity: flow.unless_off("bulk_velocity", |entry| physics::bulk_velocity(entry, domain))?,
            initial: physics::initial(&root.child("initial"), viscosity, &force)?,
            initial_from: root.child("initial").unless_off("from", Entry::existing_path)?,
            force,
            boundaries: domain.flow_conditions(&root.child("boundary"), viscosity)?,
            degree: settings::degree(&discretization)?,
            penalty: discretization.unless_off("penalty", Entry::positive)?,
            upwind: settings::upwind(&discretization)?,
            solver: settings::solver(&root.child("solver"))?,
            exact_velocity: exact.optional("velocity", Entry::vector_field)?,
            exact_pressure: exact.optional("pressure", Entry::field)?,
            output: settings::output(&root.child("output"), time.end)?,
            time,
            forces: sampling::named(&root.child("forces"), |name, table| {
                sampling::force(name, table, domain)
            })?,
            probes: sampling::named(&root.child("probes"), sampling::probe)?,
            lines: sampling::lines(&root.child("lines"))?,
            scalars: sampling::named(&root.child("scalars"), |name, table| {
                physics::scalar(name, table, domain)
            })?,
            statistics_start: root.optional("statistics", start)?,
            homogeneous: sampling::homogeneous(&root.child("statistics"), domain)?,
            surfaces: sampling::named(&root.child("surfaces"), |name, table| {
                domain.surface(name, &table.child("boundaries"))
            })?,
            snapshot_fields: sampling::snapshot_fields(&root)?,
            text: self.text(domain.request),
        })
    }

    /// The case as run. The paths of its input are absolute, so that a copy works from anywhere.
    fn text(&self, request: &MeshSettings) -> String {
        let root = Entry::root(&self.source);
        let tables = root.child("tables").children().into_iter().map(|(_, table)| table.child("file"));
        let inputs = tables.chain([root.child("initial").child("from")]);
        let mut paths: Vec<_> =
            inputs.filter_map(|entry| Some((entry.keys(), entry.existing_path().ok()?))).collect();
        if let MeshSource::File(path) = &request.source {
            paths.push((vec!["mesh", "file"], path.clone()));
        }
        let mut document = self.source.document.clone();
        for (keys, path) in paths {
            let path = std::path::absolute(&path).unwrap_or(path);
            overrides::set(&mut document, &keys, path.to_string_lossy().as_ref().into(), schema::displaced)
                .expect("the keys lead through tables, as the path was read there");
        }
        document.to_string()
    }
}
