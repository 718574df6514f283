//! The `fic` command.

mod bench;
mod codes;
mod commands;
mod failure;
mod files;
mod options;
mod pictures;
mod progress;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(version, about)]
enum Command {
    Encode(commands::encode::Args),
    Decode(commands::decode::Args),
    Info(commands::info::Args),
    Batch(commands::batch::Args),
    Zoom(commands::zoom::Args),
    Compare(commands::compare::Args),
    Bench(commands::bench::Args),
    Ifs(commands::ifs::Args),
    Curve(commands::curve::Args),
    Signal(commands::signal::Args),
}

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => failure::report(&error),
    }
}

fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Encode(args) => commands::encode::run(args),
        Command::Decode(args) => commands::decode::run(args),
        Command::Info(args) => commands::info::run(args),
        Command::Batch(args) => commands::batch::run(args),
        Command::Zoom(args) => commands::zoom::run(args),
        Command::Compare(args) => commands::compare::run(args),
        Command::Bench(args) => commands::bench::run(args),
        Command::Ifs(args) => commands::ifs::run(args),
        Command::Curve(args) => commands::curve::run(args),
        Command::Signal(args) => commands::signal::run(args),
    }
}
