//! Series of means over a model run at 0.25°, beside CDO's. It needs `cdo`, `ncks` and GNU `time`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::measure::Goal::{AtLeast, AtMost};
use crate::measure::{cost, seconds, show};

/// Noise on a smooth field, and the same under a mask that moves with each step.
const FIELD: &str = "t=280+random+20*cos(rad(clat(random)))+0.01*ctimestep()";
const MASKED: &str = "t=(sin(rad(3*clon(t)+7*ctimestep()))*cos(rad(4*clat(t)))>0.5)?missval(t):t";

fn write_files(folder: &Path) -> Option<()> {
    let run = |steps: usize| {
        format!(
            "cdo -s -f nc4 -settaxis,2000-01-01,00:00:00,1day -expr,{FIELD} -duplicate,{steps} -random,r1440x721 {steps}.nc"
        )
    };

    let chunked = |[time, lat, lon]: [usize; 3], name: &str| {
        format!(
            "ncks -4 --cnk_csh 1000000000 --cnk_plc g3d --cnk_dmn time,{time} --cnk_dmn lat,{lat} --cnk_dmn lon,{lon} --fix_rec_dmn time 100.nc {name}"
        )
    };

    let commands = [
        run(20),
        run(100),
        run(200),
        format!("cdo -s -f nc4 -z zip_1 -expr,{MASKED} 100.nc masked.nc"),
        chunked([360, 20, 20], "columns.nc"),
        chunked([1, 180, 360], "tiles.nc"),
    ];
    commands.iter().try_for_each(|words| cost(folder, 1, words).map(drop))
}

fn reading_time(path: &Path) -> f64 {
    let mut buffer = vec![0; 1 << 18];
    seconds(1, 3, || {
        let mut file = File::open(path).unwrap();
        while file.read(&mut buffer).unwrap() > 0 {}
    })
}

pub fn speed() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    if write_files(folder).is_none() {
        return println!("the series need cdo, ncks and GNU time");
    }
    let ours = |words: &str| {
        let command = format!("{} integrate --mean {words}", env!("CARGO_BIN_EXE_sphquad"));
        cost(folder, 3, &command).unwrap()
    };
    let cdo = |words: &str| cost(folder, 3, &format!("cdo -s -P 1 -fldmean {words} o.nc")).unwrap();
    let times = |what: &str, [first, _]: [f64; 2], [second, _]: [f64; 2], goal| {
        show(what, first / second, goal, format_args!("{first:.2} and {second:.2} s"));
    };

    let global = ours("100.nc --threads 1");
    let theirs = cdo("100.nc");
    times("100 global means over cdo fldmean", global, theirs, AtMost(0.5));
    show("  peak megabytes", global[1], AtMost(200.0), format_args!("CDO has {:.0}", theirs[1]));
    println!("  reading the file alone takes {:.2} s", reading_time(&folder.join("100.nc")));

    let [one, two] = [1, 2].map(|n| ours(&format!("masked.nc --region band:-30,30 --threads {n}")));
    let theirs = cdo("-sellonlatbox,0,360,-30,30 masked.nc");
    times("a band, deflated, under a moving mask, over CDO", one, theirs, AtMost(1.0));
    times("  one thread over two", one, two, AtLeast(1.6));

    let [columns, tiles] = ["columns", "tiles"].map(|name| ours(&format!("{name}.nc --threads 1")));
    times("chunks along time over chunks across it", columns, tiles, AtMost(3.0));

    for (what, more) in [("", ""), (", per cell to NetCDF", " --per-cell cells.nc")] {
        let [short, long] =
            [20, 200].map(|steps| ours(&format!("{steps}.nc --threads 1{more}"))[1]);
        let detail = format!("{long:.0} and {short:.0} MB");
        show(&format!("memory at ten times the steps{what}"), long / short, AtMost(1.1), detail);
    }
}
