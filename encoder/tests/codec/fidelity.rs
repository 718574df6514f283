//! A low quality may blur a picture, but no quality puts in what was not there.

use fic_encoder::{Encoder, Layout, Mode, Picture, Tune};

use crate::pictures::*;

/// Digits of 5×7 dots, a row to a byte.
const FONT: [[u8; 7]; 10] = [
    [14, 17, 17, 17, 17, 17, 14],
    [4, 12, 4, 4, 4, 4, 14],
    [14, 17, 1, 2, 4, 8, 31],
    [14, 17, 1, 6, 1, 17, 14],
    [2, 6, 10, 18, 31, 2, 2],
    [31, 16, 30, 1, 1, 17, 14],
    [14, 16, 16, 30, 17, 17, 14],
    [31, 1, 2, 4, 8, 8, 8],
    [14, 17, 17, 14, 17, 17, 14],
    [14, 17, 17, 15, 1, 1, 14],
];
/// The pixels that a digit has across and down, and the digits of a page.
const CELL: (u32, u32) = (11, 14);
const TABLE: (u32, u32) = (20, 10);

/// A page of random digits.
struct Page {
    /// How much of a dot's ink goes to each neighbour, against 1 to itself.
    blur: f64,
    ink: f64,
    noise: f64,
}

impl Page {
    fn clean(&self, digit: usize, x: u32, y: u32) -> f64 {
        let dot = |x: u32, y: u32| {
            let row = y.checked_sub(4).and_then(|y| FONT[digit].get(y as usize));
            f64::from(row.map_or(0, |&row| u32::from(row) << 4 >> (12 - x) & 1))
        };
        let taps = [self.blur, 1.0, self.blur].map(|tap| tap / (1.0 + 2.0 * self.blur));
        let share =
            |at: u32| taps[at as usize % 3] * taps[at as usize / 3] * dot(x + at % 3, y + at / 3);
        230.0 - self.ink * (0..9).map(share).sum::<f64>()
    }

    fn digit(column: u32, row: u32) -> usize {
        fastrand::Rng::with_seed((row * TABLE.0 + column).into()).usize(..10)
    }

    fn picture(&self) -> Picture {
        let mut random = fastrand::Rng::with_seed(1);
        drawn(CELL.0 * TABLE.0, CELL.1 * TABLE.1, Layout::Grey, |x, y, _| {
            let clean = self.clean(Self::digit(x / CELL.0, y / CELL.1), x % CELL.0, y % CELL.1);
            (clean + self.noise * (random.f64() - random.f64())).round() as u8
        })
    }

    /// How many digits come back much nearer to another digit than to their own.
    fn changed(&self, encoder: &Encoder) -> usize {
        let back = decoded(&encoder.encode(&self.picture()).unwrap());
        let area = |(width, height): (u32, u32)| {
            (0..width * height).map(move |at| (at % width, at / width))
        };
        let clean: [Vec<f64>; 10] =
            std::array::from_fn(|digit| area(CELL).map(|(x, y)| self.clean(digit, x, y)).collect());
        let is_changed = |&(column, row): &(u32, u32)| {
            let at = |(x, y)| {
                eight_bits(&back)
                    [((row * CELL.1 + y) * back.width() + column * CELL.0 + x) as usize]
            };
            let distances = clean.each_ref().map(|clean| {
                area(CELL)
                    .zip(clean)
                    .map(|(place, clean)| (f64::from(at(place)) - clean).powi(2))
                    .sum::<f64>()
            });
            distances.iter().any(|&other| other < 0.6 * distances[Self::digit(column, row)])
        };
        area(TABLE).filter(is_changed).count()
    }
}

const PAGES: [Page; 4] = [
    Page { blur: 0.4, ink: 200.0, noise: 9.0 },
    Page { blur: 0.6, ink: 220.0, noise: 3.0 },
    Page { blur: 0.2, ink: 190.0, noise: 0.0 },
    Page { blur: 0.0, ink: 70.0, noise: 0.0 },
];

