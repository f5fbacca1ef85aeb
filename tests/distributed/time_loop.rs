//! What a model calls at each step: against one process, without allocating, and after a mistake.

use allocation_counter::measure;
use sphquad::distributed::mpi::traits::Communicator;
use sphquad::distributed::{DistributedOperator, DistributedTransport, Partition};
use sphquad::{
    Apply, Bounds, Mesh, ModelGrid, NodeSet, Nodes, Options, Quantity, Reconstruction, Samples,
    Transport,
};

use crate::meshes::cubed_sphere;
use crate::ocean::{floor, noise, part, relief};
use crate::worst::worst;

/// One rank's band of a mesh whose cells all have as many corners.
struct Band {
    vertices: Vec<[f64; 3]>,
    corners: Vec<usize>,
    width: usize,
    ids: Vec<u64>,
}

impl Band {
    /// The ranks from `among` on get no cells.
    fn new(mesh: &Mesh, rank: i32, among: i32) -> Self {
        let centres = mesh.centers();
        let owner = |cell: usize| ((centres.point(cell)[2] + 1.0) / 2.0 * f64::from(among)) as i32;
        let cells = || (0..mesh.len()).filter(|&cell| owner(cell) == rank);
        Self {
            vertices: mesh.nodes().points().collect(),
            corners: cells().flat_map(|cell| mesh.corners(cell)).collect(),
            width: mesh.corners(0).len(),
            ids: cells().map(|cell| cell as u64).collect(),
        }
    }

    fn cells(&self) -> Partition<'_> {
        Partition::new(&self.vertices, &self.corners, self.width)
    }

    /// This rank's part of an array with some `width` for each cell.
    fn part(&self, all: &[f64], width: usize) -> Vec<f64> {
        self.ids.iter().flat_map(|&id| &all[id as usize * width..][..width]).copied().collect()
    }
}

fn field([x, y, z]: [f64; 3]) -> f64 {
    (3.0 * x - y * z).sin()
}

fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let error = worst(found.iter().zip(expected).map(|(a, b)| a - b).chain([0.0]));
    assert!(error < tolerance, "{error:e}");
}

pub fn check(world: &impl Communicator) {
    let mesh = cubed_sphere(20).unwrap();
    for among in [world.size(), (world.size() - 1).max(1)] {
        let band = Band::new(&mesh, world.rank(), among);
        gradients_match(world, &mesh, &band);
        for degree in [0, 4] {
            transport_matches(world, &mesh, &band, degree);
        }
        an_uneven_ocean_matches(world, among);
    }

    let band = Band::new(&mesh, world.rank(), world.size());
    ranks_that_disagree_are_told(world, &band);
    applying_is_local(world, &band);
    an_unused_sample_may_be_missing(world, &band);
}

fn gradients_match(world: &impl Communicator, mesh: &Mesh, band: &Band) {
    let points = Nodes::generate(NodeSet::Halton, 3000).unwrap();
    let is_own = |&(id, _): &(u64, [f64; 3])| id as i32 % world.size() == world.rank();
    let (ids, own_points): (Vec<u64>, Vec<_>) = (0..).zip(points.points()).filter(is_own).unzip();

    let cases = [
        (Samples::cells(), band.cells().cell_averages(&band.ids), &band.ids),
        (Samples::points(&points), band.cells().samples(&own_points, &ids), &ids),
    ];
    for (samples, partition, ids) in cases {
        let values: Vec<f64> = samples.positions(mesh).points().map(field).collect();
        let serial = Reconstruction::new(mesh, samples, &Options::new()).unwrap();
        let slopes = serial.basis().cell_averages(Quantity::Gradient).unwrap();
        let expected = slopes.averages(&serial.coefficients(&values).unwrap()).unwrap();

        let (operator, basis) =
            DistributedOperator::reconstruction(world, &partition, &Options::new()).unwrap();
        let own: Vec<f64> = ids.iter().map(|&id| values[id as usize]).collect();
        let mut coefficients = vec![0.0; operator.local().rows()];
        operator.apply(&own, &mut coefficients, Apply::integrals()).unwrap();
        let found =
            basis.cell_averages(Quantity::Gradient).unwrap().averages(&coefficients).unwrap();
        assert_near(&found, &band.part(&expected, 3), 1e-8);
    }
}

