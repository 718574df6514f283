//! The pose and the shift that matching keypoints speak for.

use fic_format::raster::pools::Pose;

use super::detect::Keypoint;

/// Blocks match if they correlate so well.
pub const MATCH: f32 = 0.85;

/// Where the points of a picture lie in a relative.
#[derive(Clone, Copy)]
pub struct Alignment {
    pub pose: Pose,
    /// Where its top left corner lies.
    pub origin: [f32; 2],
}

impl Alignment {
    /// The one in this pose that takes a point to another.
    pub fn joining(pose: Pose, from: [f32; 2], to: [f32; 2]) -> Self {
        let [x, y] = Self { pose, origin: [0.0; 2] }.apply(from);
        Self { pose, origin: [to[0] - x, to[1] - y] }
    }

    pub fn apply(&self, [x, y]: [f32; 2]) -> [f32; 2] {
        let Pose { isometry, halvings } = self.pose;
        let scale = |flip: u8| f32::from(if isometry & flip == 0 { 1_i8 } else { -1 } << halvings);
        let (x, y) = (x * scale(1), y * scale(2));
        let (x, y) = if isometry & 4 == 0 { (x, y) } else { (y, x) };
        [x + self.origin[0], y + self.origin[1]]
    }

    /// The one that takes a keypoint to another, which it may copy.
    pub fn between(point: &Keypoint, other: &Keypoint) -> Self {
        // Undo one isometry, and do the other.
        let between = point.isometry ^ other.isometry;
        let flips = if point.isometry & 4 == 0 {
            between & 3
        } else {
            between >> 1 & 1 | (between & 1) << 1
        };
        let pose = Pose { isometry: between & 4 | flips, halvings: other.level - point.level };
        Self::joining(pose, point.place, other.place)
    }

    /// Whether two differ by no more than so many pixels of the picture.
    pub fn agrees(self, other: Self, reach: f32) -> bool {
        let reach = reach * f32::from(1_u8 << self.pose.halvings);
        self.pose == other.pose
            && (0..2).all(|axis| (self.origin[axis] - other.origin[axis]).abs() <= reach)
    }

    /// The median of the most votes that agree with one, and their number.
    pub fn agreed(votes: &[Self], reach: f32) -> Option<(Self, usize)> {
        let agreeing = |with: Self| votes.iter().filter(move |&&vote| with.agrees(vote, reach));
        let winner = *votes.iter().max_by_key(|&&vote| agreeing(vote).count())?;
        let origin = [0, 1].map(|axis| {
            let mut all: Vec<_> = agreeing(winner).map(|vote| vote.origin[axis]).collect();
            all.sort_by(f32::total_cmp);
            all[all.len() / 2]
        });
        Some((Self { origin, ..winner }, agreeing(winner).count()))
    }
}
