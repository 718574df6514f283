//! A run's findings as a table, data files, plots and a page.

mod charts;
mod data;
mod html;
mod plot;
mod table;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::Plan;
use super::codecs::Role;
use super::metrics::Metric;
use super::results::{Failure, Measured, printable};
use super::summary::Summary;
use super::sweep::Findings;
use crate::files;
use charts::Stage;

pub const PAGE: &str = "index.html";
const CSV: &str = "results.csv";
const JSON: &str = "results.json";
const PLOTS: &str = "plots";

/// Fails if the folder holds anything that a report would replace.
pub fn refuse_existing(folder: &Path) -> Result<()> {
    for name in [PAGE, CSV, JSON] {
        files::refuse_existing(&folder.join(name), false)?;
    }
    let plots = folder.join(PLOTS);
    ensure!(!plots.exists(), "{} already exists; --force writes into it", plots.display());
    Ok(())
}

/// Everything that the outputs are made from.
pub struct Report<'a> {
    plan: &'a Plan,
    pictures: &'a [Measured],
    failures: &'a [Failure],
    jobs: u16,
    summary: Summary,
}

impl<'a> Report<'a> {
    pub fn new(plan: &'a Plan, findings: &'a Findings) -> Self {
        let Findings { pictures, failures, jobs, .. } = findings;
        Self { plan, pictures, failures, jobs: *jobs, summary: Summary::new(plan, pictures) }
    }

    /// Writes every file, over any that an earlier run left.
    pub fn write(&self, folder: &Path) -> Result<()> {
        files::write(&folder.join(CSV), self.csv()?, true)?;
        files::write(&folder.join(JSON), self.json()?, true)?;

        let (plots, each) = (folder.join(PLOTS), folder.join(PLOTS).join("pictures"));
        fs::create_dir_all(&each).with_context(|| format!("cannot make {}", each.display()))?;
        remove_picture_plots(&each).with_context(|| format!("cannot clear {}", each.display()))?;
        for metric in Metric::ALL {
            let write = |folder: &Path, stem: &str, svg: String| {
                files::write(&folder.join(format!("{stem}-{}.svg", metric.key())), svg, true)
            };
            write(&plots, "mean", self.mean_chart(metric))?;
            write(&plots, "encode", self.speed_chart(Stage::Encode, metric))?;
            write(&plots, "decode", self.speed_chart(Stage::Decode, metric))?;
            for (number, picture) in (1..).zip(self.pictures) {
                let stem = format!("{number:03}-{}", file_stem(&picture.name));
                write(&each, &stem, self.picture_chart(picture, metric))?;
            }
        }
        files::write(&folder.join(PAGE), self.html()?, true)
    }

    /// The codecs that the run is about, each with the others that it is set against.
    fn subjects(&self) -> impl Iterator<Item = (usize, Vec<usize>)> {
        let codecs = &self.plan.codecs;
        let is_peer = |codec: &usize| codecs[*codec].role == Role::Peer;
        (0..codecs.len()).filter(move |codec| !is_peer(codec)).map(move |codec| {
            let (mut anchors, others): (Vec<_>, Vec<_>) = (0..codecs.len()).partition(is_peer);
            anchors.extend(others.into_iter().filter(|&other| other != codec));
            (codec, anchors)
        })
    }

    fn name(&self, codec: usize) -> &'a str {
        &self.plan.codecs[codec].name
    }
}

/// An earlier run may have had other pictures, whose plots would now mislead.
fn remove_picture_plots(folder: &Path) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let numbered = name.split_once('-').is_some_and(|(n, _)| n.parse::<u32>().is_ok());
        if numbered && Metric::ALL.iter().any(|m| name.ends_with(&format!("-{}.svg", m.key()))) {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}

/// A picture's name, cut down to what every file system and every shell takes.
fn file_stem(name: &str) -> String {
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    stem.chars().take(60).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect()
}

/// Text that stays text in HTML and XML, between tags or within quotes.
fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(printable(text), |text, (plain, entity)| text.replace(*plain, entity))
}

/// "1 picture", "2 pictures".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
