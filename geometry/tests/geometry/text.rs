//! Codes as people write them.

use fic_geometry::{Form, Hfps, Library};

use crate::support::{Dice, assert_near, coefficients, corpus, corpus_bytes, parse};

const WANTED: [f64; 12] = [0.5, 0.0, 0.0, 0.25, 0.0, 0.0, -0.5, 0.0, 0.0, 0.5, 1.5, 2.0];

#[test]
fn one_code_reads_the_same_however_it_is_written() {
    for text in [
        "x { .5 0 0 .25 0 0 .5\n-.5 0 0 .5 1.5 2 .5 }",
        "; {\r\nTwo words\r\n{ ; }\r\n1/2, 0, 0, 1/4, 0, 0\r\n−.5,0,0,.5,15e-1,+2.\r\n}\r\n\x1a\0",
        "x (3D) {\n.5 0 0 .25 0 0 .5\n-.5 0 0 .5 1.5 2 .5\n}",
        "comment { prose }\nx{.5 0 0 .25 0 0 .5 -.5 0\n0 .5 1.5 2 .5}",
        "# rows\n.5 0 0 .25 0 0 ; first\n\n-.5\t0 0 .5 1.5\u{a0}2\n",
        "```csv\n.5,0,0,.２５,0,0\n-.5,0,0,.5,1.5,2\n```",
        "0,5 0 0 0,25 0 0\r-0,5 0 0 0,5 1,5 2\r",
        "\u{feff}Title, 2024;;\n;;\nA;B;C;D;E;F\n0,5;0;0;0,25;0;0\n;;;;;\n-0,5;0;0;0,5;1,5;2;\n",
        "sep=,\nmap,e,f,a,b,c,d,p\nleft,0,0,\"0,5\",0,0,\"0,25\",1\nright,\"1,5\",2,\"-0,5\",0,0,\"0,5\",1",
        "a\tb\tc\td\te\tf\tp\n.5\t0\t0\t.25\t0\t0\t\n-.5\t0\t0\t.5\t1.5\t2\t",
        "[[map]]\nfixed_point = [0, 0]\nstep = [0.5, 0.75]\n[[map]]\nscale = 0.5\nreflect = true\ntranslation = [1.5, 2]",
    ] {
        let wide = text.encode_utf16().flat_map(u16::to_be_bytes);
        for bytes in [text.as_bytes().to_vec(), [0xfe, 0xff].into_iter().chain(wide).collect()] {
            let figure = parse(bytes).unwrap_or_else(|error| panic!("{text:?}: {error}"));
            assert_near(&coefficients(&figure), &WANTED, 0.0);
        }
    }
}

#[test]
fn a_fault_names_its_place() {
    for (text, message) in [
        ("x {\n.5 0 0 .5 0 0\n.5 0 O .5 0 0 }", "line 3: \"O\" is not a number"),
        ("x {\n.5 0 0 .5 NaN 0 }", "line 2: \"NaN\" is not a number"),
        ("x {\n1 0 0 1 0 0 1\n1 0 0 1 0 1\n1 0 0 1 0 0 1 }", "line 3: there are 6 numbers"),
        ("x {\n.5 0 0 .5 0 0 1", "line 1: the { is never closed"),
        ("x { }", "the entry has no maps"),
        ("a,b,c,d,e,f\n\n.5,0,0,.5,0,0\n.5,0,,.5,0,0", "line 4: column 3 is empty"),
        ("#REF!,0,0,.5,0,0\n.5,0,0,.5,1,0", "line 1: \"#REF!\" is not a number"),
        (".5 0 0 .5 0", "line 1: there are 5 numbers"),
        ("[[map]]\nscal = 1", "line 2: unknown field `scal`"),
        ("[[map]]\naffine = [nan, 0, 0, 0, 0, 0]", "map 1: a coefficient is not a finite number"),
        ("[[map]]\nscale = 1\nstep = 1", "map 1: give just one of"),
        ("Dear reader,", "there is no IFS code in it"),
    ] {
        let error = parse(text).unwrap_err().to_string();
        assert!(error.contains(message), "{text:?}: {error}");
    }
}

#[test]
fn one_bad_entry_does_not_spoil_its_file() {
    let library = Library::parse(b"open { 1 2\nbad { x }\nF\xe9e { .5 0 0 .5 0 0 }").unwrap();
    assert_eq!(library.entry(Some("FÉE")).unwrap().name(), "Fée");
    assert!(library.entry(Some("bad")).is_err());
    for name in [None, Some("absent")] {
        assert!(library.entry(name).unwrap_err().to_string().ends_with("open, bad, Fée"));
    }
}

#[test]
fn unusable_probabilities_come_from_the_determinants() {
    let chances = |text| parse(text).unwrap().single().unwrap().probabilities();
    assert_near(&chances(".5 0 0 .5 0 0 3\n.1 0 0 .1 1 0 1"), &[0.75, 0.25], 1e-12);
    assert_near(&chances(".4 0 0 .5 0 0 1\n.6 0 0 .5 1 0 -1"), &[0.4, 0.6], 1e-12);
    assert_near(&chances(".5 0 0 .5 0 0\n0 0 0 .5 1 0"), &[0.985, 0.015], 1e-3);
}

#[test]
fn written_text_reads_back_exactly() {
    for name in ["fern.ifs", "others.ifs:tetrahedron", "bouquet.toml", "rao-3.toml", "rao-7.toml"] {
        let figure = corpus(name);
        assert_eq!(parse(figure.to_toml(Form::Affine)).unwrap(), figure);
        assert_eq!(figure.to_ifs().and_then(parse).ok(), name.contains(".ifs").then_some(figure));
    }
}

#[test]
fn mutated_text_gives_finite_bounds_or_an_error() {
    let sheet = b"a;b;c;d;e;f;p\n0,5;0;0;0,5;0;0;1\n\"0,5\";0;0;0,5;1;0;1\n".to_vec();
    let seeds = [corpus_bytes("ifs/fern.ifs"), corpus_bytes("ifs/rao-7.toml"), sheet];
    let (mut dice, mut framed) = (Dice(3), 0);
    for round in 0..3000 {
        let Ok(figure) = parse(dice.mutate(&seeds[round % 3])) else { continue };
        assert_eq!(parse(figure.to_toml(Form::Affine)).unwrap(), figure);
        if let Some(Ok(extent)) = (round % 10 == 0).then(|| Hfps::new().seek(&figure)) {
            assert!(extent.bounds.width() >= 0.0 && extent.bounds.height().is_finite());
            framed += 1;
        }
    }
    assert!(framed > 20);
}
