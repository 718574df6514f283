//! Takes the superblocks' tapes as they come, and plays them into the tile's stream in its order.

use fic_format::raster::cells::Offsets;
use fic_format::raster::coder::Writer;
use fic_format::raster::hybrid::syntax::{self, History};
use fic_format::raster::tree::Node;

use super::tape::Tape;
use super::wavefront::{Turn, Wavefront};

pub struct Playback<'a> {
    writer: &'a mut Writer,
    order: Wavefront,
    /// If the header has them.
    offsets: Option<Offsets>,
    histories: [History; 2],
    /// In the stream's order. Those before `next` have been played.
    tapes: Vec<Option<Tape>>,
    next: usize,
    /// What each superblock has taken.
    pub bytes: Vec<usize>,
}

impl<'a> Playback<'a> {
    pub fn new(
        writer: &'a mut Writer,
        order: Wavefront,
        offsets: Option<Offsets>,
        history: History,
    ) -> Self {
        let (count, histories) = (order.rows * order.columns, [history.clone(), history]);
        let tapes = Vec::from_iter((0..count * order.layers).map(|_| None));
        Self { writer, order, offsets, histories, tapes, next: 0, bytes: vec![0; count] }
    }

    pub fn take(&mut self, Turn { layer, row, column }: Turn, tape: Tape) {
        let Wavefront { layers, columns, .. } = self.order;
        self.tapes[(row * layers + layer) * columns + column] = Some(tape);
        while let Some(tape) = self.tapes.get_mut(self.next).and_then(Option::take) {
            let (layer, row, column) =
                (self.next / columns % layers, self.next / columns / layers, self.next % columns);
            let before = self.writer.written();
            if let (Some(offsets), 0) = (&mut self.offsets, layer) {
                syntax::offsets(self.writer, offsets, &Node::superblock(column, row));
            }
            tape.play(self.writer, &mut self.histories[layer]);
            self.bytes[row * columns + column] += self.writer.written() - before;
            self.next += 1;
        }
    }
}
