//! `fic zoom`, and the sizes of `fic decode`.

use std::path::Path;

use assert_cmd::assert::Assert;
use assert_cmd::cargo::cargo_bin_cmd;
use tempfile::TempDir;

/// A folder that holds `in.png`, of 30×20 pixels.
fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    let pixel = |x, y| image::Rgb([x as u8 * 8, y as u8 * 12, if x > y { 200 } else { 40 }]);
    image::RgbImage::from_fn(30, 20, pixel).save(folder.path().join("in.png")).unwrap();
    folder
}

fn fic(folder: &Path, line: &str) -> Assert {
    cargo_bin_cmd!("fic").current_dir(folder).args(line.split(' ')).assert()
}

#[test]
fn zoom_enlarges_a_plain_decode_as_decode_does() {
    let folder = folder();
    let folder = folder.path();
    fic(folder, "encode in.png -o in.fic").success();
    fic(folder, "decode in.fic -o plain.png").success();
    let sizes = [
        ("--scale 1.5", (45, 30)),
        ("--scale 0.5", (15, 10)),
        ("--size 50x7", (50, 7)),
        ("--size 60x", (60, 40)),
        ("--size x30 --enlarge lanczos", (45, 30)),
    ];
    for (flags, size) in sizes {
        fic(folder, &format!("decode in.fic -f -o decoded.png {flags}")).success();
        fic(folder, &format!("zoom plain.png -f -o zoomed.png {flags}")).success();
        let open = |name| image::open(folder.join(name)).unwrap().into_rgb8();
        assert_eq!(open("zoomed.png").dimensions(), size, "{flags}");
        assert!(open("zoomed.png") == open("decoded.png"), "{flags}");
    }
}

#[test]
fn what_cannot_be_done_is_explained_and_writes_nothing() {
    let folder = folder();
    let faults = [
        ("-o out.png", "--scale"),
        ("-o out.png --scale -2", "positive"),
        ("-o out.png --size 0x4", "at least 1"),
        ("-o out.png --scale 2 --size 9x", "cannot be used with"),
        ("-o out.png --scale 2 --enlarge maps", "stored maps"),
        ("-o out.png --scale 10000", "--max-pixels"),
        ("-o in.png --scale 2 -f", "input"),
    ];
    for (flags, cause) in faults {
        let run = fic(folder.path(), &format!("zoom in.png {flags}")).failure();
        let message = String::from_utf8_lossy(&run.get_output().stderr);
        assert!(message.contains(cause), "{flags}: {message}");
        assert!(!folder.path().join("out.png").exists());
    }
}
