//! Compressed files, files of MSH 4.0 and of meshio, and those of other programs.

use std::io::Write;

use super::*;
use crate::mesh::load::whole;

fn read_file(name: &str, bytes: &[u8]) -> Result<Outline> {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join(name), bytes).unwrap();
    Ok(whole(&MeshSettings::new(MeshSource::File(directory.path().join(name))))?.outline().clone())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn compressed_files_are_read_whole_or_not_at_all() {
    let plain = sample("channel-41.msh");
    let expected = read(&plain).unwrap().0;
    let in_two_members = [gzip(&plain[..999]), gzip(&plain[999..])].concat();
    for (format, bytes) in [("gzip", in_two_members), ("xz", sample("channel-41.msh.xz"))] {
        assert_eq!(read_file("mesh.msh", &bytes).unwrap(), expected);
        for place in (20..bytes.len()).step_by(53) {
            assert_refused(read_file("mesh.msh", &bytes[..place]), &["cut off"]);
            let mut damaged = bytes.clone();
            damaged[place] ^= 4;
            match read_file("mesh.msh", &damaged) {
                Ok(outline) => assert_eq!(outline, expected),
                refused => assert_refused(refused, &[format, "damaged"]),
            }
        }
    }
}

#[test]
fn a_file_that_would_fill_the_memory_is_refused() {
    assert_refused(
        read_file("mesh.gz", &gzip(&[b' '; 1 << 20]).repeat(300)),
        &["more than 256 MiB", "limit"],
    );
}

#[test]
fn version_4_0_and_meshio_keep_the_groups() {
    let expected = read(sample("channel-41.msh")).unwrap();
    assert_same(&read(sample("channel-40.msh")).unwrap(), &expected);
    assert_eq!(read(sample("channel-40.msh")).unwrap().0, expected.0);
    for name in ["22", "22-binary", "40", "40-binary", "41", "41-binary", "from-su2"] {
        let mesh = read(sample(&format!("meshio/{name}.msh"))).unwrap();
        assert_conforming(&mesh);
        let facets: Vec<u64> = mesh.0.inventory.groups.iter().map(|group| group.boundary).collect();
        assert!(facets == [2, 6] && (volume(&mesh.1) - 1.0).abs() < 1e-15, "{name}: {facets:?}");
        assert_eq!(mesh.0.patches[0][0], if name == "from-su2" { "1" } else { "inlet" });
    }
}

#[test]
fn groups_that_meshio_has_lost_draw_a_warning() {
    let text = sample_text("meshio/41.msh").replacen("\n1 4 1 2\n", "\n1 9 1 2\n", 1);
    assert!(read(text).unwrap().0.inventory.warnings[0].contains("gmsh22"));
}

#[test]
fn other_formats_are_named() {
    let binary_stl = [&[b' '; 80][..], &[1, 0, 0, 0], &[0; 50]].concat();
    let files: [(&[u8], &[&str]); 13] = [
        (b"version https://git-lfs.github.com/spec/v1\n", &["git lfs pull"]),
        (b"(0 \"Grid:\")\n(2 2)\n", &["Fluent", "CGNS"]),
        (b"(1 \"meshio 5.3.5\")\n", &["Fluent", "gmsh22"]),
        (b"% a comment\nNDIME= 2\nNELEM= 1\n", &["SU2", "meshio convert other.msh"]),
        (b"\xc0\xa8\xa3\xa9ADF Database Version B02012>", &["CGNS", "gmsh other.msh -save"]),
        (b"CDF\x02\0\0\0\0", &["Exodus", "meshio convert"]),
        (b"    -1\r\n  2411\r\n", &["UNV", "gmsh other.msh -save"]),
        (b"#v002     1000  3     1000 this is the hdr", &["Nek5000"]),
        (b" ****** PARAMETERS *****\n 2.6 NEKTON VERSION\n", &["Nek5000"]),
        (b"solid part\nfacet normal 0 0 1\n", &["STL", "Surface Loop"]),
        (&binary_stl[..], &["STL"]),
        (b"# vtk DataFile Version 2.0\n", &["VTK"]),
        (b"BZh91AY", &["bzip2", "unpack"]),
    ];
    for (bytes, phrases) in files {
        assert_refused(read_file("other.msh", bytes), phrases);
    }
    assert_refused(read_file("other.su2.gz", &gzip(b"NDIME=3\n")), &["SU2"]);
    let directory = tempfile::tempdir().unwrap();
    for (mark, format) in [("CGNSLibraryVersion", "CGNS"), ("num_nodes", "Exodus"), ("ENS_MAA", "MED")] {
        let path = directory.path().join(mark);
        hdf5_metno::File::create(&path).unwrap().create_group(mark).unwrap();
        assert_refused(crate::mesh::share::file::open(&path), &[format, "Convert it"]);
    }
}
