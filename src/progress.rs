//! Progress bars, drawn only when standard error is a terminal.

use std::io::IsTerminal;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A bar of `len` steps that shows the time left and its message, and clears itself when dropped.
pub fn bar(len: u64) -> ProgressBar {
    if !std::io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left  {msg}")
        .expect("the template is well formed");
    ProgressBar::new(len).with_style(style).with_finish(ProgressFinish::AndClear)
}
