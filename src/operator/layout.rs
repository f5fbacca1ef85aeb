//! Where the fits sit, and what each of them serves.
//!
//! A triangle that is small enough is *blended*: each corner's fit serves it, weighted by that
//! corner's hat function. Any other cell is cut into *pieces*, with a fit in the middle of each.

use std::ops::Range;

use rayon::prelude::*;

use crate::geometry::Vec3;
use crate::limits::MAX_SUBDIVISION_DEPTH;
use crate::lists::Lists;
use crate::mesh::{Cloud, Mesh, Patch, curve_key};
use crate::quadrature::{LARGEST_PIECE, Points, exact_degree, project, project_blended};
use crate::simd::vectorized;
use crate::wls::Functionals;

/// The samples' spacing at a place is told by the chord that holds this many of them.
pub(crate) const SPACING_COUNT: usize = 16;

/// A cell is cut if it is this many such chords wide, which a mesh of the samples themselves never is.
const COARSE: f64 = 1.75;

/// Its pieces are then made this fine: about as wide as two spacings.
const FINE: f64 = 0.8;

/// A piece on the edge of the valid samples is halved this often, to a 32nd of its width.
const COAST_CUTS: usize = 10;

/// One site's share of one triangle or piece.
#[derive(Debug, Clone, Copy)]
pub(super) enum Part {
    Corner { triangle: u32, corner: u8 },
    Piece(usize),
}

/// Sites are numbered: first the mesh's vertices, then the pieces' sites.
pub(super) struct Layout<'a> {
    mesh: &'a Mesh,
    pub vertices: &'a Cloud,
    /// For each vertex, the blended triangles' corners there, as `3 · triangle + corner`.
    corners: Lists<u32>,
    /// For each site that is not a vertex, its pieces.
    pieces: Lists<Patch<'a>>,
    /// Each such site's cell, ascending, and its centre.
    homes: Vec<(usize, Vec3)>,
    degree: usize,
    /// The sites that serve anything, in curve order.
    pub sites: Vec<u32>,
    /// For each vertex, whether it is left out; empty if none is.
    idle: Vec<bool>,
}

impl<'a> Layout<'a> {
    /// Lays out the cells that `keep` accepts. If the samples are not the mesh's own, `finer`
    /// holds them, and cells are cut to their spacing.
    pub fn new(
        mesh: &'a Mesh,
        finer: Option<&Cloud>,
        keep: &(dyn Fn(usize) -> bool + Sync),
        degree: usize,
    ) -> Self {
        let vertices = &**mesh.vertices();
        let cut_cell =
            |cell: usize| (cell, if keep(cell) { cut(mesh, cell, finer) } else { Vec::new() });
        let cut: Vec<_> = (0..mesh.len())
            .into_par_iter()
            .map(cut_cell)
            .filter(|(_, sites)| !sites.is_empty())
            .collect();
        let (mut pieces, mut homes) = (Lists::default(), Vec::new());
        let mut blended: Vec<bool> = (0..mesh.len()).map(keep).collect();
        for (cell, sites) in cut {
            blended[cell] = false;
            for site in sites.chunk_by(|a, b| a.0 == b.0) {
                homes.push((cell, site[0].0));
                pieces.push(site.iter().map(|piece| piece.1));
            }
        }
        let nodes = mesh.triangles.items().as_flattened();
        let vertex_at: Vec<u32> =
            nodes.par_iter().map(|&node| vertices.point_of[node as usize]).collect();
        let corners = Lists::group(vertices.len(), || {
            let triangles = (0..mesh.len())
                .filter(|&cell| blended[cell])
                .map(|cell| mesh.triangles.range(cell));
            triangles
                .flat_map(|range| 3 * range.start..3 * range.end)
                .map(|corner| (vertex_at[corner] as usize, corner as u32))
        });
        let mut layout = Self {
            mesh,
            vertices,
            corners,
            pieces,
            homes,
            degree,
            sites: Vec::new(),
            idle: Vec::new(),
        };
        let mut sites: Vec<u32> =
            (0..layout.len() as u32).filter(|&site| layout.part_count(site as usize) > 0).collect();
        if !layout.homes.is_empty() {
            sites.par_sort_by_cached_key(|&site| layout.rank(site));
        }
        layout.sites = sites;
        layout
    }

