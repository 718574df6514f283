//! What is kept of a picture to find its relatives: about 13 kB.

use fic_format::PictureView;

use super::sketch::{MAX_WINDOWS, Sketch};
use super::thumbnail::{self, Thumbnail};
use crate::keypoints::detect::{self, Descriptor, Keypoint, MAX_LEVEL_PIXELS};
use crate::keypoints::luma::Luma;

/// The most keypoints on a level.
const MAX_KEYPOINTS: usize = 56;
/// The pyramid ends with a level of at most this side.
const APEX: usize = 16;

pub struct Signature {
    pub size: (u32, u32),
    pub is_screen: bool,
    pub sketch: Sketch,
    pub keypoints: Vec<Keypoint>,
    /// Of the whole picture as one block, for those that are too small or smooth to have keypoints.
    pub outline: Descriptor,
    pub thumbnail: Thumbnail,
}

impl Signature {
    pub fn new(picture: PictureView<'_>, is_screen: bool) -> Self {
        let whole = Luma::new(picture);
        let pixels = whole.samples.len();
        let windows = (pixels / 16).clamp(64, MAX_WINDOWS >> u8::from(!is_screen));
        let sketch = Sketch::new(&whole, windows);
        let (mut luma, mut level) = match pixels <= MAX_LEVEL_PIXELS {
            true => (whole.map(|value| value), 0),
            false => (whole.halved(), 1),
        };
        drop(whole);
        // Comparing small pictures must cost little beside coding them.
        let thumbnail_pixels = (pixels / 16).clamp(APEX * APEX, thumbnail::MAX_PIXELS);
        let most_keypoints = (pixels / 3000).clamp(16, MAX_KEYPOINTS);
        let (mut keypoints, mut thumbnail) = (Vec::new(), None);
        loop {
            if luma.samples.len() <= MAX_LEVEL_PIXELS {
                keypoints.extend(detect::find(&luma, level, most_keypoints));
            }
            if luma.width.max(luma.height) <= APEX {
                break;
            }
            if thumbnail.is_none() && luma.samples.len() <= thumbnail_pixels {
                thumbnail = Some(Thumbnail::new(&luma, level));
            }
            (luma, level) = (luma.halved(), level + 1);
        }
        keypoints.shrink_to_fit();
        let size = (picture.width(), picture.height());
        let sides = [size.0, size.1].map(|side| side as f32 / (1_u64 << level) as f32);
        let outline = Descriptor::new(&luma.blurred(), sides.map(|side| side / 2.0), sides);
        let thumbnail = thumbnail.unwrap_or_else(|| Thumbnail::new(&luma, level));
        Self { size, is_screen, sketch, keypoints, outline, thumbnail }
    }

    /// What the picture would cost alone, in no particular unit.
    pub fn cost(&self) -> f32 {
        self.sketch.distinct()
    }
}
