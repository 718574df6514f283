//! The order in which a tile's superblocks may be searched, and the sharing of them among threads.
//!
//! Each row of each layer goes from left to right, some superblocks behind the row above, and chroma
//! goes behind its luma. No thread waits: one that finds nothing ready leaves, and one that makes
//! more ready calls for others.

use std::sync::{Mutex, MutexGuard, PoisonError};

use fic_format::raster::tree::{Node, SUPERBLOCK, Tree};
use fic_format::{Error, Result};

/// One superblock of one layer.
#[derive(Clone, Copy)]
pub struct Turn {
    pub layer: usize,
    pub row: usize,
    pub column: usize,
}

#[derive(Clone, Copy)]
pub struct Wavefront {
    pub layers: usize,
    pub rows: usize,
    pub columns: usize,
    /// How many superblocks of the row above are done before a row starts.
    pub lag: usize,
}

#[derive(Default)]
struct State {
    /// For each row and then each layer: how many superblocks are done, and whether the next is under way.
    rows: Vec<[(usize, bool); 2]>,
    threads: usize,
    failure: Option<Error>,
}

pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Wavefront {
    /// A palette learns from every pixel before it, so with palettes each row waits for all of the last.
    pub fn new(tree: Tree, layers: usize, has_palettes: bool) -> Self {
        let (columns, rows) = tree.extent();
        // Intra prediction reads one superblock to the right in the row above.
        Self { layers, rows, columns, lag: if has_palettes { columns } else { columns.min(2) } }
    }

    /// How many superblocks of a row are sure to be done when one that is so many rows below it starts.
    pub fn done_above(&self, column: usize, rows: usize) -> usize {
        self.columns.min(column + 1 + rows * (self.lag - 1))
    }

    /// Whether a pixel, and so all that is above and left of it, is sure to be final when a node is coded.
    #[inline]
    pub fn has(&self, node: &Node, x: usize, y: usize) -> bool {
        let rows = (node.y / SUPERBLOCK).saturating_sub(y / SUPERBLOCK);
        node.follows(x, y) && x / SUPERBLOCK < self.done_above(node.x / SUPERBLOCK, rows)
    }

    /// Has `work` take every turn. The first error ends it.
    pub fn run(&self, work: &(dyn Fn(Turn) -> Result<()> + Sync)) -> Result<()> {
        let state = Mutex::new(State {
            rows: vec![Default::default(); self.rows],
            threads: 1,
            failure: None,
        });
        rayon::scope(|scope| self.serve(scope, &state, work));
        lock(&state).failure.take().map_or(Ok(()), Err)
    }

    fn serve<'a>(
        &'a self,
        scope: &rayon::Scope<'a>,
        shared: &'a Mutex<State>,
        work: &'a (dyn Fn(Turn) -> Result<()> + Sync),
    ) {
        let mut state = lock(shared);
        // Luma is the longer chain, and so runs a few rows ahead.
        while let Some(turn) = self.ready(&state).min_by_key(|turn| turn.row + 2 * turn.layer) {
            state.rows[turn.row][turn.layer].1 = true;
            if state.threads < rayon::current_num_threads() && self.ready(&state).next().is_some() {
                state.threads += 1;
                scope.spawn(move |scope| self.serve(scope, shared, work));
            }
            drop(state);
            let failure = work(turn).err();
            state = lock(shared);
            state.rows[turn.row][turn.layer] = (turn.column + 1, false);
            state.failure = state.failure.take().or(failure);
        }
        state.threads -= 1;
    }

    fn ready(&self, state: &State) -> impl Iterator<Item = Turn> {
        let rows = 0..if state.failure.is_some() { 0 } else { self.rows };
        let turns = rows.flat_map(move |row| {
            (0..self.layers).map(move |layer| Turn { layer, row, column: state.rows[row][layer].0 })
        });
        turns.filter(|&Turn { layer, row, column }| {
            column < self.columns
                && !state.rows[row][layer].1
                && (row == 0 || state.rows[row - 1][layer].0 >= self.done_above(column, 1))
                && (layer == 0 || state.rows[row][0].0 > column)
        })
    }
}
