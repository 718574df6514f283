//! Hierarchical fixed-point seeking: an attractor's bounds from its code alone.

mod ball;
mod proved;
mod published;
mod sampled;

use crate::bounds::convex_hull;
use crate::space::Vector;
use crate::{Bounds, Code, Error, ErrorKind, Figure, Point, Result};

/// Sublevel maps that a search may work out, over all the codes of a figure.
const BUDGET: usize = 1 << 21;
/// A search that ends with more doubt than this share of the size has proved nothing useful.
const LOOSEST_PROOF: f64 = 1e-3;

/// When a branch of the search is dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// When no point of its whole sub-attractor can extend the box by more than the tolerance.
    #[default]
    Proved,
    /// When its own fixed point does not extend the box, as Chang has it. The box may be too small.
    Published,
}

/// In what sense a code's maps contract, from the strongest to the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Contraction {
    /// Every map does.
    Always,
    /// Every long enough run of maps does.
    Eventually,
    /// A random run of maps does.
    OnAverage,
    /// The scales vary, and a random orbit stays within bounds.
    Variable,
}

/// One level of the search.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// How many fixed points were sought.
    pub sought: usize,
    /// Those points, if [`Hfps::contours`] asked for this level.
    pub points: Vec<Point>,
    /// The convex contour of all points so far, if [`Hfps::contours`] asked for this level.
    pub contour: Vec<Point>,
}

/// Where an attractor lies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Extent {
    /// The box. The attractor touches or passes each of its edges.
    pub bounds: Bounds,
    /// If the bounds are proved, the most by which the attractor can pass an edge.
    pub tolerance: Option<f64>,
    /// Whether the bounds rest on a random sample of points.
    pub sampled: bool,
    /// The weakest sense in which any of the codes contracts.
    pub contraction: Contraction,
    /// The search, from level 1 on.
    pub levels: Vec<Level>,
}

/// A box in a code's own space that is proved to hold its attractor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    pub centre: Vector,
    pub half: Vector,
}

/// The search for a figure's [`Extent`].
#[derive(Clone, Copy, Debug)]
pub struct Hfps {
    rule: Rule,
    tolerance: f64,
    contours: usize,
}

impl Default for Hfps {
    fn default() -> Self {
        Self { rule: Rule::Proved, tolerance: 1e-9, contours: 0 }
    }
}

impl Hfps {
    /// The proved rule, to a billionth of the attractor's size.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the stopping rule.
    #[must_use]
    pub fn rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// The doubt to aim for, as a share of the attractor's longer side.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Keeps the points and the contour of this many levels.
    #[must_use]
    pub fn contours(self, levels: usize) -> Self {
        Self { contours: levels, ..self }
    }

    /// Runs the search. The work is bounded whatever the codes are; one that contracts too slowly
    /// for that gets a wider tolerance, or sampled bounds.
    pub fn seek(&self, figure: &Figure) -> Result<Extent> {
        self.enclose(figure).map(|(extent, _)| extent)
    }

    /// [`seek`](Self::seek), with the enclosure of each code that has one.
    pub(crate) fn enclose(&self, figure: &Figure) -> Result<(Extent, Vec<Option<Enclosure>>)> {
        if !(0.0..=1.0).contains(&self.tolerance) {
            return Err(Error::parameter("the tolerance must be from 0 to 1"));
        }
        let mut extent = Extent {
            bounds: Bounds::around([]),
            tolerance: Some(0.0),
            sampled: false,
            contraction: Contraction::Always,
            levels: Vec::new(),
        };
        let budget = BUDGET / figure.codes().len();
        let enclosures = figure.codes().iter().map(|code| self.include(code, budget, &mut extent));
        let enclosures = enclosures.collect::<Result<_>>()?;
        if !(extent.bounds.is_finite() && extent.bounds.magnitude() < 1e150) {
            return Err(Error::new(ErrorKind::Limit, "the attractor is too large to work with"));
        }
        let mut contour = Vec::new();
        for level in extent.levels.iter_mut().take(self.contours) {
            contour = convex_hull([&contour[..], &level.points].concat());
            level.contour.clone_from(&contour);
        }
        Ok((extent, enclosures))
    }

    /// Extends `extent` by one code.
    fn include(
        &self,
        code: &Code,
        budget: usize,
        extent: &mut Extent,
    ) -> Result<Option<Enclosure>> {
        let tree = if code.is_affine() { Tree::new(code, budget) } else { None };
        let Some(tree) = tree else {
            let sense =
                if code.is_affine() { Contraction::OnAverage } else { Contraction::Variable };
            if code.is_affine() {
                sampled::check_contraction(code, budget / 16)?;
            }
            extent.contraction = extent.contraction.max(sense);
            return extent.include_sample(code, budget).map(|()| None);
        };
        extent.contraction = extent.contraction.max(tree.ball.contraction);
        let mut log = Log { levels: &mut extent.levels, detailed: self.contours };
        if self.rule == Rule::Published {
            extent.bounds = extent.bounds.union(&published::seek(&tree, &mut log));
            extent.tolerance = None;
            return Ok(None);
        }
        let (bounds, doubt, enclosure) = proved::seek(&tree, self.tolerance, &mut log);
        extent.bounds = extent.bounds.union(&bounds);
        let allowed = LOOSEST_PROOF.max(2.0 * self.tolerance) * bounds.size();
        if doubt <= allowed + 1e-9 * bounds.magnitude() {
            extent.tolerance = extent.tolerance.map(|tolerance| tolerance.max(doubt));
            return Ok(Some(enclosure));
        }
        extent.include_sample(code, budget).map(|()| None)
    }
}

impl Extent {
    fn include_sample(&mut self, code: &Code, budget: usize) -> Result<()> {
        self.bounds = self.bounds.union(&sampled::bounds(code, budget / 16)?);
        (self.tolerance, self.sampled) = (None, true);
        Ok(())
    }
}

/// What both rules search: a code whose maps contract, at least eventually.
struct Tree<'a> {
    code: &'a Code,
    maps: Vec<crate::Affine3>,
    /// The fixed point of the sublevel map W ∘ Wⱼ ∘ W⁻¹ is W(gⱼ), so these are all that is needed.
    fixed_points: Vec<Vector>,
    ball: ball::Ball,
    budget: usize,
}

impl<'a> Tree<'a> {
    fn new(code: &'a Code, budget: usize) -> Option<Self> {
        let maps = code.linear_maps();
        let fixed_points: Vec<_> =
            maps.iter().map(|map| map.fixed_point()).collect::<Option<_>>()?;
        let ball = ball::Ball::around(&maps, &fixed_points, budget / 32)?;
        Some(Self { code, budget: budget.max(maps.len()), maps, fixed_points, ball })
    }
}

/// Where a search records the points that it seeks.
struct Log<'a> {
    levels: &'a mut Vec<Level>,
    detailed: usize,
}

impl Log<'_> {
    #[inline]
    fn record(&mut self, level: usize, point: impl FnOnce() -> Point) {
        if level == self.levels.len() {
            self.levels.push(Level::default());
        }
        self.levels[level].sought += 1;
        if level < self.detailed {
            self.levels[level].points.push(point());
        }
    }
}
