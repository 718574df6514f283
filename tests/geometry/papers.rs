//! `curve`, `signal`, `ifs collage` and `ifs fit`.

use crate::support::{Desk, inked};

#[test]
fn a_count_is_printed_alone_and_too_large_a_curve_is_refused() {
    let desk = Desk::new();
    let figure_9 = "curve corpus/curves/even-x.toml --iterations 2 --count";
    assert_eq!(desk.ok(figure_9), "144\n");
    assert_eq!(desk.ok(&format!("{figure_9} --generator-traversal 222222")), "576\n");
    assert_eq!(desk.ok(&format!("{figure_9} --initiator-traversal 000")), "108\n");
    let koch = "curve corpus/curves/koch.toml";
    desk.fails(&format!("{koch} --iterations 20 -o a.svg"), 1, "1099511627776 segments");
    desk.fails(&format!("{koch} --generator-traversal 01"), 2, "which has 4");
    desk.fails(&format!("{koch} -o a.pdf"), 2, ".svg");
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 0);
}

#[test]
fn a_curve_is_drawn_and_stored() {
    let desk = Desk::new();
    let svg = desk.ok("curve corpus/curves/koch.toml --iterations 2 -o -");
    assert!(svg.starts_with("<svg") && svg.matches('L').count() == 16, "{svg}");
    desk.ok("curve corpus/curves/snowflake.toml --min-length 0.02 --size 90x60 -o a.png");
    assert!(desk.picture("a.png").dimensions() == (90, 60) && inked(&desk.picture("a.png")) > 200);
    desk.ok("curve corpus/curves/levy.toml --generator-traversal 01 -o dragon.fic");
    for code in ["dragon.fic", "corpus/curves/heighway.toml"] {
        desk.has_bounds(code, &[-1.0 / 3.0, 7.0 / 6.0, -1.0 / 3.0, 2.0 / 3.0]);
    }
}

#[test]
fn a_sheet_labels_every_strategy() {
    let desk = Desk::new();
    let report = desk.ok("curve corpus/curves/even-y.toml --all --iterations 2 -o sheet.svg");
    assert!(report.contains("distinct pictures     27\n"), "{report}");
    let svg = std::fs::read_to_string(desk.path("sheet.svg")).unwrap();
    assert!(svg.matches(">T=").count() == 27 && svg.contains(">T=201<"));
}

#[test]
fn a_fitted_function_is_written_and_resampled() {
    let desk = Desk::new();
    let report = desk.json("signal fit corpus/signals/sqrt.csv -o sqrt.toml");
    let rms = |key: &str| report["rms"][key].as_f64().unwrap();
    assert!(rms("true_error") <= rms("collage_bound") && rms("collage_error") < 0.01, "{report}");
    let csv = desk.ok("signal iterate sqrt.toml --samples 5");
    let rows: Vec<_> = csv.lines().skip(1).map(|line| line.split_once(',').unwrap()).collect();
    assert_eq!(rows.iter().map(|row| row.0).collect::<Vec<_>>(), ["0", "0.25", "0.5", "0.75", "1"]);
    assert!((rows[3].1.parse::<f64>().unwrap() - 0.75f64.sqrt()).abs() < 0.03, "{csv}");
    desk.ok("signal fit corpus/signals/sine.csv --ranges 4 --size 200x150 -o plot.png");
    assert!(desk.picture("plot.png").pixels().any(|pixel| pixel[0] > 200 && pixel[2] < 60));
    desk.fails("signal fit corpus/signals/sine.csv --ranges 4 --domains 4", 2, "fewer domains");
    desk.fails("signal fit corpus/signals/sine.csv --column y", 1, "there are \"x\", \"sine\"");
}

#[test]
fn a_collage_is_built_from_points_and_held_against_its_target() {
    let desk = Desk::new();
    desk.ok("ifs collage --from 0,0,2,0,1,1 --to 0,0,1,0,.5,.5 --to 1,0,2,0,1.5,.5 --to .5,.5,1.5,.5,1,1 -o a.ifs");
    desk.has_bounds("a.ifs", &[0.0, 2.0, 0.0, 1.0]);
    desk.fails(
        "ifs collage --from 0,0,1,1,2,2 --to 0,0,1,0,0,1",
        1,
        "map 1: the points (0, 0), (1, 1) and (2, 2) are collinear",
    );

    let target = "--target corpus/ifs/leaf.png";
    let report = desk
        .json(&format!("ifs collage corpus/ifs/leaf.toml {target} --draw over.png -o leaf.ifs"));
    let distance = |key: &str| report[key].as_f64().unwrap();
    assert!(
        distance("collage_distance") < 0.1 * distance("width")
            && distance("true_distance") <= distance("collage_bound"),
        "{report}"
    );
    assert!(desk.picture("over.png").pixels().any(|pixel| pixel[0] != pixel[2]));
    assert_eq!(desk.json(&format!("ifs collage --code leaf.ifs {target}")), report);
}

#[test]
fn a_drawing_gives_back_its_code_and_its_pose() {
    let desk = Desk::new();
    desk.ok("ifs pose corpus/ifs/waterloo.ifs --entry one_turn --angle 50 -o turned.ifs");
    desk.ok("decode turned.ifs --size 128x128 --background black -o drawing.png");
    let fit = "ifs fit drawing.png --time 600 --rounds 8";
    let pose = desk.json(&format!("{fit} --like corpus/ifs/waterloo.ifs --entry one_turn"));
    assert!((pose["pose"]["angle"].as_f64().unwrap() - 50.0).abs() < 1.0, "{pose}");
    assert_eq!(desk.json(&format!("{fit} --maps 3 -o found.fic"))["exact"], true);
    assert_eq!(desk.json("info found.fic")["maps"], 3);
}
