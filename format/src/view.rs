//! Pixels that the caller owns, in rows that may have padding between them.

use std::ops::Range;

use crate::{Error, ErrorKind, Layout, Metadata, Picture, Result, Samples};

/// The type of a sample: `u8` or `u16`.
pub trait Sample: Depth {}

impl Sample for u8 {}
impl Sample for u16 {}

/// Seals [`Sample`], and hides its type from code that serves both.
pub trait Depth: Sized {
    fn shared(samples: &[Self]) -> Slice<'_>;
    fn unique(samples: &mut [Self]) -> SliceMut<'_>;
}

impl Depth for u8 {
    fn shared(samples: &[Self]) -> Slice<'_> {
        Slice::Eight(samples)
    }

    fn unique(samples: &mut [Self]) -> SliceMut<'_> {
        SliceMut::Eight(samples)
    }
}

impl Depth for u16 {
    fn shared(samples: &[Self]) -> Slice<'_> {
        Slice::Sixteen(samples)
    }

    fn unique(samples: &mut [Self]) -> SliceMut<'_> {
        SliceMut::Sixteen(samples)
    }
}

/// Samples of either depth, to read.
#[derive(Clone, Copy, Debug)]
pub enum Slice<'a> {
    Eight(&'a [u8]),
    Sixteen(&'a [u16]),
}

/// Samples of either depth, to write.
pub enum SliceMut<'a> {
    Eight(&'a mut [u8]),
    Sixteen(&'a mut [u16]),
}

/// Evaluates `$body` with the samples in a value of `$kind`, whichever their type.
#[doc(hidden)]
#[macro_export]
macro_rules! with_samples {
    ($kind:ident($samples:pat) = $value:expr, $body:expr) => {
        match $value {
            $kind::Eight($samples) => $body,
            $kind::Sixteen($samples) => $body,
        }
    };
}

/// Refuses a buffer of `length` samples that cannot hold these rows `stride` apart.
fn check_rows(
    length: usize,
    (width, height): (u32, u32),
    layout: Layout,
    stride: usize,
) -> Result<()> {
    let row = u128::from(width) * layout.channels() as u128;
    let need = u128::from(height.saturating_sub(1)) * stride as u128 + row;
    let fault = if width == 0 || height == 0 {
        "has no pixels".to_owned()
    } else if row > stride as u128 {
        format!("needs a stride of at least {row} samples, not {stride}")
    } else if need > length as u128 {
        format!("needs {need} samples at a stride of {stride}, and the buffer has {length}")
    } else {
        return Ok(());
    };
    Err(Error::parameter(format!("a {layout:?} picture of {width}x{height} {fault}")))
}

/// A picture whose samples are borrowed, such as a frame buffer or a part of a larger picture.
#[derive(Clone, Copy, Debug)]
pub struct PictureView<'a> {
    width: u32,
    height: u32,
    layout: Layout,
    samples: Slice<'a>,
    stride: usize,
    metadata: Option<&'a Metadata>,
}

impl<'a> PictureView<'a> {
    /// Borrows interleaved samples whose rows start `stride` samples apart, from the top. The last
    /// row needs no padding.
    pub fn new<T: Sample>(
        width: u32,
        height: u32,
        layout: Layout,
        samples: &'a [T],
        stride: usize,
    ) -> Result<Self> {
        check_rows(samples.len(), (width, height), layout, stride)?;
        Ok(Self { width, height, layout, samples: T::shared(samples), stride, metadata: None })
    }

    /// This view with other metadata.
    #[must_use]
    pub fn with_metadata(self, metadata: &'a Metadata) -> Self {
        Self { metadata: Some(metadata), ..self }
    }

    /// Columns.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Rows.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The channels of each pixel.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Bits in a sample: 8 or 16.
    pub fn bit_depth(&self) -> u8 {
        match self.samples {
            Slice::Eight(_) => 8,
            Slice::Sixteen(_) => 16,
        }
    }

    /// The colour profile, EXIF and the like, if any was given.
    pub fn metadata(&self) -> Option<&'a Metadata> {
        self.metadata
    }

    /// The samples of a row, without its padding.
    #[doc(hidden)]
    pub fn row(&self, y: usize) -> Slice<'a> {
        let length = self.width as usize * self.layout.channels();
        with_samples!(Slice(all) = self.samples, Depth::shared(&all[y * self.stride..][..length]))
    }
}

impl<'a> From<&'a Picture> for PictureView<'a> {
    fn from(picture: &'a Picture) -> Self {
        let (width, height, layout) = (picture.width(), picture.height(), picture.layout());
        let samples = with_samples!(Samples(all) = picture.samples(), Depth::shared(all));
        let (stride, metadata) = (width as usize * layout.channels(), Some(picture.metadata()));
        Self { width, height, layout, samples, stride, metadata }
    }
}

