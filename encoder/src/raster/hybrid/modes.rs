//! Chooses one block's prediction and transform: many are guessed at, and the best few are coded.

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::pools::TilePools;
use fic_format::raster::block::{
    ACROSS, Address, DIRECTIONS, DOWN, Intra, Map, Prediction, Transform,
};
use fic_format::raster::model::Model;
use fic_format::raster::tree::{Node, SUPERBLOCK, Tree};

use super::block::{BlockCoder, Subject};
use super::gradients::Gradients;
use super::lookalikes::{Domains, Lookalikes};
use super::repeats::{ExactIndex, Repeats};
use crate::raster::plan::Choice;
use crate::raster::price::price;
use crate::raster::recipe::Recipe;

/// A guess understates the differences between residuals, so a prediction's own bits count for less too.
const MODE_SHARE: f32 = 0.8;
/// A direction is refined only within this many square roots of the best cost.
const WALK_MARGIN: f32 = 0.2;
/// A block that costs fewer bits cannot pay for the address of a lookalike.
const LEAST_LOOKALIKE: f32 = 25.0;
/// About so many superblocks of a tile look for lookalikes, however small it is.
const LEAST_LOOKOUTS: usize = 12;
/// A lookalike must leave less than this share of a block's energy.
const LOOKALIKE_SHARE: f32 = 0.6;
/// Guesses that cost this many times as much as a palette are not coded.
const LAST_HOPE: f32 = 1.1;
/// A block that already costs fewer bits tries nothing more.
const SETTLED: f32 = 6.0;
/// Guesses that cost this many times as much as a palette are not pursued.
const HOPE: f32 = 1.5;
/// The same for a repeat before its residual, and for the first luma map. Both may still gain much.
const FAINT_HOPE: f32 = 2.0;
/// Where a smooth block costs this many times as much as the collage, no intra prediction will catch up.
const COLLAGE_HOPE: f32 = 1.4;

/// What is known of a layer's domains before it is searched.
pub struct Indexes {
    exact: Option<ExactIndex>,
    domains: Option<Domains>,
}

pub struct Chooser<'a> {
    gradients: Gradients,
    repeats: Option<Repeats<'a>>,
    lookalikes: Option<Lookalikes<'a>>,
    /// Whether they are looked for in this superblock.
    looks_out: bool,
    /// With guessed costs, cheapest first.
    tried: Vec<Choice>,
}

/// The guesses for one block.
struct Guesses<'a, 'b> {
    blocks: &'a mut BlockCoder<'b>,
    model: &'a Model,
    tried: &'a mut Vec<Choice>,
}

impl Guesses<'_, '_> {
    fn best(&self) -> Choice {
        self.tried.first().copied().unwrap_or(Choice::NONE)
    }

    fn guess(&mut self, prediction: Prediction, transform: Transform) -> f32 {
        if let Some(known) = self
            .tried
            .iter()
            .find(|known| (known.prediction, known.transform) == (prediction, transform))
        {
            return known.cost;
        }
        let mut bits = self.blocks.prediction_bits(self.model, prediction);
        if transform != Transform::Cosines {
            let transform_bits = |transform| {
                price(self.model, |coder| {
                    self.blocks.syntax.transform(coder, prediction, transform)
                })
            };
            bits += transform_bits(transform) - transform_bits(Transform::Cosines);
        }
        bits *= MODE_SHARE;
        if bits > self.best().cost {
            return f32::INFINITY;
        }
        let cost = bits + self.blocks.guess(prediction, transform);
        self.tried.insert(
            self.tried.partition_point(|known| known.cost <= cost),
            Choice { prediction, transform, cost },
        );
        cost
    }

    fn offer(&mut self, intra: Intra, map: Map) -> f32 {
        self.guess(Prediction { intra, map, follow: false }, Transform::Cosines)
    }

