//! `fic batch`: walking, naming, running again, reports and shards.

use std::fs::{self, File};
use std::time::{Duration, UNIX_EPOCH};

use image::GenericImageView;
use serde_json::Value;

use crate::support::{Folder, distance, fading, flat, scene};

fn album() -> Folder {
    let folder = Folder::new();
    folder.save("in/a.png", &scene(24, 16));
    folder.save("in/trip/day 1/b.JPG", &scene(16, 24));
    folder.write("in/trip/bare", folder.read("in/a.png"));
    folder.write("in/notes.txt", "not a picture");
    folder.write("in/._a.png", b"\0\x05\x16\x07");
    folder
}

const CODED: [&str; 3] = ["a.fic", "trip/bare.fic", "trip/day 1/b.fic"];

#[track_caller]
fn says(folder: &Folder, arguments: &str, words: &str) {
    let summary = folder.ok(arguments);
    assert!(summary.lines().any(|line| line.starts_with(words)), "{summary}");
}

#[test]
fn a_tree_is_mirrored_both_ways_and_equals_single_encodes() {
    let folder = album();
    says(&folder, "batch in -o out -q 40 --verify", "3 written, 2 skipped");
    assert_eq!(folder.names("out"), CODED);
    folder.ok("encode in/a.png -o a.fic -q 40");
    assert_eq!(folder.read("out/a.fic"), folder.read("a.fic"));
    says(&folder, "batch out -o back --decode --format jpeg --size 12x --verify", "3 written,");
    assert_eq!(folder.names("back"), ["a.jpg", "trip/bare.jpg", "trip/day 1/b.jpg"]);
    assert_eq!(folder.open("back/a.jpg").dimensions(), (12, 8));
}

#[test]
fn several_inputs_keep_their_names_and_a_list_its_paths() {
    let folder = album();
    folder.ok("batch in/trip in/a.png in/a.png -o several");
    assert_eq!(folder.names("several"), CODED);
    for list in
        ["\u{feff}./in/a.png\r\n\r\nin/trip/day 1/b.JPG\r\n", "in/a.png\0in/trip/day 1/b.JPG\0"]
    {
        folder.write("list", list);
        folder.ok("batch --files-from list -o listed");
        assert_eq!(folder.names("listed"), ["in/a.fic", "in/trip/day 1/b.fic"]);
    }
    folder.ok("batch --files-from list --base in -o based");
    assert_eq!(folder.names("based"), ["a.fic", "trip/day 1/b.fic"]);
    folder.exits(2, "batch --files-from list --base in/trip -o based");
    folder.write("list", "in/../in/a.png\n");
    folder.ok("batch --files-from list -o deep/inside");
    assert_eq!(folder.names("deep"), ["inside/in/in/a.fic"]);
}

#[cfg(unix)]
#[test]
fn links_are_followed_but_not_in_circles_nor_into_the_output() {
    let folder = album();
    folder.save("elsewhere/c.png", &scene(8, 8));
    folder.save("in/out/stray.png", &scene(8, 8));
    let links = [
        ("..", "in/trip/up"),
        ("..", "in/above"),
        ("self", "in/self"),
        ("out", "in/made"),
        ("../elsewhere", "in/far"),
        (".", "elsewhere/here"),
    ];
    for (target, link) in links {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
    }
    folder.ok("batch in -o in/out");
    assert_eq!(folder.names("in/out"), ["a.fic", "far/c.fic", "stray.png", CODED[1], CODED[2]]);
}

#[test]
fn rivals_for_a_name_all_survive() {
    let folder = Folder::new();
    let rivals =
        [("a.png", 10), ("a.jpg", 70), ("a.png.bmp", 130), ("b.png", 190), ("b.fic/c.png", 250)];
    for (name, grey) in rivals {
        folder.save(&format!("in/{name}"), &flat([grey; 3]));
    }
    folder.ok("batch in -o out");
    assert_eq!(
        folder.names("out"),
        ["a.jpg.fic", "a.png.2.fic", "a.png.fic", "b.fic/c.fic", "b.png.fic"]
    );
    says(&folder, "batch in -o out", "0 written, 5 unchanged");
    folder.ok("batch out -o back --decode");
    for (name, (_, grey)) in
        ["a.png.2.png", "a.jpg.png", "a.png", "b.png", "b.fic/c.png"].into_iter().zip(rivals)
    {
        assert!(distance(&folder.open(&format!("back/{name}")), &flat([grey; 3])) < 4.0, "{name}");
    }
}

