//! The non-local change and the guided one, from `docs/format-photos.md`.

use crate::{Grid, Plane, area, nth, step, zeros};

pub fn non_local(plane: &Plane, index: i64) -> Plane {
    const MARGIN: i64 = 20;
    let g = (1 << 23) / step(index).max(1024);
    let details = Grid::new(plane.w + 2 * MARGIN, plane.h + 2 * MARGIN, |x, y| {
        let around = area(13, 13).map(|(i, j)| plane.at(x - MARGIN + i - 6, y - MARGIN + j - 6));
        plane.at(x - MARGIN, y - MARGIN) - ((387 * around.sum::<i64>()) >> 16)
    });
    let d = |x, y| details.at(x + MARGIN, y + MARGIN);
    let e = |x, y| ((g * d(x, y) + 2048) >> 12).clamp(-127, 127);
    let weight = |misfit: i64| ((1 << 20) / (misfit + 400)).pow(2);
    let mut sums = zeros(plane.w, plane.h);
    for (a, b) in area((plane.w + 7) / 4, (plane.h + 7) / 4) {
        let places = || area(8, 8).map(|(i, j)| (4 * a - 4 + i, 4 * b - 4 + j));
        let misfit =
            |(dx, dy)| places().map(|(x, y)| (e(x, y) - e(x + dx, y + dy)).pow(2)).sum::<i64>();
        let groups = [0, 1, 2, 3, 4, 5, 6, 7].map(|group| {
            let vectors = (group..289).step_by(8).map(|n| (n % 17 - 8, n / 17 - 8));
            let found =
                vectors.filter(|&vector| vector != (0, 0)).map(|vector| (misfit(vector), vector));
            found
                .min_by_key(|found| found.0)
                .filter(|found| found.0 < 65535)
                .unwrap_or((65535, (0, 0)))
        });
        let total = weight(2000) + groups.iter().map(|group| weight(group.0)).sum::<i64>();
        for ((x, y), (i, j)) in places().zip(area(8, 8)) {
            let f = |n| nth(&[1, 3, 5, 7, 7, 5, 3, 1], n);
            let term =
                |(misfit, (dx, dy))| weight(misfit) / (total >> 8) * (d(x + dx, y + dy) - d(x, y));
            sums.set(x, y, sums.at(x, y) + f(i) * f(j) * groups.map(term).iter().sum::<i64>());
        }
    }
    Grid::new(plane.w, plane.h, |x, y| (8192 + sums.at(x, y)) >> 14)
}

pub fn guided(luma: &Plane, chroma: &Plane, index: i64) -> Plane {
    let (w, h, s) = (luma.w, luma.h, step(index) >> 8);
    if w.min(h) < 4 {
        return zeros(w, h);
    }
    let corners = Grid::new(w / 4 + 2, h / 4 + 2, |a, b| {
        let along = |corner: i64, i: i64, side: i64| {
            4 * (corner - 1 + i / 4).clamp(0, side / 4 - 1) + i % 4
        };
        let pixels = || area(8, 8).map(|(i, j)| (along(a, i, w), along(b, j, h)));
        let sum = |term: fn(i64, i64) -> i64| {
            pixels().map(|(x, y)| term(luma.at(x, y), chroma.at(x, y))).sum::<i64>()
        };
        let (l, c) = (sum(|l, _| l), sum(|_, c| c));
        let contrast =
            256 * (64 * sum(|l, c| l * c) - l * c) / (64 * sum(|l, _| l * l) - l * l + 200 * s * s);
        let contrast = contrast.clamp(-1024, 1024);
        (contrast, (256 * c - contrast * l) >> 6)
    });
    Grid::new(w, h, |x, y| {
        let f = |n: i64, i| if i == 1 { 2 * (n % 4) + 1 } else { 7 - 2 * (n % 4) };
        let term = |(i, j)| {
            let (contrast, brightness) = corners.at(x / 4 + i, y / 4 + j);
            f(x, i) * f(y, j) * (contrast * luma.at(x, y) + brightness)
        };
        ((8192 + area(2, 2).map(term).sum::<i64>()) >> 14) - chroma.at(x, y)
    })
}