    /// Tries some directions, and then walks from the best of them.
    fn directions(&mut self, starts: impl Iterator<Item = u8>) {
        let effort = &self.blocks.recipe.effort;
        let (mut cost, mut direction) = (f32::INFINITY, 0);
        for start in starts {
            let tried = self.offer(Intra::Direction(start), Map::None);
            if tried < cost {
                (cost, direction) = (tried, start);
            }
        }
        for &stride in if self.blocks.luma.is_none() { effort.strides } else { &[] } {
            if cost > self.best().cost + WALK_MARGIN * cost.sqrt() {
                break;
            }
            for next in
                [direction + stride, direction + DIRECTIONS - stride].map(|next| next % DIRECTIONS)
            {
                let tried = self.offer(Intra::Direction(next), Map::None);
                if tried < cost {
                    (cost, direction) = (tried, next);
                    break;
                }
            }
        }
    }

    /// Tries the other transforms on the best predictions.
    fn transforms(&mut self) {
        let leader = |rank: usize| self.tried.get(rank).map(|choice| choice.prediction);
        for prediction in [leader(0), leader(1), leader(2)]
            .into_iter()
            .flatten()
            .take(self.blocks.recipe.effort.transformed)
        {
            let (cosines, sines) = (
                self.guess(prediction, Transform::Cosines),
                self.guess(prediction, Transform::Sines),
            );
            if sines < cosines + 0.5 * cosines.sqrt() {
                self.guess(prediction, Transform::SineCosine);
                self.guess(prediction, Transform::CosineSine);
            }
            if self.blocks.syntax.palettes {
                self.guess(prediction, Transform::Identity);
            }
        }
    }

    /// Tries the domains that look most like a block which is costly as it stands.
    fn lookalikes(&mut self, lookalikes: &mut Lookalikes<'_>) {
        let node = self.blocks.syntax.node;
        if self.best().cost < LEAST_LOOKALIKE || node.area() > 1024 {
            return;
        }
        let maps = lookalikes.best(
            &self.blocks.source[0],
            &self.blocks.layer.planes[0],
            &node,
            LOOKALIKE_SHARE,
        );
        let kinds = self.blocks.recipe.kinds;
        for map in [maps[0].filter(|_| kinds.repeat), maps[1].filter(|_| kinds.shrunk)]
            .into_iter()
            .flatten()
        {
            let cost = self.offer(Intra::Smooth, map);
            if cost < self.best().cost + cost.sqrt() {
                self.offer(Intra::Dc, map);
                if let Map::Repeat(_) = map {
                    self.offer(Intra::None, map);
                }
            }
        }
    }

    /// Tries the luma as the domain, at the contrast that fits the border and at the one that fits the block.
    /// Unless some guess then costs less than `hope`, only the first is tried.
    fn luma_maps(&mut self, hope: f32) {
        let node = self.blocks.syntax.node;
        let fitted = Map::Luma { fitted: true, contrast: [0; 2] };
        self.offer(Intra::Smooth, fitted);
        let goes_on = self.blocks.recipe.effort.map_intra && self.best().cost < hope;
        let luma = self.blocks.luma.as_ref().filter(|_| goes_on);
        let Some(luma) = luma.map(|luma| &luma.planes[0]) else { return };
        let (border, ideal) =
            (self.blocks.predictor.fitted(luma), contrasts(luma, self.blocks.source, &node));
        let rounded = |base: [i32; 2]| {
            [0, 1].map(|plane| {
                ((ideal[plane] - base[plane] as f32) / 8.0).round().clamp(-120.0, 120.0) as i8
            })
        };
        let mut best = (self.offer(Intra::Smooth, fitted), fitted);
        for (fitted, contrast) in [(false, rounded([0; 2])), (true, rounded(border))] {
            let map = Map::Luma { fitted, contrast };
            if contrast != [0; 2] {
                let cost = self.offer(Intra::Smooth, map);
                if cost < best.0 {
                    best = (cost, map);
                }
            }
        }
        if best.0 > self.best().cost {
            return;
        }
        self.offer(Intra::Dc, best.1);
        if let Some(intra @ Intra::Direction(_)) = self.blocks.syntax.luma.map(|cell| cell.intra) {
            self.offer(intra, best.1);
        }
    }
}

