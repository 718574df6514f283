//! A picture as the encoder sees it: a tile of planes at a time.

use std::ops::{ControlFlow, Range};

use fic_decoder::raster::plane::{PEAK, Plane};
use fic_format::container::Version;
use fic_format::lossless::Channels;
use fic_format::raster::curve::Curve;
use fic_format::raster::header::{Colour, Header};
use fic_format::view::Slice;
use fic_format::{PictureView, Rect, Result, with_samples};
use rayon::prelude::*;

use super::stream::Stream;
use super::survey::{Survey, sample_step};
use super::tone;

/// The bytes of a streamed picture that are held at once, unless one row of tiles has more.
const PART_BYTES: usize = 64 << 20;
/// The rows that one thread converts at a time.
const BAND: usize = 64;

#[derive(Clone)]
pub struct Source<'a> {
    /// The rows at hand, from `top` on. They are all, unless it is streamed: then it must be read in [`parts`](Self::parts).
    pub picture: PictureView<'a>,
    top: usize,
    pub height: u32,
    stream: Option<&'a Stream<'a>>,
    survey: Survey,
    pub colour: Colour,
    pub curve: Option<Curve>,
    /// Whether it is not the caller's picture, but a rounded one.
    pub is_rounded: bool,
    /// With a curve, what is coded for each sample.
    coded: Vec<f32>,
}

/// Adding this, 2²³ and a half of it, leaves the nearest integer in a float's low bits.
pub const ROUNDING: f32 = 12_582_912.0;

impl<'a> Source<'a> {
    pub fn new(picture: PictureView<'a>) -> Self {
        let mut survey = Survey::default();
        survey.add(picture);
        Self::surveyed(picture, survey)
    }

    pub fn streamed(stream: &'a Stream<'a>) -> Self {
        Self {
            height: stream.height,
            stream: Some(stream),
            ..Self::surveyed((&stream.sample).into(), stream.survey)
        }
    }

    fn surveyed(picture: PictureView<'a>, survey: Survey) -> Self {
        let colour = match (picture.layout().has_colour(), survey.has_colour) {
            (false, _) => Colour::Grey,
            (true, false) => Colour::GreyAsRgb,
            (true, true) => Colour::Rgb,
        };
        let height = picture.height();
        Self {
            picture,
            top: 0,
            height,
            stream: None,
            survey,
            colour,
            curve: None,
            is_rounded: false,
            coded: Vec::new(),
        }
    }

    pub fn is_streamed(&self) -> bool {
        self.stream.is_some()
    }

    pub fn pixels(&self) -> u64 {
        u64::from(self.picture.width()) * u64::from(self.height)
    }

    /// Gives `work` whole rows of tiles in turn, each time with a source that has them at hand.
    pub fn parts(
        &self,
        header: &Header,
        mut work: impl FnMut(&Source<'_>, Range<usize>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let Some(stream) = self.stream else {
            return work(self, 0..header.tile_count() as usize).map(drop);
        };
        let (side, width) = (1 << header.tile, header.width as usize);
        let bytes =
            width * side * self.picture.layout().channels() * usize::from(header.bit_depth() / 8);
        let mut next = 0;
        stream.parts(side * (PART_BYTES / bytes).max(1), |picture, top| {
            let end = (top + picture.height() as usize).div_ceil(side) * width.div_ceil(side);
            work(&Source { picture, top, ..self.clone() }, std::mem::replace(&mut next, end)..end)
        })
    }

    /// A few hundred rows, evenly spread, for [`channel`](Self::channel). A streamed picture has just those at hand.
    pub fn sampled_rows(&self) -> impl Iterator<Item = usize> + use<> {
        let step = if self.is_streamed() { 1 } else { sample_step(self.height) };
        (0..self.picture.height() as usize).step_by(step)
    }