#[test]
fn an_output_keeps_its_name_against_later_rivals() {
    let folder = Folder::new();
    folder.save("in/a.png", &flat([10; 3]));
    folder.ok("batch in -o out");
    let first = folder.read("out/a.fic");
    folder.save("in/a.jpg", &flat([90; 3]));
    says(&folder, "batch in -o out", "1 written, 1 unchanged");
    fs::remove_dir_all(folder.path("in")).unwrap();
    folder.save("other/a.png", &flat([200; 3]));
    folder.ok("batch other -o out");
    assert_eq!(folder.names("out"), ["a.fic", "a.jpg.fic", "a.png.fic"]);
    assert_eq!(folder.read("out/a.fic"), first);
}

#[test]
fn inputs_and_strangers_are_not_written_over() {
    let folder = album();
    let picture = folder.read("in/a.png");
    folder.write("in/a.fic", &picture);
    folder.ok("batch in -o in --force");
    assert_eq!(folder.read("in/a.fic"), picture);
    assert!(folder.path("in/a.png.fic").exists() && folder.path("in/a.fic.fic").exists());

    folder.write("out/trip/bare.fic", "precious");
    assert!(folder.exits(1, "batch in -o out").contains("--force"));
    assert_eq!(folder.read("out/trip/bare.fic"), b"precious");
    folder.ok("batch in -o out --force");

    folder.ok("batch out -o back --decode");
    folder.write("back/a.png", "retouched");
    folder.exits(1, "batch out -o back --decode");
    assert_eq!(folder.read("back/a.png"), b"retouched");
}

#[cfg(unix)]
#[test]
fn an_input_is_not_written_over_through_a_link() {
    let folder = album();
    let picture = folder.read("in/a.png");
    fs::create_dir(folder.path("out")).unwrap();
    std::os::unix::fs::symlink("../in/a.png", folder.path("out/a.fic")).unwrap();
    folder.exits(1, "batch in -o out --force");
    assert_eq!(folder.read("in/a.png"), picture);
}

#[test]
fn bad_files_are_listed_and_stop_nothing() {
    let folder = album();
    folder.write("in/0 cut.png", &folder.read("in/a.png")[..60]);
    folder.write("in/empty.jpg", "");
    let summary = folder.exits(1, "batch in absent.png -o out");
    for words in [
        "0 cut.png: the PNG file is cut short",
        "empty.jpg: ",
        "absent.png: ",
        "3 of 6 files failed",
    ] {
        assert!(summary.contains(words), "{summary}");
    }
    assert_eq!(folder.names("out/in"), CODED);
}

#[test]
fn a_second_run_does_only_what_is_missing_or_changed() {
    let folder = album();
    let touch = |name: &str, time| {
        File::options().write(true).open(folder.path(name)).unwrap().set_modified(time).unwrap()
    };
    folder.save("in/c.bmp", &flat([10; 3]));
    folder.ok("batch in -o out");
    touch("in/a.png", UNIX_EPOCH);
    says(&folder, "batch in -o out --threads 1 --tune perceptual", "0 written, 4 unchanged");

    let time = fs::metadata(folder.path("in/c.bmp")).unwrap().modified().unwrap();
    folder.save("in/c.bmp", &flat([200; 3]));
    touch("in/c.bmp", if cfg!(unix) { time } else { UNIX_EPOCH });
    fs::remove_file(folder.path("out/a.fic")).unwrap();
    folder.write("out/trip/bare.fic", &folder.read("out/trip/bare.fic")[..9]);
    says(&folder, "batch in -o out", "3 written, 1 unchanged");
    folder.ok("batch in -o fresh");
    assert_eq!(folder.tree("out"), folder.tree("fresh"));

    fs::rename(folder.path("in"), folder.path("moved")).unwrap();
    says(&folder, "batch moved -o out --verify", "0 written, 4 unchanged");
    // Enough runs for their journals to be merged.
    for quality in 20..32 {
        says(&folder, &format!("batch moved -o out -q {quality}"), "4 written");
    }
    says(&folder, "batch moved -o out -q 31", "0 written, 4 unchanged");
    assert!(fs::read_dir(folder.path("out/.fic-batch")).unwrap().count() < 10);
}

