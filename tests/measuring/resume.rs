//! Carrying on from an earlier run, and leaving other files alone.

use std::fs;

use crate::{Desk, ends, scene, select};

/// A codec that notes each setting that it is run at, and presses Ctrl-C at the one in `$STOP`.
const COUNTED: &[&str] = &[
    "--crops",
    "0",
    "--codec",
    "counted",
    "sh counted.sh {input.ppm} {coded} {setting}",
    "cp {coded} {output.ppm}",
    "1,2,3",
];

fn desk() -> Desk {
    let desk = Desk::with(&["a.png"]);
    let script = r#"
        printf %s "$3" >> calls
        if [ "$3" = "$STOP" ]; then kill -INT $PPID; exec sleep 5; fi
        cp "$1" "$2"
    "#;
    desk.script("counted.sh", script);
    desk
}

#[test]
fn an_interrupted_run_carries_on_where_it_stopped() {
    let desk = desk();
    ends(130, desk.bench(COUNTED).env("STOP", "2"));
    assert!(!desk.path("out/results.csv").exists());
    let (_, notes) = ends(0, &mut desk.bench(COUNTED));
    assert_eq!(desk.text("calls"), "1223");
    assert!(notes.contains("13 measurements"), "{notes}");
    assert_eq!(select(&desk.results()["results"], &[]).len(), 3 + 9 + 3);
    assert!(!desk.path("out/.fic-scratch").exists());
}

#[test]
fn only_what_has_changed_is_measured_again() {
    let desk = desk();
    let calls_of = |flags: &[&str]| {
        fs::write(desk.path("calls"), "").unwrap();
        ends(0, desk.bench(COUNTED).args(flags));
        desk.text("calls")
    };
    assert_eq!(calls_of(&[]), "123");
    let first = desk.text("out/results.csv");
    assert_eq!(calls_of(&["--window", "0.5", "3"]), "");
    assert_eq!(desk.text("out/results.csv"), first);

    assert_eq!(calls_of(&["--grey"]), "123");
    assert_eq!(calls_of(&["--repeat", "2"]), "112233");
    scene(64, 48, 9).save(desk.path("in/a.png")).unwrap();
    assert_eq!(calls_of(&[]), "123");
    assert_eq!(calls_of(&["--force", "--jobs", "2"]), "123");
    assert_eq!(calls_of(&[]), "");
    assert_eq!(desk.results()["method"]["jobs"], 2, "the times are still those of two jobs");

    fs::rename(desk.path("in/a.png"), desk.path("in/b.png")).unwrap();
    calls_of(&[]);
    assert!(!desk.text("out/results.csv").contains("a.png"));
    assert!(!desk.path("out/plots/pictures/001-a-psnr.svg").exists());
}

#[test]
fn files_that_are_not_from_a_run_are_replaced_only_by_force() {
    for name in ["out/index.html", "out/journal.jsonl"] {
        let desk = Desk::with(&["a.png"]);
        fs::create_dir(desk.path("out")).unwrap();
        fs::write(desk.path(name), "mine").unwrap();
        // A refusal must leave nothing behind that lets the next try through.
        for _ in 0..2 {
            assert!(ends(1, &mut desk.bench(&[])).1.contains("--force"));
        }
        assert_eq!(desk.text(name), "mine");
        ends(0, &mut desk.bench(&["--force"]));
        assert_ne!(desk.text(name), "mine");
    }
}
