//! `decode`, `encode`, `info` and `ifs` on codes.

use crate::support::{Desk, inked};

const FERN: [f64; 4] = [-2.181921, 2.655783, 0.0, 9.998265];

#[test]
fn the_fern_is_stored_in_under_100_bytes_and_comes_back() {
    let desk = Desk::new();
    desk.ok("encode corpus/ifs/fern.ifs -o fern.fic");
    let file = std::fs::read(desk.path("fern.fic")).unwrap();
    assert!(file.len() < 100, "{}", file.len());
    desk.has_bounds("fern.fic", &FERN);
    desk.ok("decode fern.fic -o back.ifs");
    assert_eq!(desk.ok("ifs convert back.ifs"), desk.ok("ifs convert corpus/ifs/fern.ifs"));

    desk.ok("decode corpus/ifs/fern.ifs -o text.png --size 192x108");
    let (text, decoder) = (desk.picture("text.png"), fic_decoder::Decoder::new(&file).unwrap());
    assert!((1500..3500).contains(&inked(&text)), "{}", inked(&text));
    let rgb = image::DynamicImage::from(text).into_rgb8().into_raw();
    assert!(
        decoder.size(192, 108).decode().unwrap().into_samples() == fic_format::Samples::Eight(rgb)
    );
}

#[test]
fn a_crop_is_that_part_of_the_whole() {
    let desk = Desk::new();
    let code = "corpus/ifs/chang.ifs --entry snowflake --scale 0.25";
    desk.ok(&format!("decode {code} -o whole.png"));
    desk.ok(&format!("decode {code} -o part.png --crop 400,200,240,160"));
    let part = image::imageops::crop_imm(&desk.picture("whole.png"), 100, 50, 60, 40).to_image();
    assert!(inked(&part) > 100 && part == desk.picture("part.png"));
}

#[test]
fn colours_and_transparency_reach_the_file() {
    let desk = Desk::new();
    desk.ok("decode corpus/ifs/fern.ifs -o a.png --size x64 --shading binary --colour teal --background transparent");
    let picture = desk.picture("a.png");
    assert!(picture.pixels().all(|pixel| pixel.0 == [0, 128, 128, 255] || pixel[3] == 0));
    assert!(picture.pixels().any(|pixel| pixel[3] == 255) && picture[(0, 0)][3] == 0);
}

#[test]
fn info_says_what_is_proved() {
    let desk = Desk::new();
    let facts = desk.json("info corpus/ifs/chang.ifs --entry Sierpinski");
    assert_eq!(facts["proved"], true);
    assert_eq!(facts["fixed_points"], serde_json::json!([[0.0, 0.0], [2.0, 0.0], [1.0, 1.0]]));
    assert_eq!(
        (&facts["contractivity_sum"], &facts["points_sought"][0]),
        (&0.75.into(), &3.into())
    );
    assert!(desk.ok("info corpus/ifs/others.ifs --entry rosette").contains("sampled, not proved"));
    assert_eq!(desk.json("ifs bounds corpus/ifs/fern.ifs --rule published")["proved"], false);
    desk.ok("info corpus/ifs/fern.ifs --draw search.png");
    assert!(desk.picture("search.png").pixels().any(|pixel| pixel[0] != pixel[2]));
}

#[test]
fn rewritten_codes_have_the_bounds_asked_for() {
    let desk = Desk::new();
    desk.ok("ifs frame corpus/ifs/fern.ifs --size 30x20 --stretch -o framed.fic");
    desk.has_bounds("framed.fic", &[0.0, 30.0, 0.0, 20.0]);
    desk.ok("ifs pose framed.fic --angle -90 --scale 2 --move -5,1 -o posed.ifs");
    desk.has_bounds("posed.ifs", &[-5.0, 35.0, -59.0, 1.0]);
    desk.ok("ifs compose posed.ifs corpus/ifs/chang.ifs:castle -o both.toml");
    desk.has_bounds("both.toml", &[-5.0, 35.0, -59.0, 2.0]);
    let varied =
        desk.ok("ifs vary corpus/ifs/rao.ifs --entry triangle --reach 600 --inverted --maps 1,3");
    assert_eq!(varied.matches("inverted = true").count(), 2);
}

#[test]
fn the_simulations_report_and_draw() {
    let desk = Desk::new();
    let report =
        desk.ok("ifs iterate corpus/ifs/sasaki.ifs --entry h --plane 256 --size 64 -o h.png");
    assert!(report.contains("translation 90, limit 89.6: light may be lost"), "{report}");
    desk.ok("ifs iterate corpus/ifs/fern.ifs --start h.png --iterations 0 --size 64 -o same.png");
    assert!(desk.picture("h.png") == desk.picture("same.png"));
    assert_eq!(
        desk.ok("ifs word-length corpus/ifs/fern.ifs --bits 6..8 --size 50 -o k.png")
            .lines()
            .count(),
        4
    );
    assert_eq!(desk.picture("k.png").dimensions(), (150, 50));
}

#[test]
fn what_cannot_be_done_is_explained() {
    let desk = Desk::new();
    desk.fails("decode corpus/ifs/chang.ifs -o a.png", 1, "sierpinski, fern, castle, snowflake");
    desk.fails("decode corpus/ifs/fern.ifs -o a.png --size 90000x90000", 1, "--max-pixels");
    desk.fails("decode corpus/ifs/fern.ifs -o a.png --method subdivision --points 9", 2, "random");
    desk.fails("ifs convert corpus/ifs/bouquet.toml -o a.ifs", 1, "write .toml");
    desk.fails("ifs pose corpus/ifs/fern.ifs -o a.png", 2, ".ifs, .toml or .fic");
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 0);
}
