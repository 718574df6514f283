//! "Late signs" in `docs/format-photos.md`.

use crate::{Cell, Intra, Node, Plane, Tile, basis, ilog2, one};

impl Tile<'_> {
    /// Gives signs to levels that are all positive, and stand for the coefficients `c`.
    pub fn late_signs(
        &mut self,
        (n, cell): (Node, Cell),
        (plane, t): (i64, i64),
        p: &Plane,
        c: &Plane,
        levels: &mut Plane,
    ) {
        let samples = self.planes[plane as usize].clone();
        let o = |x, y| samples.at(n.x + x, n.y + y);
        let (across, down) = (basis(n.w, t == 1 || t == 2), basis(n.h, t == 1 || t == 3));
        let share = |edge: usize, (u, v): (i64, i64)| match edge {
            0 => (c.at(u, v) * (3 * down.at(v, 0) - down.at(v, 1))) >> 14,
            _ => (c.at(u, v) * (3 * across.at(u, 0) - across.at(u, 1))) >> 14,
        };
        let upper = |j| (3 * (o(j, -1) - p.at(j, 0)) - o(j, -2) + p.at(j, 1)).clamp(-8191, 8191);
        let left = |j| (3 * (o(-1, j) - p.at(0, j)) - o(-2, j) + p.at(1, j)).clamp(-8191, 8191);
        let mut gaps: [Vec<i64>; 2] = [
            (0..c.w)
                .map(|k| (0..n.vw).map(|j| upper(j) * across.at(k, j)).sum::<i64>() >> 14)
                .collect(),
            (0..c.h)
                .map(|k| (0..n.vh).map(|j| left(j) * down.at(k, j)).sum::<i64>() >> 14)
                .collect(),
        ];
        let kind = match cell.intra {
            _ if cell.map != 0 => 1,
            Intra::Direction(_) => cell.intra.class() - 2,
            _ => 0,
        };
        let s = crate::step(self.step_index(n, plane)) >> 8;
        let mut to_come: Vec<_> =
            crate::area(c.w, c.h).filter(|&(u, v)| levels.at(u, v) != 0).collect();
        to_come.sort_by_key(|&(u, v)| (-(u + v), u));
        while let Some(level @ (u, v)) = to_come.pop() {
            let place = |edge: usize, (u, v): (i64, i64)| [u, v][edge];
            let [(frequency_0, weight_0), (frequency_1, weight_1)] = [0, 1].map(|edge| {
                let (k, own) = (place(edge, level), share(edge, level));
                let others = to_come.iter().filter(|&&other| place(edge, other) == k);
                let (doubt, gap) = (
                    others.map(|&other| share(edge, other).pow(2)).sum::<i64>(),
                    gaps[edge][k as usize],
                );
                let ratio =
                    320 * (own * gap).abs() / (5 * doubt + 8 * s * s + gap * gap + own * own);
                let (frequency, has_border) =
                    (ilog2((k << (6 - [n.lw, n.lh][edge])) + 1).min(5), one([n.y, n.x][edge] > 0));
                (has_border * frequency, has_border * gap.signum() * ratio.min(144).isqrt())
            });
            let (f, layer) = (if weight_0 + weight_1 < 0 { -1 } else { 1 }, self.layer);
            let b = self.bit_at(
                0,
                contexts![
                    SIGN[layer, 0, kind, frequency_0, 12 + f * weight_0],
                    SIGN[layer, 1, kind, frequency_1, 12 + f * weight_1],
                ],
            );
            let sign = if b { -f } else { f };
            levels.set(u, v, sign * levels.at(u, v));
            for (edge, gaps) in gaps.iter_mut().enumerate() {
                gaps[place(edge, level) as usize] -= sign * share(edge, level);
            }
        }
    }
}
