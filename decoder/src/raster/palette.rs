//! Palette blocks: the walk over their pixels, and what each pixel sees of the planes.

use fic_format::raster::coder::{Coder, Section};
use fic_format::raster::hybrid::palette::{Colour, Options, Palette, field, luma_of, sample};
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::Node;

use super::plane::Plane;
use super::pools::TilePools;
use super::simd::Isa;
use super::template::TemplateMatcher;

/// The rows above a block, and the columns on either side, that its pixels see.
const MARGIN: usize = 2;

/// Codes the palette blocks of one layer.
pub struct PaletteCoder<'a> {
    palette: Palette,
    matcher: Option<TemplateMatcher<'a>>,
    /// The visible pixels of the block, inside a margin.
    grid: Vec<Colour>,
}

impl<'a> PaletteCoder<'a> {
    pub fn new(isa: Isa, planes: &[Plane], tools: &Tools, pools: &'a TilePools<'a>) -> Self {
        let matcher = (tools.templates && planes.len() == 1)
            .then(|| TemplateMatcher::new(isa, &planes[0], pools, tools.tile_side));
        Self { palette: Palette::new(planes.len() > 1), matcher, grid: Vec::new() }
    }

    /// Forgets the last block, which an encoder was only trying.
    pub fn undo(&mut self) {
        self.palette.undo();
        self.matcher.iter_mut().for_each(TemplateMatcher::undo);
    }

    /// Codes a block into its planes. `choose` gives a writer's colours, and `coded` is told when
    /// a pixel or a run of them is done. Both get the place in the block, of the last pixel.
    pub fn block<C: Coder>(
        &mut self,
        coder: &mut C,
        node: &Node,
        planes: &mut [Plane],
        luma: Option<&Plane>,
        mut choose: impl FnMut(usize, usize, Options<'_>) -> Colour,
        mut coded: impl FnMut(&C, usize, usize),
    ) {
        coder.section(Section::Palettes);
        let width = node.width().min(planes[0].width - node.x);
        let height = node.height().min(planes[0].height - node.y);
        let stride = width + 2 * MARGIN;
        self.open(node, (width, height), planes, luma);
        self.palette.begin();
        self.matcher.iter_mut().for_each(|matcher| matcher.begin(node, (width, height)));
        for y in 0..height {
            let (rows, rest) = self.grid[y * stride..].split_at_mut(MARGIN * stride);
            let ((far, near), own) = (rows.split_at(stride), &mut rest[..stride]);
            let mut x = 0;
            while x < width {
                let (at, place) = (MARGIN + x, (node.x + x, node.y + y));
                let around =
                    [own[at - 1], near[at], near[at + 1], near[at - 1], own[at - 2], far[at]];
                let left = around[0];
                let is_calm = around.iter().fold(0, |all, colour| all | colour ^ left) == 0;
                let colour = if is_calm && own[at] == luma_of(left) && self.palette.expects(left) {
                    let ahead = near[at + 1..].iter().zip(&far[at..]).zip(&own[at..MARGIN + width]);
                    let most = ahead
                        .take_while(|&((near, far), luma)| {
                            (near ^ left) | (far ^ left) | (luma ^ luma_of(left)) == 0
                        })
                        .count();
                    let (count, other) = self
                        .palette
                        .run(coder, (left, most), |at, options| choose(x + at, y, options));
                    own[at..][..count].fill(left);
                    for (index, plane) in planes.iter_mut().enumerate() {
                        plane.from_mut(place.0, place.1)[..count].fill(sample(left, index));
                    }
                    x += count;
                    let Some(other) = other else {
                        coded(coder, x - 1, y);
                        continue;
                    };
                    other
                } else {
                    let matcher = self.matcher.as_mut().filter(|_| !is_calm);
                    let found = matcher
                        .and_then(|matcher| matcher.find(&planes[0], node, place, !C::READS));
                    let colour = self
                        .palette
                        .pixel(coder, around, own[at], found, |options| choose(x, y, options));
                    if let (Some(matcher), Some(found)) = (&mut self.matcher, found) {
                        matcher.judge(
                            place,
                            found.colour,
                            colour,
                            colour == left || colour == around[1],
                        );
                    }
                    colour
                };
                own[MARGIN + x] = colour;
                for (index, plane) in planes.iter_mut().enumerate() {
                    plane.from_mut(node.x + x, place.1)[0] = sample(colour, index);
                }
                coded(coder, x, y);
                x += 1;
            }
            own[MARGIN + width] = own[MARGIN + width - 1];
        }
    }

    /// Fills the margin with the coded pixels above and to the left, and the block with its luma fields.
    fn open(
        &mut self,
        node: &Node,
        (width, height): (usize, usize),
        planes: &[Plane],
        luma: Option<&Plane>,
    ) {
        let (stride, left) = (width + 2 * MARGIN, node.x.min(MARGIN));
        self.grid.clear();
        self.grid.resize(stride * (MARGIN + height), 0);
        for (down, row) in self.grid.chunks_exact_mut(stride).enumerate() {
            let Some(y) = (node.y + down).checked_sub(MARGIN) else { continue };
            let mut add = |plane: &Plane, count: usize, shift: u32| {
                let samples = &plane.from(node.x - left, y)[..left + count];
                for (out, &sample) in row[MARGIN - left..].iter_mut().zip(samples) {
                    *out |= field(sample) << shift;
                }
            };
            for (plane, shift) in planes.iter().zip([0, 10]) {
                add(plane, if down < MARGIN { width } else { 0 }, shift);
            }
            luma.inspect(|luma| add(luma, width, 20));
            row[MARGIN + width] = row[MARGIN + width - 1];
        }
    }
}
