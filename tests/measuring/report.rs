//! What `fic bench` writes.

use std::fs;

use serde_json::Value;

use crate::{Desk, ends, number, scene, select};

fn csv_rows(desk: &Desk) -> Vec<csv::StringRecord> {
    csv::Reader::from_path(desk.path("out/results.csv")).unwrap().records().flatten().collect()
}

#[test]
fn the_three_modes_are_swept_and_every_output_is_written() {
    let desk = Desk::with(&["a.png", "deeper/b.bmp"]);
    let arguments = ["bench", "in", "-o", "out", "--peers", "jpeg", "--qualities", "20,50,80"];
    let (table, _) = ends(0, desk.fic(&arguments).args(["--window", "0.01", "24", "-j", "2"]));

    let header = "image,codec,setting,bytes,bpp,psnr,ms_ssim,ssimulacra2,encode_ms,decode_ms";
    assert_eq!(desk.text("out/results.csv").lines().next(), Some(header));
    let (results, rows) = (desk.results(), csv_rows(&desk));
    assert_eq!(rows.len(), 2 * (3 * 3 + 9));
    for (row, entry) in rows.iter().zip(select(&results["results"], &[])) {
        for (name, cell) in header.split(',').zip(row) {
            match &entry[name] {
                Value::String(text) => assert_eq!(text, cell),
                Value::Null => assert_eq!((name, cell), ("psnr", "inf")),
                value => assert_eq!(number(value), cell.parse::<f64>().unwrap()),
            }
        }
    }
    for codec in ["fic", "fic --pure", "fic --no-maps"] {
        assert!(table.contains(&format!("\n{codec} against")), "{table}");
        let fields = [("codec", codec), ("image", "deeper/b.bmp")];
        assert_eq!(select(&results["results"], &fields).len(), 3);
    }

    let [each, mean] =
        ["results", "means"].map(|list| select(&results[list], &[("codec", "jpeg")]));
    let middle = f64::midpoint(number(&each[0]["psnr"]), number(&each[9]["psnr"]));
    assert!((number(&mean[0]["psnr"]) - middle).abs() < 1e-3);

    let page = desk.text("out/index.html");
    assert_eq!(page.matches("<svg").count(), 3 + 6 + 2 * 3);
    assert_eq!(page.matches("src=\"data:image/png").count(), 2 * 5);
    assert_eq!(page.matches("src=").count(), 2 * 5);
    assert_eq!(page.matches("href=").count(), page.matches("href=\"#").count());
    for plot in ["mean-psnr", "decode-ms_ssim", "pictures/002-deeper_b-ssimulacra2"] {
        assert!(desk.text(&format!("out/plots/{plot}.svg")).starts_with("<svg"));
    }
    assert!(!desk.path("out/.fic-scratch").exists());
}

