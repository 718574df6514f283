//! Where each context's weight lies in a model.
//!
//! Contexts come in banks. Each is numbered from zero and has a model and priors of its own, so a
//! version can add tables to the end of one, or add another, and leave the rest as they are.

/// A row-major array of contexts.
#[derive(Clone, Copy)]
pub(crate) struct Table<const N: usize> {
    start: usize,
    sizes: [usize; N],
}

impl<const N: usize> Table<N> {
    #[inline(always)]
    pub(crate) fn at(&self, index: [usize; N]) -> usize {
        self.start + self.offset(index)
    }

    /// From the table's first context.
    #[inline(always)]
    pub(crate) fn offset(&self, index: [usize; N]) -> usize {
        let mut offset = 0;
        for (index, size) in index.into_iter().zip(self.sizes) {
            debug_assert!(index < size, "{index} is outside {:?}", self.sizes);
            offset = offset * size + index;
        }
        offset
    }
}

/// A list of tables, each with its name and its number of contexts.
#[derive(Clone, Copy)]
pub struct Bank(&'static [(&'static str, usize)]);

impl Bank {
    /// The number of contexts.
    pub const fn size(self) -> usize {
        match self.0 {
            [] => 0,
            [(_, first), rest @ ..] => *first + Self(rest).size(),
        }
    }

    /// The specification's name for the table that holds a context.
    pub fn table_of(self, mut context: usize) -> Option<&'static str> {
        let holds = |(_, size): &&(_, usize)| {
            context.checked_sub(*size).map(|rest| context = rest).is_none()
        };
        self.0.iter().find(holds).map(|&(name, _)| name)
    }
}

/// Lays a bank's tables out one after another.
macro_rules! bank {
    ($bank:ident: $($name:ident $sizes:tt)*) => {
        pub(crate) const $bank: Bank = Bank(&[$((stringify!($name), product(&$sizes))),*]);
        bank!(@from 0; $($name $sizes)*);
    };
    (@from $start:expr;) => {};
    (@from $start:expr; $name:ident $sizes:tt $($rest:tt)*) => {
        pub(crate) const $name: Table<{ $sizes.len() }> = Table { start: $start, sizes: $sizes };
        bank!(@from $name.start + product(&$sizes); $($rest)*);
    };
}

const fn product(sizes: &[usize]) -> usize {
    match sizes {
        [] => 1,
        [first, rest @ ..] => *first * product(rest),
    }
}

// The format specification says what each index is. The level tables come first, so that the four
// contexts of a coefficient are aligned in each.
bank! {
    HYBRID:
    LEVEL_NEAR [2, 11, 16, 2, 4]
    LEVEL_WIDE [3, 13, 4, 2, 4]
    LEVEL_PLACE [4, 9, 14, 3, 4]
    LEVEL_BLOCK [4, 5, 8, 7, 4]
    LEVEL_ESCAPE [4, 8, 16]
    LAST_SHAPE [4, 25, 14]
    LAST_BESIDE [4, 13, 14]
    LAST_OTHER [4, 15, 14]
    LAST_END [4, 14, 2]
    LAST_END_INTRA [8, 3, 2]
    CODED_SHAPE [4, 9, 4]
    CODED_BESIDE [4, 7, 7]
    CODED_OTHER [4, 8, 7]
    TRANSFORM_SHAPE [2, 25, 4]
    TRANSFORM_INTRA [2, 8, 3, 4]
    SPLIT_SHAPE [2, 25, 2]
    SPLIT_BESIDE [2, 5, 5, 2]
    SPLIT_DENSITY [2, 9, 13, 2]
    SPLIT_LUMA [5, 5, 2]
    FOLLOW [2, 2, 3]
    MAP_SHAPE [2, 9, 2, 2]
    MAP_BESIDE [2, 3, 3, 3, 2]
    CANDIDATE [2, 3, 7]
    VECTOR [3, 3, 13]
    ISOMETRY [8]
    CONTRAST [16]
    FITTED [9]
    LUMA_CONTRAST [2, 3, 8]
    INTRA_SHAPE [2, 3, 9, 4]
    INTRA_BESIDE [2, 8, 8, 4]
    INTRA_LUMA [6, 8, 4]
    DIRECTION_PATH [2, 3, 64]
    DIRECTION_AREA [2, 9, 6, 2]
    DIRECTION_HINT [2, 3, 6, 13]
    OFFSET [7, 7]
    PALETTE_PATTERN [2, 5, 256]
    PALETTE_SOURCE [2, 5, 32, 4]
    PALETTE_MATCH [2, 41, 6]
    PALETTE_NEW [2, 4]
    PALETTE_RECENT [2, 4, 6]
    PALETTE_FINE [2, 4]
    POOL [2, 15]
    POOL_VECTOR [3, 16]
    COLLAGE_SHAPE [2, 9, 2]
    COLLAGE_BESIDE [2, 2, 2, 2]
    COLLAGE_PLAIN [2, 9]
    COLLAGE_PLAIN_BESIDE [2, 3, 3]
    COLLAGE_CODED [4, 9]
    COLLAGE_CODED_BESIDE [4, 7, 7]
    COLLAGE_CODED_OTHER [4, 2, 7]
    MOTION_SPLIT_SHAPE [4, 4, 2]
    MOTION_SPLIT_BESIDE [5, 5, 2]
    MOTION_NEW_AREA [7]
    MOTION_NEW_BESIDE [6]
    MOTION_RANK [2, 6, 7]
    MOTION_RANK_SLANT [2, 3, 7]
    MOTION_TWO [2]
    MOTION_TWO_AREA [7]
    MOTION_POOL [2, 14]
    MOTION_SAME_POOL [2]
    MOTION_AXIS [2, 17]
    MOTION_MISS [2, 4, 17]
    SIGN [2, 2, 6, 6, 25]
}

bank! {
    TWEAK:
    TWEAK_LEVEL [7]
}

bank! {
    ALPHA:
    ALPHA_ROW [2]
    ALPHA_SLOPE [19, 17]
    ALPHA_SHAPE [3, 3, 4, 17]
}

bank! {
    PURE:
    PURE_SPLIT_SHAPE [2, 36, 2]
    PURE_SPLIT_BESIDE [5, 5, 2]
    PURE_SPLIT_SLOPE [11, 8, 2]
    PURE_KIND_SHAPE [2, 36, 3]
    PURE_KIND_BESIDE [4, 4, 3]
    PURE_KIND_MEAN [8, 5, 3]
    PURE_NEAR [11, 2, 16]
    PURE_ISOMETRY [2, 8]
    PURE_CONTRAST [3, 11, 32]
    PURE_CONTRAST_SLOPE [3, 8, 32]
    PURE_MEAN_AREA [2, 11, 14]
    PURE_MEAN_SLOPE [8, 8, 14]
    PURE_MEAN_BESIDE [5, 5, 14]
    PURE_MEAN_LEAN [7, 7, 3]
}
