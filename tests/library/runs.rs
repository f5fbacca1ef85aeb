//! The series of a run's files, in one call and by the deprecated steps.

use sphquad::NodeSet;
use sphquad::integrate::Integration;
use sphquad::io::{Reader, Run, Selection};

use crate::support::*;

#[test]
#[allow(deprecated)]
fn a_job_gives_what_a_series_does() {
    let stations = nodes(NodeSet::Fibonacci, 1000);
    let row = |node: usize| {
        let [lon, lat] = stations.lonlat(node);
        format!("{lon},{lat},{}\n", stations.point(node)[2])
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("stations.csv");
    std::fs::write(&path, format!("lon,lat,z\n{}", (0..1000).map(row).collect::<String>()))
        .unwrap();

    let run = Run::read(&Reader::new(), &path, &[], &[], None).unwrap();
    let halves = Integration::new().selection(Selection::new().region("bands:90"));
    let series = halves.series(&run).unwrap();
    let totals = series.curves()[0].totals();
    assert_close(totals[0].mean(), -0.5, 1e-7);
    assert_close(totals[1].mean(), 0.5, 1e-7);
    assert_eq!(series.report().unwrap().degree(), 8);

    let mut job = halves.job(&run, None).unwrap();
    let in_steps = job.series(&sphquad::integrate::Output::new()).unwrap();
    assert_eq!(in_steps.curves()[0].totals(), totals);
    assert_eq!(job.notes(), series.notes());
}
