//! The syntax of a block's residual.

use super::levels::LevelSyntax;
use super::scan;
use super::syntax::BlockSyntax;
use crate::raster::block::{Level, Prediction, Residual, Transform};
use crate::raster::coder::{Coder, Section};

impl BlockSyntax {
    /// Codes the residual of a block that is not a palette, and puts each plane's levels in
    /// `coded`, which is empty. So is a reader's `given`.
    #[inline(always)]
    pub fn residual(
        &self,
        coder: &mut impl Coder,
        prediction: Prediction,
        given: &Residual,
        coded: &mut [Vec<Level>; 2],
    ) -> Transform {
        coder.section(Section::Residual);
        let first = self.coded(coder, prediction, None, !given.levels[0].is_empty());
        let second = self.luma.is_some()
            && self.coded(coder, prediction, Some(first), !given.levels[1].is_empty());
        if !first && !second {
            return Transform::Cosines;
        }
        let transform = self.transform(coder, prediction, given.transform);
        for plane in (0..2).filter(|&plane| [first, second][plane]) {
            let (before, own) = coded.split_at_mut(plane);
            let first = before.first().map(Vec::as_slice);
            let syntax = LevelSyntax::new(self, prediction, transform, first);
            scan::code(coder, &syntax, &given.levels[plane], &mut own[0]);
        }
        transform
    }
}