    fn row(&self, y: usize) -> Slice<'a> {
        self.picture.row(y - self.top)
    }

    /// The same picture, to be coded through the tone curve that suits it, if any does.
    pub fn toned(self, for_the_eye: bool) -> Self {
        let curve = tone::curve(self.picture.metadata(), self.survey.extremes, for_the_eye);
        let coded =
            curve.as_ref().map_or(Vec::new(), |curve| tone::inverse(curve, self.opaque() as u16));
        Self { curve, coded, ..self }
    }

    /// The same picture, marked as one that was rounded.
    pub fn rounded(self, is_rounded: bool) -> Self {
        Self { is_rounded, ..self }
    }

    /// A header that has what the picture is.
    pub fn header(&self) -> Header {
        Header {
            version: Version::Two,
            colour: self.colour,
            alpha: self.survey.has_holes,
            sixteen_bits: self.picture.bit_depth() == 16,
            curve: self.curve.clone(),
            rounded: self.is_rounded,
            ..Header::new(self.picture.width(), self.height)
        }
    }

    /// A tile's colour samples, exactly.
    pub fn channels(&self, tile: Rect) -> Channels {
        let (step, count) =
            (self.picture.layout().channels(), if self.colour == Colour::Rgb { 3 } else { 1 });
        let mut channels = Channels::new(tile.width, tile.height, count, self.opaque() as u16);
        for (y, out) in
            (tile.y as usize..).zip(channels.samples.chunks_exact_mut(tile.width as usize * count))
        {
            with_samples!(Slice(row) = self.row(y), {
                let pixels = row[tile.x as usize * step..].chunks_exact(step);
                match count {
                    1 => out
                        .iter_mut()
                        .zip(pixels)
                        .for_each(|(out, pixel)| *out = Into::<u16>::into(pixel[0])),
                    _ => out.as_chunks_mut().0.iter_mut().zip(pixels).for_each(|(out, pixel)| {
                        *out = [pixel[1], pixel[0], pixel[2]].map(Into::into)
                    }),
                }
            });
        }
        channels
    }

    /// Fills `out` with one channel of a row from column `x` on, from 0 to 4080.
    pub fn channel(&self, x: usize, y: usize, channel: usize, out: &mut [f32]) {
        let (channels, scale) = (self.picture.layout().channels(), 4080.0 / self.opaque() as f32);
        with_samples!(Slice(row) = self.row(y), {
            let pairs = out.iter_mut().zip(row[x * channels..].chunks_exact(channels));
            match self.curve {
                None => pairs.for_each(|(out, pixel)| *out = f32::from(pixel[channel]) * scale),
                Some(_) => {
                    pairs.for_each(|(out, pixel)| *out = self.coded[usize::from(pixel[channel])])
                }
            }
        });
    }

    fn opaque(&self) -> u32 {
        (1 << self.picture.bit_depth()) - 1
    }

    /// A tile's alpha, row by row, or nothing.
    pub fn alpha(&self, tile: Rect) -> Vec<u16> {
        let (channels, mut alpha) = (self.picture.layout().channels(), Vec::<u16>::new());
        for y in (tile.y..tile.y + tile.height).filter(|_| self.survey.has_holes) {
            with_samples!(Slice(row) = self.row(y as usize), {
                let pixels =
                    row.chunks_exact(channels).skip(tile.x as usize).take(tile.width as usize);
                alpha.extend(pixels.map(|pixel| Into::<u16>::into(pixel[channels - 1])));
            });
        }
        alpha
    }

    /// A tile's planes, with their edges repeated into the padding.
    pub fn planes(&self, header: &Header, tile: Rect, alpha: &[u16]) -> Vec<Plane> {
        let (width, height) = (tile.width as usize, tile.height as usize);
        let mut planes: Vec<_> = (0..header.planes()).map(|_| Plane::new(width, height)).collect();
        let forward =
            if planes.len() == 3 { invert(header.colour_matrix) } else { [[1.0, 0.0, 0.0]; 3] };
        let (count, stride) = (planes.len(), planes[0].stride);
        let mut bands = Vec::from_iter((0..height).step_by(BAND).map(|top| (top, Vec::new())));
        for plane in &mut planes {
            let own = plane.samples[..height * stride].chunks_mut(BAND * stride);
            bands.iter_mut().zip(own).for_each(|((_, band), own)| band.push(own));
        }
        bands.into_par_iter().for_each(|(top, mut band)| {
            let mut rows = [vec![0.0; width], vec![0.0; width], vec![0.0; width]];
            for y in 0..band[0].len() / stride {
                for (channel, row) in rows.iter_mut().enumerate().take(count) {
                    self.channel(tile.x as usize, tile.y as usize + top + y, channel, row);
                }
                for (index, (plane, [r, g, b])) in band.iter_mut().zip(forward).enumerate() {
                    let offset = ROUNDING - if index == 0 { PEAK as f32 } else { 0.0 };
                    for (((out, red), green), blue) in
                        plane[y * stride..].iter_mut().zip(&rows[0]).zip(&rows[1]).zip(&rows[2])
                    {
                        *out = ((r * red + g * green + b * blue + offset).to_bits() as i16)
                            .clamp(-PEAK as i16, PEAK as i16);
                    }
                }
            }
        });
        for plane in &mut planes {
            if alpha.contains(&0) {
                super::hidden::paint_over(plane, alpha);
            }
            plane.pad();
        }
        planes
    }

    /// The planes of the picture as one tile.
    pub fn whole_planes(&self, header: &Header) -> Vec<Plane> {
        self.part(header, Rect::new(0, 0, header.width, header.height))
    }

    /// The planes of any part of it.
    pub fn part(&self, header: &Header, rect: Rect) -> Vec<Plane> {
        self.planes(header, rect, &self.alpha(rect))
    }

    /// The PSNR of a picture that is all at hand, as decoded.
    pub fn psnr(&self, decoded: PictureView<'_>) -> f64 {
        let mut error = SquaredError::default();
        self.compare(decoded, 0, &mut error);
        error.psnr()
    }

    /// Adds the error of the rows from `top` on as decoded, over the colours that can be seen.
    pub fn compare(&self, decoded: PictureView<'_>, top: usize, error: &mut SquaredError) {
        let (ours, theirs) = (self.picture.layout().channels(), decoded.layout().channels());
        let colours = if self.colour == Colour::Grey { 1 } else { 3 };
        fn sum<T: Copy + Into<i64>>(
            own: &[T],
            other: &[T],
            [ours, theirs, colours]: [usize; 3],
        ) -> (u64, u64) {
            let square = |(&a, &b): (&T, &T)| (a.into() - b.into()).pow(2) as u64;
            if ours == colours {
                return (own.iter().zip(other).map(square).sum(), other.len() as u64);
            }
            let visible = own
                .chunks_exact(ours)
                .zip(other.chunks_exact(theirs))
                .filter(|(own, _)| own[colours].into() != 0);
            visible.fold((0, 0), |(sum, count), (own, other)| {
                (
                    sum + own[..colours].iter().zip(other).map(square).sum::<u64>(),
                    count + colours as u64,
                )
            })
        }
        for y in 0..decoded.height() as usize {
            let (squares, samples) = match (self.row(top + y), decoded.row(y)) {
                (Slice::Eight(own), Slice::Eight(other)) => {
                    sum(own, other, [ours, theirs, colours])
                }
                (Slice::Sixteen(own), Slice::Sixteen(other)) => {
                    sum(own, other, [ours, theirs, colours])
                }
                _ => unreachable!("a picture decodes at its own depth"),
            };
            error.sum += squares as f64 / f64::from(self.opaque()).powi(2);
            error.count += samples;
        }
    }
}

/// Of some samples, where white is one.
#[derive(Default)]
pub struct SquaredError {
    sum: f64,
    count: u64,
}

impl SquaredError {
    pub fn psnr(&self) -> f64 {
        if self.sum == 0.0 { f64::INFINITY } else { 10.0 * (self.count as f64 / self.sum).log10() }
    }
}

/// From a header's matrix to the weights of red, green and blue in each plane.
fn invert(matrix: [[i16; 2]; 3]) -> [[f32; 3]; 3] {
    let rows = matrix.map(|[u, v]| [1.0, f32::from(u) / 64.0, f32::from(v) / 64.0]);
    let cofactor = |row: usize, column: usize| {
        let at = |down: usize, across: usize| rows[(row + down) % 3][(column + across) % 3];
        at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1)
    };
    let determinant: f32 = (0..3).map(|row| cofactor(row, 0)).sum();
    std::array::from_fn(|plane| {
        std::array::from_fn(|channel| cofactor(channel, plane) / determinant)
    })
}
