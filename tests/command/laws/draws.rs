//! Seeded draws of layouts and of dirty tables on them.

use sphquad::{NodeSet, Nodes};

/// What `--missing` is given in every run.
pub const FILL: f64 = -999.0;

/// SplitMix64.
pub struct Draws(pub u64);

impl Draws {
    /// From 0 to 1.
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ (bits >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    fn anywhere(&mut self) -> [f64; 2] {
        [self.between(-180.0, 180.0), self.between(-1.0, 1.0).asin().to_degrees()]
    }

    pub fn shuffled<T: Clone>(&mut self, items: &[T]) -> Vec<T> {
        let mut items = items.to_vec();
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
        items
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Layout {
    Even,
    Clustered,
    Track,
    Region,
    Few,
}

impl Layout {
    pub const ALL: [Self; 5] = [Self::Even, Self::Clustered, Self::Track, Self::Region, Self::Few];

    /// Longitudes and latitudes.
    fn places(self, draws: &mut Draws) -> Vec<[f64; 2]> {
        let count = 50 + draws.below(40);
        match self {
            Self::Even => {
                let nodes = Nodes::generate(NodeSet::Fibonacci, count).unwrap();
                (0..count).map(|node| nodes.lonlat(node)).collect()
            }
            Self::Clustered => {
                let centres: Vec<[f64; 2]> = (0..12).map(|_| draws.anywhere()).collect();
                let near = |number: usize| {
                    let [lon, lat] = centres[number % centres.len()];
                    [lon + draws.between(-6.0, 6.0), 0.9 * lat + draws.between(-6.0, 6.0)]
                };
                (0..count).map(near).collect()
            }
            Self::Track => {
                let start = draws.between(0.0, 360.0);
                let along = |number: usize| {
                    let (sin, cos) = (0.3 * number as f64).sin_cos();
                    let lon = start + (0.4 * sin).atan2(cos).to_degrees() - 2.0 * number as f64;
                    [lon, (0.9 * sin).asin().to_degrees()]
                };
                (0..count).map(along).collect()
            }
            Self::Region => (0..count)
                .map(|_| [draws.between(-10.0, 40.0), draws.between(10.0, 60.0)])
                .collect(),
            Self::Few => (0..3 + draws.below(12)).map(|_| draws.anywhere()).collect(),
        }
    }

    /// A noisy field at its places. Some rows repeat a place, lack a value or lack a position.
    pub fn dirty_rows(self, draws: &mut Draws) -> Vec<Row> {
        let places = self.places(draws);
        let mut rows = Vec::new();
        for &[lon, lat] in &places {
            let value = 20.0 + 0.1 * lat + lon.to_radians().cos() + draws.uniform();
            rows.push(Row { place: Some([lon, lat]), value });
        }

        for _ in 0..draws.below(8) {
            let known = Some(places[draws.below(places.len())]);
            let value = draws.between(10.0, 30.0);
            rows.push(match draws.below(5) {
                0 => Row { place: known, value },
                1 => Row { place: known, value: f64::NAN },
                2 => Row { place: Some(draws.anywhere()), value: f64::NAN },
                3 => Row { place: Some(draws.anywhere()), value: FILL },
                _ => Row { place: None, value },
            });
        }
        draws.shuffled(&rows)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub place: Option<[f64; 2]>,
    pub value: f64,
}

impl Row {
    pub fn has_value(&self) -> bool {
        !self.value.is_nan() && self.value != FILL
    }

    /// As `lon,lat,t`, with what is missing left empty.
    pub fn line(&self) -> String {
        let place = self.place.map_or(",".into(), |[lon, lat]| format!("{lon},{lat}"));
        let value = if self.value.is_nan() { String::new() } else { self.value.to_string() };
        format!("{place},{value}")
    }
}