#[test]
fn maps_change_no_more_digits_than_blur_does() {
    for (number, page) in PAGES.iter().enumerate() {
        for (quality, effort) in [(5, 5), (12, 7), (20, 1), (20, 5), (30, 3), (35, 8), (40, 5)] {
            let encoder = Encoder::new().quality(quality).effort(effort);
            let changed = page.changed(&encoder);
            let allowed = page.changed(&encoder.mode(Mode::NoMaps));
            assert!(
                changed <= allowed,
                "page {number}, quality {quality}: {changed} for {allowed}"
            );
        }
    }
    // Here blur changes a few, and chance decides how many: allow three standard deviations.
    let [changed, allowed] = [Mode::Hybrid, Mode::NoMaps].map(|mode| {
        let encoder = Encoder::new().quality(25).effort(8).mode(mode);
        PAGES.iter().map(|page| page.changed(&encoder)).sum::<usize>()
    });
    assert!(changed <= allowed + (9 * (changed + allowed)).isqrt(), "{changed} for {allowed}");
}

#[test]
fn pure_mode_changes_no_digit_from_quality_30() {
    for (number, page) in PAGES.iter().enumerate() {
        for effort in [1, 2, 5] {
            let encoder = Encoder::new().mode(Mode::Pure).quality(30).effort(effort);
            assert_eq!(page.changed(&encoder), 0, "page {number}, effort {effort}");
        }
    }
}

/// Bands, patches or noise of the most saturated colours, or a flat one.
fn harsh(random: &mut fastrand::Rng) -> Picture {
    let (content, side) = (random.u8(..5), random.u32(3..12));
    let corners: Vec<u8> = (0..64).map(|_| random.u8(..8)).collect();
    drawn(random.u32(24..48), random.u32(24..48), Layout::Rgb, |x, y, channel| {
        let corner = |at: u32| 255 * (corners[at as usize % 64] >> channel & 1);
        match content {
            0 => corner(0),
            1 => corner(x / side + y / side * 7),
            // In each band one channel falls, or more, while the others stay at the top.
            2 => 255 - (corner(y / 8) & (y % 8 * 32 + x % 32) as u8),
            3 => corner(x / side + y / side * 7).abs_diff(random.u8(..12)),
            _ => random.u8(..),
        }
    })
}

#[test]
fn no_block_is_further_from_its_source_than_its_quantiser_allows() {
    // Qualities, and their steps in 8-bit levels. Between them the step falls by equal ratios.
    const STEPS: [(f64, f64); 6] =
        [(0.0, 198.0), (5.0, 77.0), (20.0, 34.0), (70.0, 7.1), (92.0, 2.4), (100.0, 0.63)];
    let mut random = fastrand::Rng::with_seed(7);
    for (quality, effort) in
        (0..=100).flat_map(|quality| (1..=9).map(move |effort| (quality, effort)))
    {
        // Every quality meets three efforts. The best meet all, since there an error stands out most.
        if quality < 96 && (quality + effort) % 3 != 0 {
            continue;
        }
        let (picture, tune) =
            (harsh(&mut random), [Tune::Perceptual, Tune::Psnr][usize::from(random.u8(..4) == 0)]);
        let back = decoded(
            &Encoder::new().quality(quality).effort(effort).tune(tune).encode(&picture).unwrap(),
        );
        let &[(from, high), (to, low)] =
            STEPS.array_windows().find(|[_, end]| f64::from(quality) <= end.0).unwrap();
        let step = high * (low / high).powf((f64::from(quality) - from) / (to - from));
        // The perceptual tune has larger steps in texture, at high frequencies and in colour.
        let allowed = 0.5
            + step
                * if tune == Tune::Psnr {
                    1.5
                } else {
                    1.5 + 0.8 * f64::from(100 - quality).min(8.0)
                };
        let (width, [own, other]) = (picture.width() as usize, [&picture, &back].map(eight_bits));
        for block in (0..width / 8)
            .flat_map(|x| (0..picture.height() as usize / 8).map(move |y| 8 * (y * width + x)))
        {
            let places = (0..8 * 24).map(|at| 3 * (block + at / 24 * width) + at % 24);
            let error =
                (places.map(|at| f64::from(own[at].abs_diff(other[at])).powi(2)).sum::<f64>()
                    / 192.0)
                    .sqrt();
            assert!(
                error <= allowed,
                "quality {quality}, effort {effort}, {tune:?}: {error} for {allowed}"
            );
        }
    }
}
