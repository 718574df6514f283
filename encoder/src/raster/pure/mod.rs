//! Codes a pure tile. The first pass chooses the partition, with domains taken from the source. The
//! decoder's domains come from the attractor, so later passes search again in that.

mod matcher;
mod near;
mod partition;
mod plane;
mod repair;

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::tile::{Layer, Tile};
use fic_format::Result;
use fic_format::progress::Progress;
use fic_format::raster::cells::Offsets;
use fic_format::raster::coder::Writer;
use fic_format::raster::pure::PureBlock;
use fic_format::raster::tree::{SUPERBLOCK, Tree};

use super::effort::{Breadth, Pass};
use super::plan::SuperblockPlan;
use super::recipe::Recipe;
use partition::Partition;
use plane::{Entry, PlaneCoder};

/// Writes a tile's planes, and returns what a decoder will make of them. Each superblock of each pass
/// is a step of `progress`.
pub fn write(
    recipe: &Recipe<'_>,
    tree: Tree,
    source: &[Plane],
    plan: &[SuperblockPlan],
    writer: &mut Writer,
    progress: &Progress<'_>,
) -> Result<Tile> {
    let write_plane = |(index, source)| {
        let mut coder = PlaneCoder::new(recipe, tree, plan, index, source);
        let (entries, attractor) = search(recipe, &mut coder, writer, progress)?;
        entries.iter().for_each(|entry| coder.code(writer, entry));
        Ok(Layer { first: index, planes: vec![attractor], cells: coder.cells })
    };
    let layers = source.iter().enumerate().map(write_plane).collect::<Result<_>>()?;
    Ok(Tile { layers, offsets: Offsets::new(&tree) })
}

/// The best that any pass makes of a plane, and its attractor.
fn search(
    recipe: &Recipe<'_>,
    coder: &mut PlaneCoder<'_>,
    writer: &Writer,
    progress: &Progress<'_>,
) -> Result<(Vec<Entry>, Plane)> {
    let (mut entries, mut least, mut attractor) = (Vec::new(), f64::INFINITY, coder.source.clone());
    for (number, &pass) in recipe.effort.passes.iter().enumerate() {
        let mut trial = Writer::new(writer.model.clone());
        if number > 0 && !matches!(pass, Pass::Mend) {
            // The next attractor will differ from this one, more so with a new partition, and lie about the source.
            let eighths = if matches!(pass, Pass::Partition(_)) { 3 } else { 2 };
            coder.look_again(&attractor, eighths);
        }
        let tried = match pass {
            Pass::Partition(breadth) => partition(coder, &mut trial, breadth, progress),
            Pass::Mend => {
                revise(&entries, progress, |entry| coder.mend(&mut trial, entry, &attractor))
            }
            Pass::Refine(breadth) => {
                revise(&entries, progress, |entry| coder.settle(&mut trial, entry, Some(breadth)))
            }
        }?;
        let cost = coder.attract(&tried, trial, progress)?;
        // A map that suits one attractor changes it, so the cost does not always fall.
        if cost < least {
            (entries, least) = (tried, cost);
            attractor.clone_from(&coder.matcher.picture);
        }
    }
    repair::repair(coder, &writer.model, &mut entries, &mut attractor, progress)?;
    Ok((entries, attractor))
}

fn partition(
    coder: &mut PlaneCoder<'_>,
    trial: &mut Writer,
    breadth: Breadth,
    progress: &Progress<'_>,
) -> Result<Vec<Entry>> {
    let (mut entries, mut partition) = (Vec::new(), Partition::new(Some(breadth)));
    for superblock in coder.tree.superblocks() {
        progress.step()?;
        let start = entries.len();
        if superblock.x == 0 {
            coder.matcher.reprice(&trial.model);
        }
        coder.weigh(&superblock);
        partition.choose(coder, &trial.model, &superblock, &mut entries);
        entries[start..].iter_mut().for_each(|entry| *entry = coder.settle(trial, *entry, None));
    }
    Ok(entries)
}

/// Changes each entry, and keeps the partition.
fn revise(
    entries: &[Entry],
    progress: &Progress<'_>,
    mut change: impl FnMut(Entry) -> Entry,
) -> Result<Vec<Entry>> {
    let revised = entries.iter().map(|&entry| {
        let (Entry::Split(node, _) | Entry::Block(PureBlock { node, .. }, _)) = entry;
        if node.area() == SUPERBLOCK * SUPERBLOCK {
            progress.step()?;
        }
        Ok(change(entry))
    });
    revised.collect()
}