/// The least-squares contrast, in 256ths, from the luma under a block to each chroma plane.
fn contrasts(luma: &Plane, chroma: &[Plane], node: &Node) -> [f32; 2] {
    let (width, height) =
        (node.width().min(luma.width - node.x), node.height().min(luma.height - node.y));
    let mut sums = [0i64; 6];
    for y in node.y..node.y + height {
        let [ls, us, vs] =
            [luma, &chroma[0], &chroma[1]].map(|plane| &plane.from(node.x, y)[..width]);
        let mut row = [0; 6];
        for x in 0..width {
            let [l, u, v] = [ls[x], us[x], vs[x]].map(i32::from);
            row = [
                row[0] + l,
                row[1] + l * l,
                row[2] + u,
                row[3] + l * u,
                row[4] + v,
                row[5] + l * v,
            ];
        }
        (0..6).for_each(|i| sums[i] += i64::from(row[i]));
    }
    let count = (width * height) as i64;
    let variance = (count * sums[1] - sums[0] * sums[0] + count * count * 64) as f32;
    [2, 4].map(|i| 256.0 * (count * sums[i + 1] - sums[0] * sums[i]) as f32 / variance)
}

impl Indexes {
    /// `pools` are those of the sources.
    pub fn new(
        recipe: &Recipe<'_>,
        (tree, pools): (Tree, &TilePools<'_>),
        source: &[Plane],
    ) -> Self {
        let repeats = recipe.header.maps && recipe.kinds.repeat && recipe.effort.remembered > 0;
        let lookalikes = recipe.header.maps
            && (recipe.kinds.repeat || recipe.kinds.shrunk)
            && recipe.effort.reach > 0
            && source.len() == 1;
        let (exact, domains) = rayon::join(
            || repeats.then(|| ExactIndex::new(recipe, tree, source, pools)),
            || lookalikes.then(|| Domains::new(recipe, tree, &source[0])),
        );
        Self { exact, domains }
    }
}

impl<'a> Chooser<'a> {
    pub fn new(subject: &Subject<'_>, Indexes { exact, domains }: &'a Indexes) -> Self {
        Self {
            gradients: Gradients::default(),
            repeats: exact.as_ref().map(Repeats::new),
            lookalikes: domains
                .as_ref()
                .map(|domains| Lookalikes::new(subject.recipe, subject.order, domains)),
            looks_out: false,
            tried: Vec::new(),
        }
    }

    /// Moves to a new superblock.
    pub fn enter(&mut self, blocks: &BlockCoder<'_>, superblock: &Node) {
        self.gradients.measure(blocks.source, superblock);
        self.repeats.iter_mut().for_each(|repeats| repeats.enter(superblock));
        let (column, row) = (superblock.x / SUPERBLOCK, superblock.y / SUPERBLOCK);
        let has_map = |(column, row): (Option<usize>, Option<usize>)| {
            let beside = column.zip(row).map(|(column, row)| Node::superblock(column, row));
            beside.is_some_and(|beside| {
                blocks.layer.cells.within(&beside).any(|(_, cell)| cell.map != 0)
            })
        };
        let order = blocks.subject.order;
        let every = blocks
            .recipe
            .effort
            .lookouts
            .min((order.rows * order.columns).div_ceil(LEAST_LOOKOUTS));
        self.looks_out = self.lookalikes.is_some()
            && ((column + 2 * row) % every == 0
                || [(column.checked_sub(1), Some(row)), (Some(column), row.checked_sub(1))]
                    .into_iter()
                    .any(has_map));
    }

    /// For a block that is about to be written: sees whether a lookalike beats what was decided,
    /// and leaves the best levels in `blocks.best`.
    pub fn polish(
        &mut self,
        blocks: &mut BlockCoder<'_>,
        model: &Model,
        decided: Choice,
    ) -> Choice {
        let effort = &blocks.recipe.effort;
        let mut best = blocks.requantise(model, decided);
        // The prediction was refused.
        if best.prediction != decided.prediction {
            blocks.start(&blocks.syntax.clone());
            return self.choose(blocks, model, None);
        }
        if let Some(lookalikes) = &mut self.lookalikes
            && self.looks_out
            && decided.prediction.intra != Intra::Palette
        {
            self.tried.clear();
            let mut guesses = Guesses { blocks, model, tried: &mut self.tried };
            let known = guesses.guess(decided.prediction, decided.transform);
            guesses.lookalikes(lookalikes);
            let rival = self.tried.iter().find(|rival| rival.prediction != decided.prediction);
            if let Some(rival) =
                rival.filter(|rival| rival.cost < known + effort.closeness * known.sqrt())
            {
                let rival = blocks.try_choice(model, rival.prediction, rival.transform);
                best = if rival.cost < best.cost { rival } else { best };
            }
        }
        best
    }

