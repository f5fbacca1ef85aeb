//! Where the fits sit, and what each of them serves.
//!
//! Each sample is a *site*, whose fit serves the part of the domain that the sample stands for.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::connected::{home_vertex, nearest_corner};
use super::memory::Memory;
use super::pieces::Pieces;
use super::sample_set::{Owner, SampleKind, SampleSet};
use crate::Result;
use crate::geometry::Vec3;
use crate::mesh::{Gap, Mesh, Outline, Tiling, Voronoi, WIDE_CELL};
use crate::quadrature::{Points, SMALL_PATCH, averaging_degree, fitting_degree, project_outline};
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::support::simd::vectorized;

/// Pieces make up a Voronoi cell if they miss less than this share of its area.
const SAME_AREA: f64 = 1e-7;

/// The pieces of the cells, and their sites.
pub(in crate::operator) struct Cut {
    pub pieces: Pieces,
    pub site_of: Vec<u32>,
    /// For each site, its pieces.
    pub of_site: Lists<u32>,
    /// The sites after the samples' own.
    further: Vec<Further>,
}

/// A connected stencil must start in the cell that it serves. So the pieces of a sample in cells
/// away from its own vertex, which may lie across land, get a further site.
struct Further {
    sample: usize,
    vertex: usize,
    centre: Vec3,
}

pub(in crate::operator) struct Layout<'a> {
    /// The mesh that the samples belong to.
    pub source: Cow<'a, Mesh>,
    /// Whether that is another than the one whose cells are integrated over.
    pub is_overlay: bool,
    pub samples: SampleSet,
    degree: usize,
    is_connected: bool,
    /// Whether each site serves all of its Voronoi cell, so that global weights need no pieces.
    is_whole: bool,
    cut: OnceLock<Cut>,
}

thread_local! {
    /// Scratch for the shape that is being given its points.
    static OUTLINE: std::cell::Cell<Outline> = Default::default();
}

impl<'a> Layout<'a> {
    /// The sites for a mesh, whose samples are its own unless they have a `source`.
    pub fn new(
        mesh: &'a Mesh,
        source: Option<&Mesh>,
        samples: SampleSet,
        degree: usize,
        is_connected: bool,
        memory: Option<&Memory>,
    ) -> Result<Self> {
        let is_overlay = source.is_some();
        let source = source.cloned().map_or(Cow::Borrowed(mesh), Cow::Owned);

        // The mesh's own gap will not do: among nearly collinear points, rounding can throw a corner far off.
        let is_narrow = |voronoi: &Voronoi| voronoi.largest_radius < WIDE_CELL;
        let is_whole = mesh.gap.is_some()
            && !is_overlay
            && !is_connected
            && samples.complete_voronoi().is_some_and(is_narrow);

        let cut = OnceLock::new();
        let mut layout = Self { source, is_overlay, samples, degree, is_connected, is_whole, cut };
        if is_overlay {
            let source = &layout.source;
            let wanted = (0..source.len()).map(|cell| layout.is_owned(cell)).collect();
            let tiling = memory.unwrap_or(&Memory::default()).overlay(mesh, source, wanted)?;
            layout.cut = layout.assign(tiling, mesh).into();
        } else if !is_whole {
            layout.cut();
        }
        Ok(layout)
    }

    /// Whether any sample stands for a cell of the source.
    fn is_owned(&self, cell: usize) -> bool {
        self.samples.owner(&self.source, cell) != Owner::Nobody
    }

    /// The pieces, which are cut on first use. That must not be within a parallel loop.
    pub fn cut(&self) -> &Cut {
        if let Some(cut) = self.cut.get() {
            return cut;
        }

        // Built outside the lock: a thread that waits in rayon may pick up a task that needs it too.
        let tiling = Tiling::new(&self.source, |cell| self.is_owned(cell));
        let cut = self.assign(tiling.into(), &self.source);
        self.cut.get_or_init(|| cut)
    }

