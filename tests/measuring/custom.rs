//! Codecs that the user describes with `--codec`.

use crate::{Desk, ends, number, select};

const COPY: &str = "cp {coded} {output.ppm}";

#[test]
fn a_codec_that_writes_each_file_twice_has_a_bd_rate_of_a_hundred_per_cent() {
    let desk = Desk::with(&["a.png", "b.png"]);
    desk.script("twice.sh", r#""$FIC" encode - -o half -f --effort 1 -q "$1" && cat half half"#);
    desk.script("once.sh", r#"head -c $(($(wc -c < "$1") / 2)) "$1" | "$FIC" decode - -o "$2""#);
    let (encode, decode) =
        ("sh twice.sh {setting} < {input} > {coded}", "sh once.sh {coded} {output}");
    let mut bench = desk.bench(&["--window", "0.01", "24", "--crops", "0"]);
    bench.args(["--codec", "twice", encode, decode, "20,50,80"]);
    let (table, _) = ends(0, bench.env("FIC", env!("CARGO_BIN_EXE_fic")));

    assert!(table.contains("+100.0%") && table.contains("-50.0%"), "{table}");
    let results = desk.results();
    let rates = select(&results["bd_rates"], &[("codec", "twice"), ("anchor", "fic --effort 1")]);
    assert_eq!(rates.len(), 3);
    for rate in rates {
        assert!((number(&rate["percent"]) - 100.0).abs() < 0.01 && rate["images"] == 2, "{rate}");
    }
}

#[test]
fn no_shell_reads_the_command() {
    let desk = Desk::with(&["a.png"]);
    desk.script("encode.sh", r#"printf %s "$3" > word; cp "$1" "$2""#);
    let encode = "sh encode.sh {input.ppm} {coded} $HOME;*{width}x{height}";
    ends(0, &mut desk.bench(&["--codec", "copy", encode, COPY, "1"]));
    assert_eq!(desk.text("word"), "$HOME;*64x48");
    assert!(desk.text("out/results.csv").contains(",inf,1,100,"));
    assert!(desk.text("out/index.html").contains("some picture came back exact"));
}

#[test]
fn a_codec_that_goes_wrong_costs_only_its_own_points() {
    let desk = Desk::with(&["a.png"]);
    desk.script("fussy.sh", r#"[ "$3" = 1 ] && cp "$1" "$2" || { echo too high >&2; exit 3; }"#);
    desk.script("lazy.sh", r#"[ "$3" = 2 ] || cp "$1" "$2""#);
    desk.script("stuck.sh", "exec sleep 60");
    desk.script("shrink.sh", r#"printf 'P5 1 1 255 x' > "$2""#);
    let mut bench = desk.bench(&["--timeout", "3", "--crops", "0"]);
    for (name, settings) in [("fussy", "1,2,3"), ("lazy", "1,2"), ("stuck", "1")] {
        let encode = format!("sh {name}.sh {{input.ppm}} {{coded}} {{setting}}");
        bench.args(["--codec", name, &encode, COPY, settings]);
    }
    bench.args([
        "--codec",
        "shrink",
        "cp {input} {coded}",
        "sh shrink.sh {coded} {output.pgm}",
        "1",
    ]);

    let (_, errors) = ends(1, &mut bench);
    for expected in [
        "a.png: fussy at 2, 3: sh failed (exit status: 3): too high",
        "a.png: lazy at 2: sh wrote nothing",
        "a.png: stuck at 1: sh was stopped after 3s",
        "a.png: shrink at 1: sh wrote a picture of 1x1, not 64x48",
    ] {
        assert!(errors.contains(expected), "{errors}");
    }
    let results = desk.results();
    let count = |codec| select(&results["results"], &[("codec", codec)]).len();
    assert_eq!(["fussy", "lazy", "stuck", "shrink", "jpeg"].map(count), [1, 1, 0, 0, 9]);
}