    /// The cheapest way found to code the block that `blocks` is on, with its levels in `blocks.best`.
    /// `hint` is what suited a larger block here.
    pub fn choose(
        &mut self,
        blocks: &mut BlockCoder<'_>,
        model: &Model,
        hint: Option<Prediction>,
    ) -> Choice {
        let (syntax, effort, mut best) = (blocks.syntax, &blocks.recipe.effort, Choice::NONE);
        if syntax.palettes {
            best.prediction.intra = Intra::Palette;
            best.cost =
                blocks.palette.cost(&syntax.node) + blocks.prediction_bits(model, best.prediction);
        }
        self.tried.clear();
        let mut guesses = Guesses { blocks, model, tried: &mut self.tried };
        if syntax.collage {
            let collage = Map::Repeat(Address::COLLAGE);
            if guesses.offer(Intra::None, collage) > SETTLED && effort.map_intra {
                guesses.offer(Intra::Smooth, collage);
            }
        } else if syntax.may_follow {
            guesses.guess(
                Prediction { intra: Intra::Dc, map: Map::None, follow: true },
                Transform::Cosines,
            );
        }
        if let Some(address) = self
            .repeats
            .as_mut()
            .and_then(|repeats| repeats.best(guesses.blocks, model, (hint, best.cost * FAINT_HOPE)))
        {
            let cost = guesses.offer(Intra::None, Map::Repeat(address));
            if effort.map_intra && cost > SETTLED && cost < best.cost * HOPE {
                guesses.offer(Intra::Smooth, Map::Repeat(address));
            }
        }
        let open = guesses.best().cost > SETTLED && {
            let smooth = guesses.offer(Intra::Smooth, Map::None);
            !syntax.collage || smooth < guesses.best().cost * COLLAGE_HOPE
        };
        let has_luma_maps =
            syntax.luma.is_some() && syntax.maps && guesses.blocks.recipe.kinds.luma;
        if open && has_luma_maps && guesses.best().cost > SETTLED {
            guesses.luma_maps(best.cost * FAINT_HOPE);
        }
        if open && guesses.best().cost > SETTLED && guesses.best().cost < best.cost * HOPE {
            let modes = [
                hint.map(|hint| hint.intra),
                syntax.luma.map(|cell| cell.intra),
                Some(syntax.left.intra),
                Some(syntax.above.intra),
            ];
            let known = modes.into_iter().filter_map(|intra| {
                if let Some(Intra::Direction(direction)) = intra { Some(direction) } else { None }
            });
            let starts = [self.gradients.direction(&syntax.node)]
                .into_iter()
                .chain(known)
                .chain([ACROSS, DOWN]);
            guesses.directions(starts.take(effort.directions));
            if effort.map_intra {
                guesses.offer(Intra::Dc, Map::None);
            }
        }
        if guesses.best().cost > SETTLED && guesses.best().cost < best.cost * HOPE {
            if syntax.may_follow {
                let plain = guesses
                    .tried
                    .iter()
                    .map(|choice| choice.prediction)
                    .find(|plain| !plain.follow && plain.map.address() != Address::COLLAGE);
                guesses.guess(
                    Prediction { follow: true, ..plain.unwrap_or_default() },
                    Transform::Cosines,
                );
            }
            if syntax.has_transforms() && guesses.best().cost > effort.settled {
                guesses.transforms();
            }
        }
        let (mut limit, mut coded) = (best.cost * LAST_HOPE, 0);
        for finalist in &self.tried {
            if coded == effort.finalists || finalist.cost > limit {
                break;
            }
            let choice = blocks.try_choice(model, finalist.prediction, finalist.transform);
            // One that is refused takes no finalist's place.
            if choice.cost.is_finite() {
                limit = limit.min(finalist.cost + effort.closeness * finalist.cost.sqrt());
                coded += 1;
            }
            best = if choice.cost < best.cost { choice } else { best };
        }
        if best.cost.is_infinite() {
            best = blocks.try_choice(model, Prediction::default(), Transform::Cosines);
        }
        best
    }
}