    /// Divides the tiles of a `mesh` into pieces, and gives each its site.
    fn assign(&self, tiling: Arc<Tiling>, mesh: &Mesh) -> Cut {
        let mut pieces = Pieces::new(tiling, mesh.len(), &self.source, &self.samples);
        pieces.take_shares(&mesh.shares);
        let mut site_of: Vec<u32> = pieces.all.iter().map(|piece| piece.sample).collect();

        let mut further = Vec::new();
        if self.is_connected && self.samples.kind != SampleKind::Average {
            further = self.further_sites(&pieces, &mut site_of);
        }

        let sites = self.samples.len() + further.len();
        let of_site = Lists::group(sites, || site_of.iter().map(|&site| site as usize).zip(0..));
        Cut { pieces, site_of, of_site, further }
    }

    /// Moves the pieces that need them to [further](Further) sites.
    fn further_sites(&self, pieces: &Pieces, site_of: &mut [u32]) -> Vec<Further> {
        let mesh = &self.source;
        let samples = &self.samples;
        let homes = parallel::tabulate(samples.len(), |sample| home_vertex(mesh, samples, sample));

        let mut further = Vec::new();
        let mut numbers = HashMap::new();
        let mut outline = Outline::default();
        for (piece, site) in site_of.iter_mut().enumerate() {
            let sample = *site as usize;
            let vertex = nearest_corner(mesh, pieces.source(piece), samples.cloud.points[sample]);
            if vertex == homes[sample] {
                continue;
            }

            // The first piece of this sample at this vertex gives the site its centre.
            *site = *numbers.entry((sample, vertex)).or_insert_with(|| {
                pieces.trace(piece, samples, &mut outline);
                let centre = outline.corners().sum::<Vec3>().normalize();
                further.push(Further { sample, vertex, centre });
                (samples.len() + further.len() - 1) as u32
            });
        }
        further
    }

    /// A site's description, unless it is a sample's own.
    fn further(&self, site: usize) -> Option<&Further> {
        site.checked_sub(self.samples.len()).map(|index| &self.cut().further[index])
    }

    /// The number of sites, some of which may serve nothing.
    pub fn len(&self) -> usize {
        if self.is_whole { self.samples.len() } else { self.cut().of_site.len() }
    }

    /// The sites that serve anything. The samples' own come first, in curve order.
    pub fn sites(&self) -> Vec<u32> {
        let serving = |sites: Range<usize>| {
            sites.filter(|&site| self.parts(site) > 0).map(|site| site as u32).collect()
        };
        parallel::joined(parallel::map(parallel::blocks(self.len()), serving))
    }

    /// The sample that stands for what a site serves.
    pub fn sample(&self, site: usize) -> usize {
        self.further(site).map_or(site, |further| further.sample)
    }

    pub fn centre(&self, site: usize) -> Vec3 {
        self.further(site).map_or_else(|| self.samples.cloud.points[site], |further| further.centre)
    }

    /// The vertex at which a site's connected stencil starts.
    pub fn vertex(&self, site: usize) -> usize {
        self.further(site).map_or_else(
            || home_vertex(&self.source, &self.samples, site),
            |further| further.vertex,
        )
    }

    /// The Voronoi diagram, if each site serves all of its cell.
    fn whole_cells(&self) -> Option<&Voronoi> {
        if self.is_whole { self.samples.voronoi() } else { None }
    }

    /// The Voronoi diagram, if one site's pieces make up all of its cell, and that is not wide.
    fn cell_in_pieces(&self, site: usize) -> Option<&Voronoi> {
        let voronoi = self.samples.complete_voronoi().filter(|_| !self.is_connected)?;
        let cut = self.cut();
        let area: f64 =
            cut.of_site[site].iter().map(|&piece| cut.pieces.all[piece as usize].area).sum();
        let is_all = (area / voronoi.areas[site] - 1.0).abs() < SAME_AREA;
        (is_all && voronoi.radius(site) < WIDE_CELL).then_some(voronoi)
    }

    /// The number of parts in what a site serves: the triangles of a whole cell's fan, or pieces.
    pub fn parts(&self, site: usize) -> usize {
        match self.whole_cells() {
            Some(voronoi) => voronoi.corners(site).len().saturating_sub(2),
            None => self.cut().of_site[site].len(),
        }
    }

