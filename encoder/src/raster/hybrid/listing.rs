//! Chooses the colours of a palette block, a pixel at a time.

use fic_decoder::raster::predict::{close_palette, open_palette};
use fic_format::raster::coder::Coder;
use fic_format::raster::palette::{Choice, Colour, field, sample};

use super::block::BlockCoder;
use crate::raster::price::log2;

impl BlockCoder<'_> {
    /// Codes and decodes the block as a palette, and returns the cost of its error.
    pub fn list(&mut self, coder: &mut impl Coder) -> f32 {
        let (node, source) = (self.context.node, self.source);
        let worth = self
            .scales
            .map(|scale| self.recipe.worth * (scale * self.analysers[0].identity_weight()).powi(2));
        let mut total = 0.0;
        open_palette(&mut self.grid, &node, &self.layer.planes, self.luma);
        // An error comes back wherever the colour or the block is repeated, so it counts for more.
        let care = fic_format::knob!(PAL_CARE, 2.0);
        self.palette.block(coder, &mut self.grid, |Choice { x, y, luma, offered, recent }| {
            let wanted =
                [0, source.len() - 1].map(|plane| source[plane].at(node.x + x, node.y + y));
            let exact = (0..source.len())
                .fold(luma, |colour, plane| colour | field(wanted[plane]) << (10 * plane));
            let error = |colour: Colour| -> f32 {
                (0..source.len())
                    .map(|plane| {
                        worth[plane] * f32::from(wanted[plane] - sample(colour, plane)).powi(2)
                    })
                    .sum()
            };
            let mut best = (care * error(exact) + 5.0 + 8.0 * source.len() as f32, exact);
            if offered.first() != Some(&exact) {
                let mut offer = |colour, bits: f32| {
                    let cost = care * error(colour) + bits;
                    if cost < best.0 {
                        best = (cost, colour);
                    }
                    best.0
                };
                let mut least = f32::INFINITY;
                for (rank, &colour) in offered.iter().enumerate() {
                    least = offer(colour, if rank == 0 { 0.0 } else { 1.5 + 0.5 * rank as f32 });
                }
                for (rank, &colour) in
                    recent.iter().filter(|&&colour| colour >> 20 == luma >> 20).enumerate()
                {
                    let bits = 4.0 + log2(rank as f32 + 1.0);
                    if bits > least {
                        break;
                    }
                    least = offer(colour, bits);
                }
            }
            total += error(best.1);
            best.1
        });
        close_palette(&self.grid, &node, &mut self.layer.planes);
        total
    }
}