fn transport_matches(world: &impl Communicator, mesh: &Mesh, band: &Band, degree: usize) {
    let velocity = |[x, y, z]: [f64; 3]| [z - y - x * z, x - y * z, 1.0 - x - z * z];
    let options = Options::new().degree(degree);
    let mut density = vec![1.0; mesh.len()];
    let mut ratios: Vec<f64> =
        mesh.centers().points().flat_map(|at| [field(at), field(at).ceil()]).collect();
    let mut own_density = band.part(&density, 1);
    let mut own_ratios = band.part(&ratios, 2);

    let mut serial = Transport::new(mesh, 2, &options).unwrap();
    let partition = band.cells().cell_averages(&band.ids);
    let mut transport = DistributedTransport::new(world, &partition, 2, &options).unwrap();
    let wind = serial.rule().normal_components(velocity);
    let own_wind = transport.rule().normal_components(velocity);

    // A mistake on one rank must leave the others able to go on.
    let dt = if world.rank() == 0 { f64::NAN } else { 0.01 };
    let outcome = transport.step(
        dt,
        [&own_wind[..]; 3],
        &mut own_density.clone(),
        &mut own_ratios.clone(),
        Bounds::None,
    );
    assert_eq!(outcome.is_err(), !band.ids.is_empty() || world.rank() == 0);

    for _ in 0..5 {
        serial.step(0.01, [&wind[..]; 3], &mut density, &mut ratios, Bounds::Neighbours).unwrap();
        let step = || {
            transport
                .step(
                    0.01,
                    [&own_wind[..]; 3],
                    &mut own_density,
                    &mut own_ratios,
                    Bounds::Neighbours,
                )
                .unwrap()
        };
        assert_eq!(measure(step).count_total, 0);
    }
    assert_near(&own_density, &band.part(&density, 1), 1e-12);
    assert_near(&own_ratios, &band.part(&ratios, 2), 1e-12);
}

/// Random triangles with coasts, a floor, caps on the degree, and a density that must be limited.
fn an_uneven_ocean_matches(world: &impl Communicator, among: i32) {
    const LEVELS: usize = 3;
    let whole = Mesh::delaunay(&Nodes::generate(NodeSet::Random(1), 1500).unwrap()).unwrap();
    let mesh = part(&whole, |centre| relief(centre, 0) < 1.0).unwrap();
    let band = Band::new(&mesh, world.rank(), among);
    let own =
        |all: &[usize]| -> Vec<usize> { band.ids.iter().map(|&id| all[id as usize]).collect() };
    let wet_levels = floor(&mesh, LEVELS, 1);
    let caps: Vec<usize> = (0..mesh.len()).map(|cell| cell % 7).collect();

    let grid = ModelGrid::new().levels(LEVELS);
    let mut serial = Transport::for_model(
        &mesh,
        &grid.wet_levels(&wet_levels),
        1,
        &Options::new().degree_caps(&caps),
    )
    .unwrap();
    let partition = band.cells().cell_averages(&band.ids);
    let options = Options::new().degree_caps(&own(&caps));
    let mut transport = DistributedTransport::for_model(
        world,
        &partition,
        &grid.wet_levels(&own(&wet_levels)),
        1,
        &options,
    )
    .unwrap();

    let [wind, own_wind] = [serial.rule(), transport.rule()].map(|rule| -> Vec<f64> {
        let speeds = rule.normal_components(|[x, y, z]| [-y, x + z, -y]);
        speeds.iter().flat_map(|&speed| [speed, -speed, 0.5 * speed]).collect()
    });
    let dt = 0.5 * serial.longest_step(&wind).unwrap();
    let mut ratios = noise(mesh.len() * LEVELS);
    let mut density: Vec<f64> =
        ratios.iter().map(|&noise| if noise > 0.5 { 10.0 } else { 1.0 }).collect();
    let (mut own_density, mut own_ratios) =
        (band.part(&density, LEVELS), band.part(&ratios, LEVELS));

    let before = transport.traffic().messages;
    for _ in 0..3 {
        serial.step(dt, [&wind[..]; 3], &mut density, &mut ratios, Bounds::Neighbours).unwrap();
        transport
            .step(dt, [&own_wind[..]; 3], &mut own_density, &mut own_ratios, Bounds::Neighbours)
            .unwrap();
    }
    assert!(transport.traffic().messages - before <= 3 * 6 * (world.size() as u64 - 1));
    assert_near(&own_density, &band.part(&density, LEVELS), 1e-10);
    assert_near(&own_ratios, &band.part(&ratios, LEVELS), 1e-10);
}

