//! One or more codes that make one picture.

use crate::code::check_count;
use crate::{Affine, Code, Error, Hfps, Result};

/// The most codes in a [`Figure`].
pub const MAX_CODES: usize = 256;

/// A named picture: the union of the attractors of one or more codes.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    name: String,
    codes: Vec<Code>,
}

impl From<Code> for Figure {
    fn from(code: Code) -> Self {
        Self { name: String::new(), codes: vec![code] }
    }
}

impl Figure {
    /// Composes up to [`MAX_CODES`] codes, each where its own maps put it. The name may be empty.
    pub fn new(name: &str, codes: Vec<Code>) -> Result<Self> {
        check_count(codes.iter().map(|code| code.maps().len()).sum())?;
        if codes.len() > MAX_CODES {
            let message = format!("there are {} codes, and the limit is {MAX_CODES}", codes.len());
            return Err(Error::limit(message));
        }
        Ok(Self { name: name.replace(char::is_control, " ").trim().to_owned(), codes })
    }

    /// What it is called.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The codes; there is at least one.
    pub fn codes(&self) -> &[Code] {
        &self.codes
    }

    /// The only code, or an error if there are several.
    pub fn single(&self) -> Result<&Code> {
        match &self.codes[..] {
            [code] => Ok(code),
            codes => {
                Err(Error::parameter(format!("this takes one code, and there are {}", codes.len())))
            }
        }
    }

    /// Every code [moved](Code::posed) by `pose`.
    pub fn posed(&self, pose: impl Into<Affine>) -> Result<Self> {
        let pose = pose.into();
        let codes = self.codes.iter().map(|code| code.posed(pose)).collect::<Result<_>>()?;
        Self::new(&self.name, codes)
    }

    /// Chang's Equation 9: the figure rewritten so that its bounds start at the origin.
    pub fn relocated(&self) -> Result<Self> {
        let bounds = Hfps::new().seek(self)?.bounds;
        self.posed(Affine::new([1.0, 0.0, 0.0, 1.0, -bounds.xmin, -bounds.ymin]))
    }

    /// Chang's Equations 9 and 10: the figure rewritten so that its bounds start at the origin and
    /// just fit `width` × `height`, or with `stretch` fill it.
    pub fn framed(&self, width: f64, height: f64, stretch: bool) -> Result<Self> {
        if !(width > 0.0 && height > 0.0) {
            return Err(Error::parameter("the width and the height must be positive"));
        }
        let bounds = Hfps::new().seek(self)?.bounds;
        let [x, y] = crate::draw::frame::magnification(&bounds, [width, height], stretch);
        self.posed(Affine::new([x, 0.0, 0.0, y, -x * bounds.xmin, -y * bounds.ymin]))
    }
}
