//! Snapshots and checkpoints of an output directory, and the comparison of two runs.

use super::{Sandbox, assert_close};

impl Sandbox {
    /// The steps of the checkpoints, oldest first.
    pub fn checkpoint_steps(&self, output: &str) -> Vec<u64> {
        let names = self.list(&format!("{output}/checkpoints"));
        names.iter().filter_map(|name| name.strip_suffix(".h5")?.parse().ok()).collect()
    }

    /// The paths of the snapshots that can be seen, listed or not.
    pub fn snapshots(&self, output: &str) -> Vec<String> {
        let names = self.list(&format!("{output}/fields")).into_iter();
        names.filter(|name| name.ends_with(".vtkhdf")).map(|name| format!("{output}/fields/{name}")).collect()
    }

    /// The times in the series file, which must list exactly the snapshots.
    #[track_caller]
    pub fn snapshot_times(&self, output: &str) -> Vec<f64> {
        let series: serde_json::Value =
            serde_json::from_str(&self.read(&format!("{output}/fields.vtkhdf.series"))).unwrap();
        assert_eq!(self.read(&format!("{output}/fields.hdf.series")), format!("{series:#}\n"));
        let files = series["files"].as_array().unwrap();
        let listed: Vec<_> =
            files.iter().map(|file| format!("{output}/{}", file["name"].as_str().unwrap())).collect();
        assert_eq!(listed, self.snapshots(output));
        files.iter().map(|file| file["time"].as_f64().unwrap()).collect()
    }

    /// All the values of a dataset below `/VTKHDF` in a snapshot.
    #[track_caller]
    pub fn dataset(&self, snapshot: &str, name: &str) -> Vec<f64> {
        let file = hdf5_metno::File::open(self.path(snapshot)).unwrap();
        file.dataset(&format!("VTKHDF/{name}")).unwrap().read_raw().unwrap()
    }

    /// Fails unless two runs left the same rows, lines, profiles and snapshots.
    #[track_caller]
    pub fn assert_same_results(&self, output: &str, expected: &str, tolerance: f64) {
        for folder in ["", "lines", "fields"] {
            let files = |run: &str| {
                let names = self.list(&format!("{run}/{folder}")).into_iter();
                names.filter(|name| name != "warnings.json" && name != "earlier-cases").collect::<Vec<_>>()
            };
            assert_eq!(files(output), files(expected));
            for name in self.list(&format!("{output}/{folder}")).iter().filter(|name| name.ends_with(".csv"))
            {
                let [found, wanted] =
                    [output, expected].map(|run| self.table(&format!("{run}/{folder}/{name}")));
                found.assert_matches(&wanted, tolerance);
            }
        }
        assert_eq!(self.snapshot_times(output), self.snapshot_times(expected));
        for (found, wanted) in self.snapshots(output).iter().zip(self.snapshots(expected)) {
            // The order of the cells depends on the ranks.
            let norm =
                |path: &str| self.dataset(path, "PointData/velocity").iter().map(|u| u * u).sum::<f64>();
            assert_close(norm(found), norm(&wanted), tolerance * norm(&wanted));
        }
    }
}
