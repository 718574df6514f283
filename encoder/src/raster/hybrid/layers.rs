//! Codes a tile's layers on any number of threads, to the same bytes.
//!
//! A superblock is coded by a worker, which has its own copy of the layer and brings that up to date
//! first. It reads only what the wavefront makes sure of, and what it learns goes on along its row, so
//! it does not matter which worker takes which superblock.

use std::sync::{Mutex, PoisonError};

use fic_decoder::raster::tile::Tile;
use fic_format::Result;
use fic_format::progress::Progress;
use fic_format::raster::coder::Writer;
use fic_format::raster::hybrid::syntax::History;
use fic_format::raster::model::Model;
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::{Node, Split};

use super::block::{BlockCoder, Subject};
use super::modes::Indexes;
use super::partition::Searcher;
use super::playback::Playback;
use super::tape::{Recorder, Tape};
use super::wavefront::{Turn, lock};
use crate::raster::plan::{Choice, SuperblockPlan};

struct Worker<'a> {
    blocks: BlockCoder<'a>,
    /// None if the plan leaves nothing to search.
    searcher: Option<Searcher<'a>>,
    /// For each row, how many superblocks it has copied of each layer.
    copied: Vec<[usize; 2]>,
}

/// What the workers have in common.
struct Shared<'a> {
    tile: Tile,
    /// For each layer, the workers that have no superblock.
    idle: [Vec<Worker<'a>>; 2],
    /// For each row of each layer that is under way: what it has learnt, and the row above before it.
    learnt: Vec<[Option<(Model, History)>; 2]>,
}

/// Writes the layers, and returns what a decoder will make of them. `subjects` has one for each.
pub fn write(
    subjects: &[(Subject<'_>, Option<Indexes>)],
    plan: &mut [SuperblockPlan],
    writer: &mut Writer,
    progress: &Progress<'_>,
) -> Result<Tile> {
    let Subject { recipe, tree, order, offsets, .. } = subjects[0].0;
    let (header, history) = (&recipe.header, History::new(&Tools::new(&recipe.header)));
    let mut learnt = vec![[None, None]; order.rows + 1];
    learnt[0] = [(); 2].map(|()| Some((writer.model.clone(), history.clone())));
    let tile = Tile { offsets: offsets.clone(), ..Tile::hybrid(header, &tree) };
    let shared = Mutex::new(Shared { tile, idle: Default::default(), learnt });
    let playback =
        Mutex::new(Playback::new(writer, order, header.offsets.then(|| offsets.clone()), history));
    let planned = Vec::from_iter(plan.iter_mut().map(Mutex::new));
    order.run(&|turn @ Turn { layer, row, column }| {
        progress.step()?;
        let (idle, (subject, indexes)) = (lock(&shared).idle[layer].pop(), &subjects[layer]);
        let mut worker = idle.unwrap_or_else(|| Worker::new(subject, indexes.as_ref()));
        let model = {
            let shared = &mut *lock(&shared);
            worker.catch_up(&shared.tile, turn);
            let (model, history) =
                shared.learnt[row][layer].take().expect("a row is under way once the one above is");
            worker.blocks.history = history;
            model
        };
        let (superblock, mut recorder) =
            (Node::superblock(column, row), Recorder { model, tape: Tape::default() });
        worker.code(superblock, &mut lock(&planned[row * order.columns + column]), &mut recorder);
        {
            let (shared, learnt) =
                (&mut *lock(&shared), (recorder.model, worker.blocks.history.clone()));
            shared.tile.layers[layer].copy_from(&worker.blocks.layer, &superblock);
            if column + 1 == order.lag {
                shared.learnt[row + 1][layer] = Some(learnt.clone());
            }
            shared.learnt[row][layer] = (column + 1 < order.columns).then_some(learnt);
            worker.copied[row][layer] = column + 1;
            shared.idle[layer].push(worker);
        }
        lock(&playback).take(turn, recorder.tape);
        Ok(())
    })?;
    planned
        .iter()
        .zip(&lock(&playback).bytes)
        .for_each(|(planned, &bytes)| lock(planned).bytes = bytes);
    Ok(shared.into_inner().unwrap_or_else(PoisonError::into_inner).tile)
}

impl<'a> Worker<'a> {
    fn new(subject: &'a Subject<'a>, indexes: Option<&'a Indexes>) -> Self {
        let searcher = indexes.map(|indexes| Searcher::new(subject, indexes));
        Self {
            blocks: BlockCoder::new(subject),
            searcher,
            copied: vec![[0; 2]; subject.order.rows],
        }
    }

    /// Copies all that a turn may read, and no more of it than is sure to be done.
    fn catch_up(&mut self, tile: &Tile, turn: Turn) {
        let (order, own) = (self.blocks.subject.order, (turn.layer, &mut self.blocks.layer));
        for (layer, copy) in
            [own].into_iter().chain(self.blocks.luma.as_mut().map(|luma| (0, luma)))
        {
            for (row, copied) in self.copied[..=turn.row].iter_mut().enumerate() {
                let done = order.done_above(turn.column, turn.row - row)
                    - usize::from((layer, row) == (turn.layer, turn.row));
                for column in copied[layer]..done {
                    copy.copy_from(&tile.layers[layer], &Node::superblock(column, row));
                }
                copied[layer] = done.max(copied[layer]);
            }
        }
    }

    /// Codes a superblock as its plan says. What that leaves open is searched, and filled in.
    fn code(&mut self, superblock: Node, plan: &mut SuperblockPlan, recorder: &mut Recorder) {
        let (blocks, mut pending, mut next) = (&mut self.blocks, vec![superblock], 0);
        let nodes: &mut Vec<(Split, Choice)> = &mut plan.nodes[blocks.layer.first];
        blocks.inv_lambda = blocks.subject.recipe.inv_lambda * plan.weight;
        let mut searcher = self.searcher.as_mut().filter(|_| nodes.is_empty());
        searcher
            .iter_mut()
            .for_each(|searcher| searcher.enter(blocks, &recorder.model, &superblock));
        while let Some(node) = pending.pop() {
            let syntax = blocks.syntax(&node);
            match (&mut searcher, nodes.get(next)) {
                (Some(searcher), _) => {
                    nodes.push(searcher.decide(blocks, &recorder.model, &syntax))
                }
                (_, Some(&(Split::None, choice))) => {
                    blocks.start(&syntax);
                    nodes[next].1 = blocks.requantise(&recorder.model, choice);
                }
                _ => {}
            }
            let (tree, (split, choice)) = (blocks.subject.tree, nodes[next]);
            next += 1;
            match syntax.split(recorder, tree.splits(&node), split) {
                Split::None => blocks.write(recorder, choice.prediction),
                split => pending.extend(tree.halves(&node, split).rev()),
            }
        }
    }
}
