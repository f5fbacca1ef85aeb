//! Reruns the experiments of Li and Jiao, "ARPIST: provably accurate and stable numerical
//! integration over spherical triangles" (arXiv:2201.00261), and asserts the claims that hold.
//!
//!     cargo run --release --example paper -- [--quick] [FOLDER FOR THE FIGURES]

mod areas;
mod determinants;
mod poisson;
mod scattered;
mod smooth;
mod triangles;

use std::path::PathBuf;

use sphquad::internal::{Chart, write_charts};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (flags, folders): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.starts_with('-'));
    if flags.iter().any(|flag| flag != "--quick") || folders.len() > 1 {
        return Err("usage: paper [--quick] [FOLDER FOR THE FIGURES]".into());
    }
    let quick = !flags.is_empty();
    let folder = PathBuf::from(folders.first().map_or("target/paper", |folder| folder));
    std::fs::create_dir_all(&folder)?;
    let draw = |name: &str, charts: &[Chart]| {
        write_charts(&folder.join(format!("paper-{name}.png")), charts)
    };

    draw("determinants", &[determinants::run()])?;
    draw("areas", &areas::run()?)?;
    draw("poisson", &[poisson::run(quick)?])?;
    draw("smooth", &smooth::run(quick)?)?;
    draw("scattered-even", &scattered::run("Fibonacci", sphquad::NodeSet::Fibonacci, quick)?)?;
    draw("scattered-random", &scattered::run("random", sphquad::NodeSet::Random(1), quick)?)?;
    println!("\nThe figures are in {}", folder.display());
    Ok(())
}
