//! Coded pixels. This body stores quantised samples, and holds the place of the codec.

pub mod report;

use fic_format::container::{Container, Tag};
use fic_format::{Error, Layout, Limits, Picture, Rect, Result, Samples};
use report::{Analysis, Block, Coding, Info};

/// What to decode.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// Native pixels, inside the picture. Only the tiles that it needs are decoded.
    pub region: Rect,
    pub iterations: Option<u32>,
    /// Leaves out the smoothing and averages 2×2 pixels, so the result is `region` halved, rounding up.
    /// The region's corner must be even.
    pub draft: bool,
}

pub(crate) struct Raster<'a> {
    info: Info,
    body: &'a [u8],
}

impl<'a> Raster<'a> {
    pub fn parse(file: Container<'a>, limits: &Limits) -> Result<Self> {
        let (h, body) = file
            .chunk(Tag::HEADER)
            .zip(file.chunk(Tag::TILE))
            .ok_or(Error::damaged("no header"))?;
        let word = |i: usize| u32::from_be_bytes(h.as_chunks().0[i]);
        limits.check_pixels(word(0).into(), word(1).into())?;
        Ok(Self {
            info: Info::new(
                (word(0), word(1)),
                Layout::new(h[8] == 1, h[9] == 1),
                h[10],
                Coding::Hybrid,
            ),
            body,
        })
    }

    pub fn info(&self) -> Info {
        self.info.clone()
    }

    pub fn analyse(&self) -> Result<Analysis> {
        Ok(Analysis { bits: vec![("residual", self.body.len() as u64 * 8)], blocks: Vec::new() })
    }

    /// The blocks of the tiles that `region` touches, in coding order.
    pub fn blocks(&self, _region: Rect) -> Result<Vec<Block>> {
        Ok(Vec::new())
    }

    pub fn decode(&self, request: Request) -> Result<Picture> {
        let all = Metadata::raw(self.body);
        let (r, n, by) =
            (request.region, self.info.layout.channels(), 1 + usize::from(request.draft));
        let mut out = Vec::new();
        for y in (r.y..r.y + r.height).step_by(by) {
            for x in (r.x..r.x + r.width).step_by(by) {
                out.extend_from_slice(
                    &all[(y as usize * self.info.width as usize + x as usize) * n..][..n],
                );
            }
        }
        let samples = if self.info.bit_depth == 8 {
            Samples::Eight(out.iter().map(|&s| (s / 257) as u8).collect())
        } else {
            Samples::Sixteen(out)
        };
        Picture::new(
            r.width.div_ceil(by as u32),
            r.height.div_ceil(by as u32),
            self.info.layout,
            samples,
        )
    }
}

struct Metadata;
impl Metadata {
    fn raw(body: &[u8]) -> Vec<u16> {
        let bytes = miniz_oxide::inflate::decompress_to_vec(body).unwrap_or_default();
        bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect()
    }
}