/// For work that goes down a picture in bands.
#[doc(hidden)]
impl Picture {
    /// A copy of one of a view's rows, with no metadata and with room for so many rows in all.
    pub fn of_row(view: PictureView<'_>, y: usize, room: usize) -> Self {
        let samples = with_samples!(Slice(row) = view.row(y), {
            let mut all = Vec::with_capacity(room * row.len());
            all.extend_from_slice(row);
            all.into()
        });
        Self {
            width: view.width,
            height: 1,
            layout: view.layout,
            samples,
            metadata: Metadata::default(),
        }
    }

    /// Adds a row of its width, layout and depth below it.
    pub fn push_row(&mut self, row: Slice<'_>) {
        match (&mut self.samples, row) {
            (Samples::Eight(all), Slice::Eight(row)) => all.extend_from_slice(row),
            (Samples::Sixteen(all), Slice::Sixteen(row)) => all.extend_from_slice(row),
            _ => unreachable!("the row has the picture's depth"),
        }
        self.height += 1;
    }

    /// The same for each row of a band.
    pub fn push_band(&mut self, band: &Self) {
        (0..band.height as usize).for_each(|y| self.push_row(PictureView::from(band).row(y)));
    }

    /// Takes away so many of its first rows, which must not be all.
    pub fn drop_rows(&mut self, count: u32) {
        let length = count as usize * self.width as usize * self.layout.channels();
        with_samples!(Samples(all) = &mut self.samples, drop(all.drain(..length)));
        self.height -= count;
    }
}

/// Rows to decode into. The samples end with the last row's.
pub struct Surface<'a> {
    pub width: u32,
    pub height: u32,
    pub layout: Layout,
    pub samples: SliceMut<'a>,
    pub stride: usize,
}

impl<'a> Surface<'a> {
    pub fn new<T: Sample>(
        size @ (width, height): (u32, u32),
        layout: Layout,
        samples: &'a mut [T],
        stride: usize,
    ) -> Result<Self> {
        check_rows(samples.len(), size, layout, stride)?;
        let length = (height as usize - 1) * stride + width as usize * layout.channels();
        Ok(Self { width, height, layout, samples: T::unique(&mut samples[..length]), stride })
    }

    /// The picture that `draw` makes on a new surface.
    pub fn picture(
        size @ (width, height): (u32, u32),
        layout: Layout,
        bit_depth: u8,
        draw: impl FnOnce(Surface<'_>) -> Result<()>,
    ) -> Result<Picture> {
        let stride = (width as usize).saturating_mul(layout.channels());
        let count = stride.saturating_mul(height as usize);
        // The memory is asked for first, so that a refusal is an error and not the end of the process.
        if Vec::<u8>::new()
            .try_reserve_exact(count.saturating_mul(usize::from(bit_depth / 8)))
            .is_err()
        {
            let message = format!("there is not enough memory for a picture of {width}x{height}");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let mut samples = match bit_depth {
            8 => Samples::Eight(vec![0; count]),
            _ => Samples::Sixteen(vec![0; count]),
        };
        draw(with_samples!(Samples(all) = &mut samples, Surface::new(size, layout, all, stride))?)?;
        Picture::new(width, height, layout, samples)
    }

    /// Some of its rows.
    pub fn rows(&mut self, rows: Range<u32>) -> Surface<'_> {
        let start = rows.start as usize * self.stride;
        let end =
            (rows.end as usize - 1) * self.stride + self.width as usize * self.layout.channels();
        let samples =
            with_samples!(SliceMut(all) = &mut self.samples, Depth::unique(&mut all[start..end]));
        Surface { height: rows.len() as u32, samples, ..*self }
    }

    /// Fills the surface from a picture of its layout and depth, from the pixel `(x, y)` on.
    pub fn copy_from(self, picture: &Picture, (x, y): (u32, u32)) {
        let channels = self.layout.channels();
        let (length, apart) = (self.width as usize * channels, picture.width() as usize * channels);
        let start = y as usize * apart + x as usize * channels;
        fn copy<T: Copy>(to: &mut [T], from: &[T], [stride, apart, length]: [usize; 3]) {
            for (to, from) in to.chunks_mut(stride).zip(from.chunks(apart)) {
                to[..length].copy_from_slice(&from[..length]);
            }
        }
        let shape = [self.stride, apart, length];
        match (self.samples, picture.samples()) {
            (SliceMut::Eight(to), Samples::Eight(from)) => copy(to, &from[start..], shape),
            (SliceMut::Sixteen(to), Samples::Sixteen(from)) => copy(to, &from[start..], shape),
            _ => unreachable!("the picture has the surface's depth"),
        }
    }
}
