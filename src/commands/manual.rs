//! `fic completions` and `fic man`, both made from the commands' own definitions.

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::files;

/// Print a script that completes fic's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fic completions bash > ~/.local/share/bash-completion/completions/fic
  fic completions fish > ~/.config/fish/completions/fic.fish")]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn completions(args: Completions, mut fic: clap::Command) -> Result<()> {
    // The generator panics when a write fails, so it gets memory and not standard output.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut fic, "fic", &mut script);
    files::print(String::from_utf8(script)?)
}

/// Print the man page, or write a page for every command
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fic man | man -l -
  fic man -o ~/.local/share/man/man1")]
pub struct Man {
    /// The folder in which to write fic.1, fic-encode.1 and the rest
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn man(args: Man, fic: clap::Command) -> Result<()> {
    let Some(folder) = args.output else {
        let mut page = Vec::new();
        clap_mangen::Man::new(fic).render(&mut page)?;
        return files::print(String::from_utf8(page)?);
    };
    std::fs::create_dir_all(&folder)
        .and_then(|()| clap_mangen::generate_to(fic, &folder))
        .with_context(|| format!("cannot write in {}", folder.display()))
}