/// The first rank has another step, another wind and a bad density in turn. Its neighbour is the second.
fn ranks_that_disagree_are_told(world: &impl Communicator, band: &Band) {
    let ids: Vec<u64> = band.ids.iter().map(|id| id + 70_000).collect();
    let mut transport =
        DistributedTransport::new(world, &band.cells().cell_averages(&ids), 1, &Options::new())
            .unwrap();
    let is_first = world.rank() == 0;
    let mut step = |dt: f64, speed: f64, density: f64| {
        let wind = transport
            .rule()
            .normal_components(|[x, y, z]| [-y, x + z, -y].map(|along| speed * along));
        let [mut density, mut ratios] = [density, 0.5].map(|value| vec![value; ids.len()]);
        let outcome = transport.step(dt, [&wind[..]; 3], &mut density, &mut ratios, Bounds::None);
        outcome.err().map_or(String::new(), |error| error.to_string())
    };

    let off = if is_first { 1.0 + 1e-6 } else { 1.0 };
    let is_told = world.size() > 1 && world.rank() <= 1;
    assert_eq!(step(0.01 * off, 1.0, 1.0).contains("the step is"), is_told);
    assert_eq!(step(0.01, off, 1.0).contains("between the cells with ids 7"), is_told);
    assert_eq!(step(0.01, 1.0, f64::from(!is_first)).starts_with("cell with id 7"), is_first);
    assert_eq!(step(0.01, 1.0, 1.0), "");
}

/// Each band has a neighbour to the north and one to the south, but for those at the poles.
fn applying_is_local(world: &impl Communicator, band: &Band) {
    let partition = band.cells().cell_averages(&band.ids);
    let (operator, _) =
        DistributedOperator::reconstruction(world, &partition, &Options::new().degree(1)).unwrap();
    let rows = operator.local().rows();
    let values: Vec<f64> =
        (1..=3).flat_map(|level| band.ids.iter().map(move |id| (level * id) as f64)).collect();
    let mut results = vec![0.0; 3 * rows];
    let how = Apply::integrals();

    let is_first = world.rank() == 0;
    let mistaken = operator.apply(&values[usize::from(is_first)..], &mut results, how);
    assert_eq!(mistaken.is_err(), world.rank() <= 1);
    operator.apply(&values, &mut results, how).unwrap();

    let before = operator.traffic();
    assert_eq!(measure(|| operator.apply(&values, &mut results, how).unwrap()).count_total, 0);
    let neighbours = u64::from(!is_first) + u64::from(world.rank() + 1 < world.size());
    assert_eq!(operator.traffic().messages - before.messages, neighbours);
    let tripled: Vec<f64> = results[..rows].iter().map(|result| 3.0 * result).collect();
    assert_near(&results[2 * rows..], &tripled, 1e-9);

    let singles: Vec<f32> = values.iter().map(|&value| value as f32).collect();
    let mut rounded = vec![0.0; results.len()];
    operator.apply_f32(&singles, &mut rounded, how).unwrap();
    assert!(rounded.iter().zip(&results).all(|(&rounded, &result)| rounded == result as f32));
}

fn an_unused_sample_may_be_missing(world: &impl Communicator, band: &Band) {
    let is_first = world.rank() == 0;
    let points: Vec<_> = Nodes::generate(NodeSet::Fibonacci, 2000).unwrap().points().collect();
    let ids: Vec<u64> = (0..if is_first { 2000 } else { 0 }).collect();
    let one_cell =
        Partition::new(&band.vertices, &band.corners[..4], 4).samples(&points[..ids.len()], &ids);
    let operator = DistributedOperator::new(world, &one_cell, &Options::new()).unwrap();

    let values: Vec<f64> = operator
        .weights()
        .iter()
        .map(|&weight| if weight == 0.0 { f64::NAN } else { 1.0 })
        .collect();
    assert_eq!(values.iter().any(|value| value.is_nan()), is_first);
    assert_eq!(measure(|| assert!(operator.integral(&values).unwrap() > 0.0)).count_total, 0);
}
