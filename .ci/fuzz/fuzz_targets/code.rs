//! A geometric code, behind its checksum: read, written back, bounded and drawn.

#![no_main]

use fic_decoder::{Decoder, read_code};
use fic_format::code::Figure;
use fic_format::container::{Container, Tag};

libfuzzer_sys::fuzz_target!(init: fic_fuzz::use_one_thread(), |input: &[u8]| {
    if let Some((file, choices)) = fic_fuzz::mended(input) {
        decode(&file, choices);
    }
});

fn decode(file: &[u8], [width, height, ..]: [u8; 4]) -> Option<()> {
    let stored = Figure::read(Container::parse(file).ok()?.chunk(Tag::CODE)?).ok()?;
    assert_eq!(Figure::read(&stored.write()).unwrap(), stored);
    read_code(file).ok()?;
    let decoder = Decoder::new(file).ok()?;
    if fic_fuzz::one_in(4, file) {
        let size = [width, height].map(|side| 1 + u32::from(side % 40));
        let picture = decoder.size(size[0], size[1]).decode().expect("it has an attractor");
        assert_eq!([picture.width(), picture.height()], size);
    }
    Some(())
}
