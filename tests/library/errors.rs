//! Error bars, against the true errors on random fields whose spectrum is known.

use rand_pcg::Pcg64;
use rand_pcg::rand_core::{Rng, SeedableRng};
use sphquad::{ErrorBar, Mesh, Method, NodeSet, Nodes, Options, Samples, Weights};

use crate::support::*;

const TRIALS: u64 = 24;

/// A sum of plane waves, whose power in each octave falls as the wavenumber to some `slope`.
struct Waves(Vec<Wave>);

struct Wave {
    direction: [f64; 3],
    number: f64,
    phase: f64,
    amplitude: f64,
}

fn uniform(random: &mut Pcg64) -> f64 {
    (random.next_u64() >> 11) as f64 / (1u64 << 53) as f64
}

impl Waves {
    fn new(seed: u64, slope: f64) -> Self {
        let mut random = Pcg64::seed_from_u64(seed);
        let directions = nodes(NodeSet::Random(1000 + seed), 200);
        let wave = |direction| {
            let number = 1000f64.powf(uniform(&mut random));
            let phase = std::f64::consts::TAU * uniform(&mut random);
            Wave { direction, number, phase, amplitude: number.powf(-slope / 2.0) }
        };
        Self(directions.points().map(wave).collect())
    }

    fn at(&self, point: [f64; 3]) -> f64 {
        let value = |wave: &Wave| {
            let height: f64 = wave.direction.iter().zip(point).map(|(a, b)| a * b).sum();
            wave.amplitude * (wave.number * height + wave.phase).cos()
        };
        self.0.iter().map(value).sum()
    }

    fn mean(&self) -> f64 {
        let mean =
            |wave: &Wave| wave.amplitude * wave.phase.cos() * wave.number.sin() / wave.number;
        self.0.iter().map(mean).sum()
    }
}

fn weights_and_bar(nodes: &Nodes, method: Method) -> (Weights, ErrorBar) {
    let mesh = Mesh::delaunay(nodes).unwrap();
    let weights = Weights::new(&mesh, Samples::nodes(), &Options::new().method(method)).unwrap();
    let bar = ErrorBar::new(&mesh, Samples::nodes(), weights.values()).unwrap();
    (weights, bar)
}

/// Holds the bar against the true error, over fields of one slope with some uniform noise on top.
#[track_caller]
fn assert_calibrated(nodes: &Nodes, method: Method, slope: f64, noise: f64) {
    let (weights, bar) = weights_and_bar(nodes, method);
    let mut random = Pcg64::seed_from_u64(7);
    let mut squared_errors = 0.0;
    let mut squared_bars = 0.0;
    let mut covered = 0;

    for seed in 0..TRIALS {
        let waves = Waves::new(seed, slope);
        let noisy = |point| waves.at(point) + noise * (uniform(&mut random) - 0.5);
        let field: Vec<f64> = nodes.points().map(noisy).collect();
        let error = weights.mean(&field).unwrap() - waves.mean();
        let expected = bar.of_mean(&field).unwrap();

        squared_errors += error * error;
        squared_bars += expected * expected;
        covered += u64::from(error.abs() <= 2.0 * expected);
    }

    let ratio = (squared_bars / squared_errors).sqrt();
    assert!((0.5..2.5).contains(&ratio), "{method:?}, slope {slope}: the bar is {ratio} errors");
    assert!(covered >= TRIALS * 3 / 4, "{method:?}, slope {slope}: {covered} are within two bars");
}

#[test]
fn the_bar_matches_the_error_on_rough_and_on_smoother_fields() {
    for set in [NodeSet::Random(3), NodeSet::Fibonacci] {
        for slope in [1.0, 3.0] {
            assert_calibrated(&nodes(set, 800), Method::Wls, slope, 0.0);
        }
    }
}

#[test]
fn the_bar_sees_noise_gaps_and_the_method() {
    let random = nodes(NodeSet::Random(4), 800);
    assert_calibrated(&random, Method::Wls, 5.0, 0.3);
    assert_calibrated(&random, Method::Voronoi, 5.0, 0.0);

    let north: Vec<[f64; 3]> = random.points().filter(|point| point[2] > -0.7).collect();
    assert_calibrated(&Nodes::new(&north).unwrap(), Method::Wls, 2.0, 0.0);
}

#[test]
fn smooth_data_gets_a_small_bar_that_is_still_safe() {
    let nodes = nodes(NodeSet::Random(5), 3000);
    let (weights, bar) = weights_and_bar(&nodes, Method::Wls);
    let field = sample(&nodes);

    let error = (weights.integral(&field).unwrap() - smooth_integral()).abs();
    let expected = bar.of_integral(&field).unwrap();
    assert!(error < 3.0 * expected && expected < 100.0 * error, "{expected:e} for {error:e}");
}

#[test]
fn the_bar_scales_with_the_data_and_ignores_its_offset() {
    let nodes = nodes(NodeSet::Halton, 400);
    let (_, bar) = weights_and_bar(&nodes, Method::Wls);
    let of = |scale: f64, offset: f64| {
        let field: Vec<f64> = nodes.points().map(|[x, ..]| scale * x.abs() + offset).collect();
        bar.of_mean(&field).unwrap()
    };

    for scale in [1e-200, -3.0, 1e200] {
        assert_close(of(scale, 0.0), scale.abs() * of(1.0, 0.0), 1e-6);
    }
    assert_close(of(1.0, 1e6), of(1.0, 0.0), 1e-4);
    assert!((0.0..1e-14).contains(&of(0.0, 5.0)));
}

#[test]
fn cell_averages_and_a_handful_of_samples_have_no_bar() {
    let mesh = delaunay(NodeSet::Fibonacci, 20);
    assert_refused(ErrorBar::new(&mesh, Samples::nodes(), &[1.0; 20]), "needs 24 samples");
    assert_refused(ErrorBar::new(&mesh, Samples::cells(), &[1.0; 36]), "cell averages");
}
