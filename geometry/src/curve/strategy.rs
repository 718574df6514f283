//! Traversal strategies.

use std::fmt;
use std::str::FromStr;

use super::Segment;
use crate::{Error, Result};

/// A digit for each segment: 0 traverses it from its start, 1 from its end, and 2 both ways.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Strategy(pub(super) Vec<u8>);

impl Strategy {
    /// The strategy whose digits spell `index` in base 3.
    pub(super) fn numbered(index: usize, segments: usize) -> Self {
        let digit = |place: usize| (index / 3usize.pow(place as u32) % 3) as u8;
        Self((0..segments).rev().map(digit).collect())
    }

    pub(super) fn check(&self, segments: usize, part: &str) -> Result<()> {
        if self.0.len() == segments {
            return Ok(());
        }
        Err(Error::parameter(format!(
            "the strategy {self} needs one digit for each segment of the {part}, which has {segments}"
        )))
    }

    /// The pseudo-segments, each in the direction of its traversal.
    pub(super) fn apply(&self, segments: &[Segment]) -> impl Iterator<Item = Segment> {
        let ways = |(&digit, &[p, q]): (&u8, &Segment)| {
            [(digit != 1).then_some([p, q]), (digit != 0).then_some([q, p])]
        };
        self.0.iter().zip(segments).flat_map(ways).flatten()
    }
}

impl FromStr for Strategy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text.trim().chars().map(|digit| Some(digit.to_digit(3)? as u8));
        let digits = digits.collect::<Option<Vec<u8>>>().filter(|digits| !digits.is_empty());
        digits.map(Self).ok_or_else(|| {
            Error::parameter(format!("a strategy is a string of 0, 1 and 2, and {text:?} is not"))
        })
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|digit| write!(out, "{digit}"))
    }
}
