//! What the conformance files must use between them.

use crate::{Header, LOSSLESS, PURE, Pixels, TABLES, Tools, area, chunks, decode, one, version};

pub fn header(file: &[u8]) -> Header {
    Header::read(version(file), chunks(file).iter().find(|chunk| chunk.0 == b'H').unwrap().1)
}

/// Decodes a file, noting what its container and header use besides what its tiles do.
pub fn survey(file: &[u8], used: &mut Tools) -> Pixels {
    let header = header(file);
    let Header { width, height, tile, scheme, .. } = header;
    let known = |tag| if b"HTiexcgp".contains(&tag) { tag } else { b'?' };
    used.extend(chunks(file).iter().map(|chunk| ("chunk", known(chunk.0).into())));
    used.extend([
        ("layout", 4 * header.colour + 2 * one(header.alpha) + one(header.max > 255)),
        ("scheme and colour", 3 * scheme + header.colour),
        ("one pixel", one(width * height == 1)),
        ("odd sides", 2 * (width % 2) + height % 2),
        ("tiles both ways", one(width.min(height) > tile)),
        ("seam near the edge", one(width > tile && (1..8).contains(&(width % tile)))),
    ]);
    if width.max(height) > tile {
        used.insert(("tile", tile));
    }
    if scheme == LOSSLESS {
        used.insert(("lossless colour and alpha", 2 * header.colour + one(header.alpha)));
        used.insert(("lossless tiles", one(width.max(height) > tile)));
        return decode(file, used);
    }
    if !header.curve.is_empty() {
        used.insert(("curve and bits", one(header.max > 255)));
        used.insert(("curve and seams", one(width.max(height) >= tile + 8)));
    }
    if scheme == PURE {
        used.extend([("pure block", header.block), ("iterations", header.iterations)]);
    } else {
        used.extend([
            ("block", header.block),
            ("maps", one(header.maps)),
            ("offsets", one(header.offsets)),
            ("luma matrix", one(header.matrices[0] != [0; 8])),
            ("chroma matrix", one(header.colour == 2 && header.matrices[1] != [0; 8])),
        ]);
    }
    decode(file, used)
}

/// What the encoder must use of version 2, for the pictures that the tests give it.
pub fn encoded_tools_of_version_2() -> Tools {
    let mut tools = counting([
        ("depth and channels", 12),
        ("photo maps", 2),
        ("quick, maps and channels", 8),
        ("mixed mask", 2),
        ("too deep for a mask", 2),
        ("lossy alpha and bits", 4),
        ("curve and bits", 2),
        ("SIGN", 2),
    ]);
    tools.extend(["light-luma", "deep-luma", "deep-pure"].map(|network| (network, 1)));
    tools.extend([("stored", 255), ("stored", 65535), ("ranks and bits", 3)]);
    tools
}

pub fn every_tool_of_version_2() -> Tools {
    let others = counting([
        ("lossless colour and alpha", 6),
        ("lossless tiles", 2),
        ("curve and seams", 2),
        ("alpha class", 4),
        ("ranks and bits", 4),
        ("whole run", 2),
        ("calm", 7),
        ("sure", 3),
        ("copy and quick", 4),
        ("source taken", 8),
        ("offer's doubt", 8),
        ("choice taken", 4),
        ("field over its max", 2),
    ]);
    let mut tools = &encoded_tools_of_version_2() | &others;
    tools.extend(["light-chroma", "deep-chroma", "tweaked"].map(|tool| (tool, 1)));
    tools
}

/// Each name, with every value under its count.
fn counting(counts: impl IntoIterator<Item = (&'static str, i64)>) -> Tools {
    counts
        .into_iter()
        .flat_map(|(name, count)| (0..count).map(move |value| (name, value)))
        .collect()
}

pub fn every_tool_of_version_1() -> Tools {
    let both_ways = [
        "candidate exists",
        "cell followed",
        "chroma matrix",
        "chroma",
        "coefficient clamped",
        "column wraps",
        "match found",
        "follow reads its own block",
        "history full",
        "luma matrix",
        "luma",
        "maps",
        "offset clamped",
        "offsets",
        "one pixel",
        "pure",
        "recent colour exists",
        "recent colours full",
        "row clamped",
        "row wraps",
        "seam near the edge",
        "sixth colour offered",
        "tiles both ways",
        "weight wraps",
    ];
    let counted = [
        ("layout", 12),
        ("scheme and colour", 9),
        ("odd sides", 4),
        ("luma map", 3),
        ("chroma map", 3),
        ("luma intra", 8),
        ("chroma intra", 8),
        ("luma transform", 5),
        ("chroma transform", 5),
        ("direction", 64),
        ("doubt", 8),
        ("record", 16),
        ("match's candidate", 5),
        ("isometry", 8),
        ("pure block", 7),
        ("pure kind", 4),
        ("pure isometry", 8),
    ];
    let listed: [(_, &[i64]); 7] = [
        ("chunk", &b"HTiexcgp?".map(i64::from)),
        ("tile", &[256, 512, 1024, 2048]),
        ("block", &[0, 2, 3, 4, 5, 6]),
        ("iterations", &[1, 15]),
        ("longest golomb", &[5, 6, 11, 12, 15, 16]),
        ("upright seam", &[0, 2, 4, 8]),
        ("level seam", &[0, 2, 4, 8]),
    ];

    // Each of the model's tables must give both a zero and a one.
    let flags = TABLES.keys().copied().chain(both_ways).map(|name| (name, 2));
    let mut tools = counting(flags.chain(counted));
    for (name, values) in listed {
        tools.extend(values.iter().map(|&value| (name, value)));
    }
    for (name, least) in [("shape", 2), ("pure shape", 1)] {
        let shapes = area(7, 7).filter(|&(lw, lh)| lw.min(lh) >= least && (lw - lh).abs() <= 2);
        tools.extend(shapes.map(|(lw, lh)| (name, 10 * lw + lh)));
    }
    tools
}