    /// Leaves out the area that is nearest to an invalid sample: a vertex's share if the vertex is,
    /// and of the pieces as much as is, to a small part of their width.
    pub fn leave_out(&mut self, samples: &Cloud, is_valid: &(dyn Fn(usize) -> bool + Sync)) {
        let trim = |home: usize| {
            let mut kept = Vec::new();
            self.pieces[home]
                .iter()
                .for_each(|piece| keep_valid(piece, COAST_CUTS, samples, is_valid, &mut kept));
            kept
        };
        let trimmed: Vec<Vec<Patch<'a>>> =
            (0..self.homes.len()).into_par_iter().map(trim).collect();
        self.pieces = Lists::default();
        trimmed.into_iter().for_each(|kept| self.pieces.push(kept));
        self.idle = self
            .vertices
            .points
            .par_iter()
            .map(|&vertex| !is_valid(samples.closest(vertex).0))
            .collect();
        self.sites =
            self.sites.iter().copied().filter(|&site| !self.is_idle(site as usize)).collect();
    }

    pub fn len(&self) -> usize {
        self.vertices.len() + self.homes.len()
    }

    pub fn is_idle(&self, site: usize) -> bool {
        self.idle.get(site) == Some(&true) || self.part_count(site) == 0
    }

    pub fn centre(&self, site: usize) -> Vec3 {
        match site.checked_sub(self.vertices.len()) {
            None => self.vertices.points[site],
            Some(home) => self.homes[home].1,
        }
    }

    /// Orders sites along the curve. Vertices are numbered in that order already.
    pub fn rank(&self, site: u32) -> (u64, u32) {
        (if self.homes.is_empty() { 0 } else { curve_key(self.centre(site as usize)) }, site)
    }

    /// The vertex at a site, or the nearest corner of its cell.
    pub fn vertex(&self, site: usize) -> usize {
        match site.checked_sub(self.vertices.len()) {
            None => site,
            Some(home) => self.nearest_corner(self.homes[home].0, self.homes[home].1),
        }
    }

    /// The vertex of a cell, which must have corners, that is nearest to a point.
    pub fn nearest_corner(&self, cell: usize, point: Vec3) -> usize {
        let corners = self.mesh.corners(cell).map(|node| self.vertices.point_of[node] as usize);
        let distance = |&vertex: &usize| (self.vertices.points[vertex] - point).norm_squared();
        corners
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .expect("connected stencils are refused without corners")
    }

    fn part_count(&self, site: usize) -> usize {
        match site.checked_sub(self.vertices.len()) {
            None => self.corners[site].len(),
            Some(home) => self.pieces[home].len(),
        }
    }

    #[inline(always)]
    fn part(&self, site: usize, part: usize) -> Part {
        match site.checked_sub(self.vertices.len()) {
            None => {
                let corner = self.corners[site][part];
                Part::Corner { triangle: corner / 3, corner: (corner % 3) as u8 }
            }
            Some(home) => Part::Piece(self.pieces.range(home).start + part),
        }
    }

    /// The sites of a cell's pieces; none if it is blended.
    pub fn piece_sites(&self, cell: usize) -> Range<usize> {
        let first_from =
            |cell: usize| self.vertices.len() + self.homes.partition_point(|home| home.0 < cell);
        first_from(cell)..first_from(cell + 1)
    }

    pub fn pieces_of(&self, site: usize) -> &[Patch<'a>] {
        &self.pieces[site - self.vertices.len()]
    }

    /// Visits the sites that serve a cell, each with its part of it. The cell must have been kept.
    pub fn cell_parts(&self, cell: usize, mut visit: impl FnMut(usize, Part)) {
        let sites = self.piece_sites(cell);
        if sites.is_empty() {
            for triangle in self.mesh.triangles.range(cell) {
                for (corner, &node) in self.mesh.triangles.items()[triangle].iter().enumerate() {
                    let site = self.vertices.point_of[node as usize] as usize;
                    if !self.is_idle(site) {
                        visit(
                            site,
                            Part::Corner { triangle: triangle as u32, corner: corner as u8 },
                        );
                    }
                }
            }
        }
        for site in sites.filter(|&site| !self.is_idle(site)) {
            (0..self.part_count(site)).for_each(|part| visit(site, self.part(site, part)));
        }
    }

    /// Appends the weighted points of some parts.
    pub fn points(&self, parts: impl Iterator<Item = Part>, points: &mut Points) {
        // A rule must match the fit's degree however small the patch, and give its area however large.
        let degree = |size: f64| exact_degree(size) + self.degree.saturating_sub(8);
        vectorized(
            #[inline(always)]
            || {
                for part in parts {
                    match part {
                        Part::Corner { triangle, corner } => {
                            let triangle =
                                self.mesh.triangle(self.mesh.triangles.items()[triangle as usize]);
                            let hat = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
                                [usize::from(corner)];
                            project_blended(&triangle, degree(triangle.size()), hat, points);
                        }
                        Part::Piece(piece) => {
                            let piece = &self.pieces.items()[piece];
                            project(piece, degree(piece.size().max(piece.bend())), points);
                        }
                    }
                }
            },
        );
    }
}

