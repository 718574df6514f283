//! What the targets share.

/// Keeps rayon's work on the fuzzer's thread, so that an input always covers the same code.
pub fn use_one_thread() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
}

/// Takes an input for a `.fic` file. Gives the file with its checksum mended, and the four bytes
/// that stood in the checksum's place, which are free to choose what is done with it.
pub fn mended(input: &[u8]) -> Option<(Vec<u8>, [u8; 4])> {
    let (covered, &choices) = input.split_last_chunk()?;
    Some(([covered, &crc32fast::hash(covered).to_be_bytes()].concat(), choices))
}

/// True of one input in `count`, and always of the same ones. It rations the steps that are slow.
pub fn one_in(count: u32, input: &[u8]) -> bool {
    crc32fast::hash(input).is_multiple_of(count)
}
