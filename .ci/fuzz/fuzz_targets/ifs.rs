//! A text file of IFS codes, in any of its forms: read, written back and bounded.

#![no_main]

use fic_geometry::{Form, Hfps, Library};

libfuzzer_sys::fuzz_target!(init: fic_fuzz::use_one_thread(), |input: &[u8]| {
    let Ok(library) = Library::parse(input) else { return };
    let _ = (library.entry(None), library.entry(Some("fern")));
    let Some(figure) = library.entries().find_map(|(_, figure)| figure.ok()) else { return };
    let text = figure.to_toml(Form::Affine);
    let again = Library::parse(text.as_bytes()).and_then(|library| library.entry(None));
    assert_eq!(&again.expect("what was written reads back"), figure);
    let _ = (figure.to_ifs(), figure.to_toml(Form::Difference), figure.to_toml(Form::Similarity));
    if fic_fuzz::one_in(64, input) {
        let _ = Hfps::new().seek(figure);
    }
});
