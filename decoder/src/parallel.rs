//! Work that is shared among threads, in a build that has them.

use fic_format::Result;
#[cfg(feature = "threads")]
use rayon::prelude::*;

/// How many items can be worked on at once.
pub(crate) fn threads() -> usize {
    #[cfg(feature = "threads")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "threads"))]
    1
}

/// What `work` makes of each item, in order.
pub(crate) fn each<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Send + Sync) -> Vec<R> {
    #[cfg(feature = "threads")]
    let items = items.into_par_iter().with_max_len(1);
    #[cfg(not(feature = "threads"))]
    let items = items.into_iter();
    items.map(work).collect()
}

/// As [`each`], but the items are started in their order, and the first error ends it.
pub fn map<T: Send, R: Send>(
    items: Vec<T>,
    work: impl Fn(T) -> Result<R> + Send + Sync,
) -> Result<Vec<R>> {
    #[cfg(feature = "threads")]
    if items.len() > 1 && threads() > 1 {
        let made =
            items.into_iter().enumerate().par_bridge().map(|(at, item)| Ok((at, work(item)?)));
        let mut made = made.collect::<Result<Vec<_>>>()?;
        made.sort_unstable_by_key(|&(at, _)| at);
        return Ok(made.into_iter().map(|(_, made)| made).collect());
    }
    items.into_iter().map(work).collect()
}
