//! Cutting polygons in the longitude-latitude plane into trapezoids, by a sweep from the south.

use std::collections::BTreeMap;

use super::chart::Trapezoid;

/// Sides that overlap by less than this many degrees touch, and do not cross.
const TOUCHING: f64 = 1e-12;

/// A side that is not a parallel, as `[lon, lat]` at its southern and northern ends.
struct Side {
    south: [f64; 2],
    north: [f64; 2],
    polygon: usize,
}

impl Side {
    fn lon(&self, lat: f64) -> f64 {
        let [x0, y0] = self.south;
        let [x1, y1] = self.north;
        if lat == y1 { x1 } else { x0 + (x1 - x0) * ((lat - y0) / (y1 - y0)) }
    }
}

/// Disjoint trapezoids that cover the union of some polygons. Each polygon is a list of rings,
/// and holds the points that lie within an odd number of them.
pub(in crate::mesh) fn trapezoids(polygons: &[Vec<Vec<[f64; 2]>>]) -> Vec<Trapezoid> {
    let mut sides = Vec::new();
    for (polygon, rings) in polygons.iter().enumerate() {
        let ends = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        for (&a, &b) in ends.filter(|(a, b)| a[1] != b[1]) {
            let (south, north) = if a[1] < b[1] { (a, b) } else { (b, a) };
            sides.push(Side { south, north, polygon });
        }
    }
    sides.sort_by(|a, b| a.south[1].total_cmp(&b.south[1]));

    let mut done = Vec::new();
    // Each pair of sides with the region between them, and the latitude at which that began.
    let mut open: BTreeMap<(usize, usize), f64> = BTreeMap::new();
    let mut active: Vec<usize> = Vec::new();
    let mut inside = vec![false; polygons.len()];
    let mut next = 0;
    let mut south = sides.first().map_or(0.0, |side| side.south[1]);
    while south.is_finite() {
        active.retain(|&side| sides[side].north[1] > south);
        while sides.get(next).is_some_and(|side| side.south[1] <= south) {
            active.push(next);
            next += 1;
        }
        let ends = active
            .iter()
            .map(|&side| sides[side].north[1])
            .chain(sides.get(next).map(|side| side.south[1]));
        let first_end = ends.fold(f64::INFINITY, f64::min);
        let north = order_slab(&sides, &mut active, south, first_end);

        let mut spans = BTreeMap::new();
        let mut depth = 0;
        let mut west = 0;
        for &side in &active {
            let entering = !inside[sides[side].polygon];
            inside[sides[side].polygon] = entering;
            depth += if entering { 1 } else { -1 };
            if entering && depth == 1 {
                west = side;
            } else if depth == 0 {
                spans.insert((west, side), open.remove(&(west, side)).unwrap_or(south));
            }
        }
        for ((west, east), began) in std::mem::replace(&mut open, spans) {
            let lat = [began, south];
            let west = lat.map(|lat| sides[west].lon(lat));
            let east = lat.map(|lat| sides[east].lon(lat));
            if east[0] + east[1] > west[0] + west[1] {
                done.push(Trapezoid { lat, west, east });
            }
        }
        south = north;
    }
    done
}

/// Sorts the active sides from west to east, lowering `north` until none cross below it.
fn order_slab(sides: &[Side], active: &mut [usize], south: f64, mut north: f64) -> f64 {
    loop {
        let middle = south.midpoint(north);
        active.sort_by(|&a, &b| sides[a].lon(middle).total_cmp(&sides[b].lon(middle)));
        let crossings = active.windows(2).filter_map(|pair| {
            let [below, above] =
                [south, north].map(|lat| sides[pair[1]].lon(lat) - sides[pair[0]].lon(lat));
            let lat = south + (north - south) * (below / (below - above));
            (below.min(above) < -TOUCHING && south < lat && lat < north).then_some(lat)
        });
        match crossings.reduce(f64::min) {
            Some(lat) => north = lat,
            None => return north,
        }
    }
}
