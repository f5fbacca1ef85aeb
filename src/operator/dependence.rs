//! How far from some cells the samples and cells lie that their rows depend on.

use super::Assembler;
use crate::geometry::Vec3;
use crate::wls::LARGEST_AREA;

impl Assembler<'_> {
    /// The margin round a ball beyond which no sample bears on the rows of some `cells` in it. No
    /// cell does so through a site beyond half of it. Their stencils reach as far as `stencil`.
    pub(crate) fn dependence(&self, cells: &[u32], centre: Vec3, chord: f64, stencil: f64) -> f64 {
        let cut = self.layout.cut();
        let pieces = || cells.iter().flat_map(|&cell| cut.pieces.of_cell(cell as usize));
        let reach = |piece: usize| f64::from(cut.pieces.all[piece].reach);
        let to_sites = pieces().map(reach).fold(0.0, f64::max);

        // What a site serves is bounded by the samples up to twice as far from it.
        let served = pieces().flat_map(|piece| &cut.of_site[cut.site_of[piece] as usize]);
        let widest_served = served.map(|&piece| reach(piece as usize)).fold(0.0, f64::max);
        let mut margin = (to_sites + 2.0 * widest_served).max(to_sites + stencil);

        // Each sample of a stencil counts by its area, which the samples around it decide.
        let cloud = &self.samples().cloud;
        let largest_area = LARGEST_AREA * stencil * stencil;
        cloud.within(centre, chord + to_sites + stencil, |sample| {
            let beyond_ball = (cloud.points[sample as usize] - centre).norm() - chord;
            let influence = match self.samples().voronoi() {
                Some(voronoi) => voronoi.influence(sample as usize, largest_area),
                None => 0.0,
            };
            margin = margin.max(beyond_ball + influence);
        });
        margin
    }
}
