//! A folder to run `fic` in.

use std::path::PathBuf;
use std::process::{Command, Output};

use image::RgbaImage;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs a command line, in which `corpus/` stands for the project's.
    pub fn run(&self, line: &str) -> Output {
        let place = |word: String| {
            if word.starts_with("corpus/") { format!("{ROOT}/{word}") } else { word }
        };
        let words = shlex::split(line).unwrap().into_iter().map(place);
        Command::new(env!("CARGO_BIN_EXE_fic")).args(words).current_dir(&self.0).output().unwrap()
    }

    /// What a command that succeeds prints.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn fails(&self, line: &str, code: i32, message: &str) {
        let output = self.run(line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(code) && said.contains(message), "{line}: {said}");
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    /// Checks a code's xmin, xmax, ymin and ymax to within 1e-5.
    #[track_caller]
    pub fn has_bounds(&self, code: &str, wanted: &[f64]) {
        let facts = self.json(&format!("info {code}"));
        let found =
            ["xmin", "xmax", "ymin", "ymax"].map(|edge| facts["bounds"][edge].as_f64().unwrap());
        assert!(found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-5), "{code}: {found:?}");
    }

    pub fn picture(&self, name: &str) -> RgbaImage {
        image::open(self.path(name)).unwrap().into_rgba8()
    }
}

pub fn inked(picture: &RgbaImage) -> usize {
    picture.pixels().filter(|pixel| pixel.0 != [255; 4]).count()
}