#[test]
fn outputs_without_records_are_adopted_if_they_are_right() {
    let folder = album();
    folder.ok("batch in -o out");
    fs::remove_dir_all(folder.path("out/.fic-batch")).unwrap();
    folder.ok("batch in -o out");
    says(&folder, "batch in -o out", "0 written, 3 unchanged");
}

#[test]
fn a_dry_run_writes_nothing() {
    let folder = album();
    let plan = folder.stdout("batch in -o out --dry-run").replace('\\', "/");
    assert!(plan.starts_with("in/a.png -> out/a.fic\n") && plan.lines().count() == 3, "{plan}");
    assert!(!folder.path("out").exists());
}

#[test]
fn times_are_preserved_even_after_the_fact() {
    let folder = album();
    let time = UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    File::options().write(true).open(folder.path("in/a.png")).unwrap().set_modified(time).unwrap();
    folder.ok("batch in -o late");
    for out in ["late", "early"] {
        folder.ok(&format!("batch in -o {out} --preserve-times"));
        assert_eq!(fs::metadata(folder.path(out).join("a.fic")).unwrap().modified().unwrap(), time);
    }
}

#[test]
fn reports_and_summary_agree_with_the_files() {
    let folder = Folder::new();
    folder.save("in/a, b.png", &fading());
    folder.write("in/dot.pgm", b"P5 1 1 255\n\x80");
    let summary = folder.ok("batch in -o out --report out/r.csv").replace('\\', "/");
    let total = |name| {
        folder
            .tree(name)
            .iter()
            .filter(|(name, _)| *name != "r.csv")
            .map(|(_, file)| file.len())
            .sum::<usize>()
    };
    assert!(
        summary.contains(&format!("{} bytes before, {} after", total("in"), total("out"))),
        "{summary}"
    );
    assert!(
        summary.contains("larger than their source") && summary.contains("out/dot.fic: 12 -> "),
        "{summary}"
    );

    let table = folder.read("out/r.csv");
    let mut table = csv::Reader::from_reader(&table[..]);
    let columns = table.headers().unwrap().clone();
    let row = table.records().next().unwrap().unwrap();
    assert!(row[0].ends_with("a, b.png") && &row[2] == "written");
    assert_eq!(row[4], folder.read("out/a, b.fic").len().to_string());
    folder.ok("batch in -o out --report out/r.csv");

    folder.ok("batch in -o out --report r.jsonl");
    let rows = serde_json::Deserializer::from_slice(&folder.read("r.jsonl"))
        .into_iter()
        .map(Result::unwrap)
        .collect::<Vec<Value>>();
    assert!(rows.len() == 2 && rows[0]["status"] == "unchanged" && rows[0]["width"] == 32);
    assert!(columns.iter().all(|column| rows[0].get(column).is_some()));

    folder.write("accounts.csv", "precious");
    folder.refuses("batch in -o out --report accounts.csv", "--force");
    assert!(folder.ok("batch out -o back --decode --format jpeg").contains("JPEG has no alpha"));
}

#[test]
fn shards_together_equal_one_run() {
    let folder = Folder::new();
    for number in 0..24 {
        let extension = ["png", "bmp"][number % 2];
        folder.save(
            &format!("in/{}/{}.{extension}", number / 8, number / 2),
            &flat([10 * number as u8; 3]),
        );
    }
    folder.ok("batch in -o whole --threads 1 --memory 1K");
    let mut count = 0;
    let together = [1, 2, 3].map(|shard| {
        folder.ok(&format!("batch in -o part{shard} --shard {shard}/3"));
        count += folder.names(&format!("part{shard}")).len();
        folder
            .command(&format!("batch in -o parts --shard {shard}/3"))
            .stderr(std::process::Stdio::null())
            .spawn()
            .unwrap()
    });
    assert!(together.map(|mut shard| shard.wait().unwrap().success()) == [true; 3]);
    assert_eq!((count, folder.tree("parts")), (24, folder.tree("whole")));
    says(&folder, "batch in -o parts", "0 written, 24 unchanged");
}