    /// As [`Sites::small_polygon`](crate::wls::Sites::small_polygon).
    pub fn small_polygon(&self, site: usize, corners: &mut Vec<Vec3>) {
        let Some(voronoi) = self.whole_cells() else { return };
        let is_small = |radius: f64| 2.0 * radius <= SMALL_PATCH;
        if is_small(voronoi.largest_radius) || is_small(voronoi.radius(site)) {
            corners.extend(voronoi.corners(site));
        }
    }

    /// Appends the weighted points of some of a site's parts.
    pub fn part_points(&self, site: usize, parts: Range<usize>, points: &mut Points) {
        let Some(voronoi) = self.whole_cells() else {
            let pieces = self.cut().of_site[site][parts].iter().map(|&piece| piece as usize);
            return self.piece_points(pieces, self.rule(), points);
        };

        // These triangles of the fan make a polygon: the first corner, and a stretch of the rim.
        let apex = voronoi.corners(site).take(1);
        let rim = voronoi.corners(site).skip(parts.start + 1).take(parts.len() + 1);
        with_outline(
            #[inline(always)]
            |outline| {
                outline.polygon(apex.chain(rim));
                project_outline(outline, self.rule(), points);
            },
        );
    }

    /// As [`Sites::rough_points`](crate::wls::Sites::rough_points).
    ///
    /// A whole cell is a fan of flat triangles about its site, and the middles of a triangle's sides
    /// are a rule of degree 2. It is taken so even where it was cut into pieces, as it is over MPI, so
    /// that the stencil is the same.
    pub fn rough_points(&self, site: usize, points: &mut Points) {
        let Some(voronoi) = self.whole_cells().or_else(|| self.cell_in_pieces(site)) else {
            return self.part_points(site, 0..self.parts(site), points);
        };

        let centre = self.centre(site);
        let Some(mut before) = voronoi.corners(site).last() else { return };
        for corner in voronoi.corners(site) {
            let third = centre.dot(&(before - centre).cross(&(corner - centre))) / 6.0;
            for middle in [centre + before, before + corner, corner + centre] {
                points.push(0.5 * middle, third);
            }
            before = corner;
        }
    }

    /// Appends the weighted points of some pieces. `degree` is as for [`project_outline`].
    pub fn piece_points(
        &self,
        pieces: impl IntoIterator<Item = usize>,
        degree: impl Fn(f64) -> usize + Copy,
        points: &mut Points,
    ) {
        let all = &self.cut().pieces;
        with_outline(
            #[inline(always)]
            |outline| {
                for piece in pieces {
                    all.points(piece, &self.samples, degree, outline, points);
                }
            },
        );
    }

    /// The degree of rule for a patch of some size.
    pub fn rule(&self) -> impl Fn(f64) -> usize + Copy + use<> {
        let degree = self.degree;
        let kind = self.samples.kind;
        move |size| match kind {
            SampleKind::Average => averaging_degree(size, degree),
            _ => fitting_degree(size, degree),
        }
    }

    /// The area of the domain that each sample stands for.
    pub fn shares(&self) -> Vec<f64> {
        if self.is_whole {
            return parallel::copied(&self.samples.areas);
        }

        let mut shares = vec![0.0; self.samples.len()];
        for piece in &self.cut().pieces.all {
            shares[piece.sample as usize] += piece.area;
        }
        // A cell with curved sides is a sum of signed tiles, so rounding can leave a share below zero.
        shares.into_iter().map(|share| share.max(0.0)).collect()
    }

    /// The largest cap without a sample about a place in the first `cells` cells.
    pub fn gap(&self, cells: usize) -> Gap {
        if let Some(gap) = self.source.gap
            && !self.is_overlay
            && self.source.is_delaunay_of(&self.samples.cloud)
        {
            return gap;
        }

        match self.whole_cells() {
            Some(voronoi) => voronoi.gap(),
            None => self.cut().pieces.gap(cells, &self.samples),
        }
    }
}

/// Runs vectorised work with this thread's outline.
#[inline(always)]
fn with_outline(work: impl FnOnce(&mut Outline)) {
    let mut outline = OUTLINE.take();
    vectorized(
        #[inline(always)]
        || work(&mut outline),
    );
    OUTLINE.set(outline);
}
