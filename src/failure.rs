//! How an error becomes one line and an exit code.

use std::cell::Cell;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::Once;

use fic_format::ErrorKind;

/// Flags that cannot be obeyed, whatever the files hold.
#[derive(Debug)]
struct Usage(String);

impl fmt::Display for Usage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// An error that ends the process with code 2, as those that `clap` finds do.
pub fn usage(message: impl fmt::Display) -> anyhow::Error {
    Usage(message.to_string()).into()
}

/// The error and its causes on one line, with the flag that lifts a limit.
pub fn describe(error: &anyhow::Error) -> String {
    let mut line = String::new();
    for cause in error.chain() {
        let text = cause.to_string();
        // Some errors repeat their cause in their own text.
        if !line.contains(&text) {
            line += if line.is_empty() { "" } else { ": " };
            line += &text;
        }
    }
    let limit = error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<fic_format::Error>())
        .find(|cause| cause.kind() == ErrorKind::Limit);
    for (subject, flag) in [("pixels", "--max-pixels"), ("metadata", "--max-metadata")] {
        if limit.is_some_and(|limit| limit.to_string().contains(subject)) && !line.contains(flag) {
            line += &format!("; {flag} raises it");
        }
    }
    line.trim_end().replace(char::is_control, " ")
}

/// Prints the error, and gives the code to exit with.
pub fn report(error: &anyhow::Error) -> ExitCode {
    crate::files::note(format_args!("fic: {}", describe(error)));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

/// Runs work that a damaged file might make panic, such as another crate's decoder, and turns a panic into an error.
pub fn contain<T>(work: impl FnOnce() -> anyhow::Result<T>) -> anyhow::Result<T> {
    thread_local!(static CONTAINED: Cell<bool> = const { Cell::new(false) });
    static QUIETED: Once = Once::new();
    QUIETED.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !CONTAINED.get() {
                print(panic);
            }
        }));
    });
    let outer = CONTAINED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    CONTAINED.set(outer);
    outcome.unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        Err(anyhow::anyhow!("internal error: {cause}"))
    })
}