/// A cell's pieces, each with its site's centre; none if the cell can be blended.
fn cut<'a>(mesh: &'a Mesh, cell: usize, finer: Option<&Cloud>) -> Vec<(Vec3, Patch<'a>)> {
    let exceeds = |patch: &Patch<'_>, chords: f64| {
        finer.is_some_and(|cloud| {
            cloud.len() >= SPACING_COUNT
                && patch.size() > chords * cloud.reach(patch.centre(), SPACING_COUNT)
        })
    };
    let is_coarse = |patch: Patch<'_>| {
        patch.size().max(patch.bend()) > LARGEST_PIECE || exceeds(&patch, COARSE)
    };
    let mut pieces = Vec::new();
    if let ([corners], None) = (&mesh.triangles[cell], finer) {
        // The commonest case needs no determinant. A flat edge's length bounds its chord.
        let [a, b, c] = corners.map(|node| Vec3::from(mesh.nodes().given()[node as usize]));
        if (a - b).norm_squared().max((b - c).norm_squared()).max((c - a).norm_squared())
            < 0.9 * LARGEST_PIECE.powi(2) * a.norm_squared()
        {
            return pieces;
        }
    }
    if mesh.parts(cell).any(is_coarse) || mesh.corners(cell).len() == 0 {
        let mut stack = Vec::new();
        mesh.parts(cell).for_each(|part| {
            part.cut(LARGEST_PIECE, LARGEST_PIECE, &mut |piece| stack.push((piece, 0)))
        });
        while let Some((piece, cuts)) = stack.pop() {
            if cuts < 2 * MAX_SUBDIVISION_DEPTH && exceeds(&piece, FINE) {
                stack.extend(piece.halves().map(|half| (half, cuts + 1)));
            } else {
                pieces.push((piece.centre(), piece));
            }
        }
    } else if let Some(first) = mesh.curved_parts(cell).next() {
        // The cones of one small cell share a fit, unless they are too far apart for it.
        let middle = mesh.curved_parts(cell).map(|part| part.centre()).sum::<Vec3>().normalize();
        let shared =
            (first.centre() - middle).norm() < LARGEST_PIECE && mesh.corners(cell).len() <= 8;
        pieces.extend(
            mesh.curved_parts(cell).map(|part| (if shared { middle } else { part.centre() }, part)),
        );
    }
    pieces
}

fn keep_valid<'a>(
    patch: &Patch<'a>,
    cuts: usize,
    samples: &Cloud,
    is_valid: &dyn Fn(usize) -> bool,
    kept: &mut Vec<Patch<'a>>,
) {
    let (nearest, chord) = samples.closest(patch.centre());
    // Every point of the patch has its nearest sample within this chord of the centre.
    let (verdict, mut is_mixed) = (is_valid(nearest), false);
    if cuts > 0 {
        samples.within(patch.centre(), chord + 1.5 * patch.size(), |sample| {
            is_mixed |= is_valid(sample as usize) != verdict
        });
    }
    if is_mixed {
        patch.halves().iter().for_each(|half| keep_valid(half, cuts - 1, samples, is_valid, kept));
    } else if verdict {
        kept.push(*patch);
    }
}

/// Some of a layout's sites, with further functionals for each.
pub(super) struct Visit<'a> {
    pub layout: &'a Layout<'a>,
    pub sites: &'a [u32],
    /// For each site, where its functionals start, and where the last site's end; or empty.
    pub starts: &'a [usize],
    pub functional: &'a dyn Fn(usize, &mut Points),
    /// Whether each of those is a different one of its site's parts.
    pub are_parts: bool,
}

impl Functionals for Visit<'_> {
    fn len(&self) -> usize {
        self.sites.len()
    }

    fn centre(&self, site: usize) -> Vec3 {
        self.layout.centre(self.sites[site] as usize)
    }

    fn place(&self, site: usize) -> usize {
        self.layout.vertex(self.sites[site] as usize)
    }

    fn parts(&self, site: usize) -> usize {
        self.layout.part_count(self.sites[site] as usize)
    }

    fn part_points(&self, site: usize, parts: Range<usize>, points: &mut Points) {
        self.layout
            .points(parts.map(|part| self.layout.part(self.sites[site] as usize, part)), points);
    }

    fn extras(&self, site: usize) -> usize {
        self.starts.get(site + 1).map_or(0, |end| end - self.starts[site])
    }

    fn extras_are_parts(&self, site: usize) -> bool {
        self.are_parts && self.extras(site) == self.parts(site)
    }

    fn extra_points(&self, site: usize, extra: usize, points: &mut Points) {
        (self.functional)(self.starts[site] + extra, points);
    }
}
