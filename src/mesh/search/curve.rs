//! A space-filling (Morton) curve through the cube around the unit sphere.
//!
//! Points that share the first bits of their keys share a box, so a list sorted by key keeps
//! neighbours together and is an implicit tree of boxes.

use crate::geometry::Vec3;

const BITS_PER_AXIS: u32 = 21;
pub(super) const KEY_BITS: u32 = 3 * BITS_PER_AXIS;

/// The cube is off centre and of an odd size, so that no plane that grids favour is a box's wall.
const CORNER: [f64; 3] = [-1.013_717, -1.029_311, -1.007_193];
const SIDE: f64 = 2.043_101;

/// The smallest boxes' side.
pub(super) const GRAIN: f64 = SIDE / (1 << BITS_PER_AXIS) as f64;

/// A point's coordinates in units of [`GRAIN`].
pub(super) fn in_grains(p: Vec3) -> Vec3 {
    (p - Vec3::from(CORNER)) * (1.0 / GRAIN)
}

/// A unit vector's position along the curve.
pub(crate) fn curve_key(p: Vec3) -> u64 {
    let spread = |grains: f64| {
        let steps = [
            (32, 0x001f_0000_0000_ffff),
            (16, 0x001f_0000_ff00_00ff),
            (8, 0x100f_00f0_0f00_f00f),
            (4, 0x10c3_0c30_c30c_30c3),
            (2, 0x1249_2492_4924_9249),
        ];
        steps
            .iter()
            .fold(u64::from(grains as u32), |bits, (shift, mask)| (bits | bits << shift) & mask)
    };
    let grains = in_grains(p);
    spread(grains.x) << 2 | spread(grains.y) << 1 | spread(grains.z)
}

/// The number of leading bits that the keys in a box about this wide share.
pub(super) fn box_depth(width: f64) -> u32 {
    (3.0 * (SIDE / width).log2()).round().clamp(0.0, f64::from(KEY_BITS)) as u32
}

/// The box of all keys that start with the same `depth` bits.
#[derive(Debug, Clone, Copy)]
pub(super) struct Voxel {
    pub depth: u32,
    low: Vec3,
    size: Vec3,
}

impl Voxel {
    pub fn root() -> Self {
        Self { depth: 0, low: CORNER.into(), size: Vec3::repeat(SIDE) }
    }

    /// The halves in which the key's next bit is 0 and 1.
    pub fn halves(mut self) -> [Self; 2] {
        let axis = self.depth as usize % 3;
        self.depth += 1;
        self.size[axis] *= 0.5;
        let mut upper = self;
        upper.low[axis] += self.size[axis];
        [self, upper]
    }

    /// How far inside the box a point is, along each axis.
    pub fn room(&self, p: Vec3) -> Vec3 {
        (p - self.low).inf(&(self.low + self.size - p))
    }

    /// The distance from a point to the farthest corner.
    pub fn farthest(&self, p: Vec3) -> f64 {
        (p - self.low).sup(&(self.low + self.size - p)).norm()
    }

    pub fn distance(&self, p: Vec3) -> f64 {
        (self.low - p).sup(&(p - self.low - self.size)).sup(&Vec3::zeros()).norm()
    }
}