#[test]
fn a_row_is_what_encode_and_compare_give_by_hand() {
    let desk = Desk::with(&["a.png"]);
    ends(0, &mut desk.bench(&[]));
    ends(0, &mut desk.fic(&["encode", "in/a.png", "-o", "a.fic", "-q", "50", "--effort", "1"]));
    let (text, _) = ends(0, &mut desk.fic(&["compare", "in/a.png", "a.fic", "--json"]));
    let (by_hand, results) = (serde_json::from_str::<Value>(&text).unwrap(), desk.results());
    let row = select(&results["results"], &[("codec", "fic --effort 1")])[1];
    for name in ["bytes", "bpp", "psnr", "ms_ssim", "ssimulacra2"] {
        assert_eq!(number(&row[name]), number(&by_hand[name]), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn awkward_names_stay_text() {
    let names = ["<b>&\"x\".png", "=1+1.png", "a,b\n\u{1b}[31m.png"];
    let desk = Desk::with(&names);
    let codec = ["--codec", "@<b>", "cp {input.ppm} {coded}", "cp {coded} {output.ppm}", "1"];
    ends(0, &mut desk.bench(&codec));

    let rows = csv_rows(&desk);
    let mut images: Vec<_> = rows.iter().map(|row| &row[0]).collect();
    images.dedup();
    assert_eq!(images, [names[0], "'=1+1.png", names[2]]);
    assert_eq!(&rows.last().unwrap()[1], "'@<b>");
    assert_eq!(desk.results()["images"][1]["image"], "=1+1.png");

    let plot = desk.text("out/plots/pictures/001-_b___x_-psnr.svg");
    let page = desk.text("out/index.html");
    assert!(!plot.contains("<b>") && !page.contains("@<b>") && !page.contains('\u{1b}'));
    for text in [plot, page] {
        assert!(text.contains("&lt;b&gt;&amp;&quot;x&quot;.png") && !text.contains("\"x\""));
    }
}

#[test]
fn an_unreadable_picture_is_reported_and_the_rest_go_on() {
    let desk = Desk::with(&["a.png", "c.png", ".hidden.png"]);
    fs::write(desk.path("in/b.png"), "not a picture").unwrap();
    fs::write(desk.path("in/notes.txt"), "not meant as one").unwrap();
    let (table, errors) = ends(1, &mut desk.bench(&[]));
    assert!(errors.contains("b.png") && !errors.contains("notes.txt"), "{errors}");
    assert!(table.contains("2 pictures"), "{table}");
    assert_eq!(select(&desk.results()["failures"], &[("image", "b.png")]).len(), 1);
    assert!(desk.text("out/index.html").contains("b.png"));
}

#[test]
fn a_window_that_no_curve_reaches_gives_no_figure() {
    let desk = Desk::with(&["a.png"]);
    let (table, _) = ends(0, &mut desk.bench(&["--window", "100", "200"]));
    assert!(table.contains("do not overlap") && !table.contains('%'), "{table}");
    let results = desk.results();
    let rates = select(&results["bd_rates"], &[]);
    assert_eq!(rates.len(), 6);
    assert!(rates.iter().all(|rate| rate["percent"].is_null() && rate["images"] == 0));
}

#[test]
fn grey_every_and_tiny_pictures() {
    let desk = Desk::with(&["a.png", "b.png"]);
    scene(1, 1, 0).save(desk.path("in/c.png")).unwrap();
    ends(0, &mut desk.bench(&["--grey", "--every", "2"]));
    let results = desk.results();
    let images = select(&results["images"], &[]);
    assert_eq!(images.iter().map(|image| &image["image"]).collect::<Vec<_>>(), ["a.png", "c.png"]);
    assert!(images.iter().all(|image| image["grey"] == true));
    assert_eq!(&csv_rows(&desk).last().unwrap()[6], "");
    assert!(!desk.text("out/plots/pictures/002-c-psnr.svg").contains("NaN"));
}

#[test]
fn mistakes_stop_the_run_before_anything_is_written() {
    let desk = Desk::with(&["a.png"]);
    for (arguments, cause) in [
        (&["--fic", "--no-such-flag"][..], "--no-such-flag"),
        (&["--fic", "--effort 12"], "from 1 to 9"),
        (&["--fic", "--bpp 1"], "--qualities"),
        (&["--fic", "-q 70"], "--qualities"),
        (&["--fic", "default", "--fic", ""], "two codecs are named fic"),
        (&["--qualities", "10,101"], "0 to 100"),
        (&["--qualities", "10,nan"], "not a number"),
        (&["--window", "2", "1"], "lower rate first"),
        (&["--codec", "x", "a {input} {coded}", "b {coded} {output}", "1,2"], "{setting}"),
        (&["--codec", "x", "a {input} {coded}", "b {input} {output}", "1"], "no {input}"),
        (&["--codec", "x", "./gone {input} {coded}", "b {coded} {output}", "1"], "./gone"),
    ] {
        let (_, error) = ends(2, desk.fic(&["bench", "in", "-o", "out"]).args(arguments));
        assert!(error.contains(cause) && error.lines().count() == 1, "{error}");
    }
    let empty = Desk::with(&[]);
    assert!(ends(1, &mut empty.bench(&[])).1.contains("no pictures in in"));
    assert!(!desk.path("out").exists() && !empty.path("out").exists());
}
