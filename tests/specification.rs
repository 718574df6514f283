//! A slow, plain decoder of coded pictures, written from `format-spec.md`, `docs/format-photos.md`
//! and `docs/format-lossless.md` alone.
//!
//! It shares no code with the crates, and keeps the specification's order and names. It panics
//! where the specification has an error. `conformance/` compares it with `fic-decoder`.

macro_rules! contexts {
    ($($table:ident[$($index:expr),+]),+ $(,)?) => {
        vec![$(crate::context(stringify!($table), &[$($index),+])),+]
    };
}

mod conformance;
#[path = "specification/mod.rs"]
mod version_2;

use std::collections::{BTreeSet, HashMap};
use std::f64::consts::PI;
use std::mem::take;
use std::sync::LazyLock;

use version_2::post_filter::Filtering;
use version_2::{lossless, parts};

const SPECIFICATION: &str = include_str!("../format-spec.md");
const PRIORS: [&[u8]; 3] = [
    include_bytes!("../format/tables/photo.priors"),
    include_bytes!("../format/tables/screen.priors"),
    include_bytes!("../format/tables/pure.priors"),
];
const PHOTO_PRIORS_2: &[u8] = include_bytes!("../format/tables/photo-2.priors");

// Notation

fn ilog2(n: i64) -> i64 {
    n.ilog2().into()
}

fn one(condition: bool) -> i64 {
    condition.into()
}

fn nth<T: Copy>(list: &[T], n: i64) -> T {
    list[n as usize]
}

/// Every `(x, y)` of a rectangle at the origin, row by row.
fn area(w: i64, h: i64) -> impl Iterator<Item = (i64, i64)> {
    (0..h).flat_map(move |y| (0..w).map(move |x| (x, y)))
}

fn weights(bytes: &[u8]) -> impl Iterator<Item = i16> {
    bytes.chunks(2).map(|pair| i16::from_le_bytes([pair[0], pair[1]]))
}

fn to_front<T: PartialEq>(list: &mut Vec<T>, item: T, keep: usize) {
    list.retain(|other| *other != item);
    list.insert(0, item);
    list.truncate(keep);
}

#[derive(Clone)]
struct Grid<T> {
    w: i64,
    h: i64,
    items: Vec<T>,
}

impl<T: Copy> Grid<T> {
    fn new(w: i64, h: i64, mut item: impl FnMut(i64, i64) -> T) -> Self {
        Self { w, h, items: area(w, h).map(|(x, y)| item(x, y)).collect() }
    }

    fn has(&self, x: i64, y: i64) -> bool {
        (0..self.w).contains(&x) && (0..self.h).contains(&y)
    }

    /// Past an edge, the item at that edge.
    fn at(&self, x: i64, y: i64) -> T {
        nth(&self.items, y.clamp(0, self.h - 1) * self.w + x.clamp(0, self.w - 1))
    }

    /// Past an edge, nothing is written.
    fn set(&mut self, x: i64, y: i64, item: T) {
        if self.has(x, y) {
            self.items[(y * self.w + x) as usize] = item;
        }
    }
}

type Plane = Grid<i64>;

fn zeros(w: i64, h: i64) -> Plane {
    Grid::new(w, h, |_, _| 0)
}

/// Each tool or rule that a file has used, with each value that it took. Only the tests read it.
type Tools = BTreeSet<(&'static str, i64)>;

// The container

fn crc32(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

fn varint(bytes: &mut &[u8]) -> usize {
    let length = 1 + bytes.iter().take(9).position(|&byte| byte < 128).expect("a varint");
    let digits = bytes.split_off(..length).unwrap();
    digits.iter().rev().fold(0, |value, &byte| value << 7 | usize::from(byte & 127))
}

/// A varint length, and that many bytes.
fn string<'a>(bytes: &mut &'a [u8]) -> &'a [u8] {
    let length = varint(bytes);
    bytes.split_off(..length).expect("as many bytes as the length says")
}

fn version(file: &[u8]) -> u8 {
    assert!(
        file.starts_with(b"\x8AFIC") && (1..=2).contains(&file[4]),
        "the magic and the version"
    );
    file[4]
}

fn chunks(file: &[u8]) -> Vec<(u8, &[u8])> {
    let (body, checksum) = file.split_last_chunk().unwrap();
    assert_eq!(crc32(body), u32::from_be_bytes(*checksum), "the checksum");
    let mut rest = &body[5..];
    assert_eq!(varint(&mut rest), 0, "the features");
    let mut chunks = Vec::new();
    while let Some(&tag) = rest.split_off_first() {
        chunks.push((tag, string(&mut rest)));
    }
    chunks
}

// The header

const PHOTO: i64 = 0;
const SCREEN: i64 = 1;
const PURE: i64 = 2;
const LOSSLESS: i64 = 3;

#[derive(Debug, Default)]
struct Header {
    version: u8,
    width: i64,
    height: i64,
    colour: i64,
    alpha: bool,
    max: i64,
    scheme: i64,
    tile: i64,
    curve: Vec<i64>,
    block: i64,
    steps: Vec<i64>,
    matrix: [[i64; 2]; 3],
    iterations: i64,
    maps: bool,
    offsets: bool,
    deep: bool,
    matrices: [[i64; 8]; 2],
}

impl Header {
    fn read(version: u8, body: &[u8]) -> Self {
        let mut bits = body.iter().flat_map(|byte| (0..8).rev().map(move |n| byte >> n & 1));
        let mut field = |n| (0..n).fold(0, |value, _| 2 * value + i64::from(bits.next().unwrap()));
        let [width, height] = [(); 2].map(|()| {
            let n = field(5);
            (1 << n) + field(n)
        });
        let (colour, alpha, max) = (field(2), field(1) == 1, nth(&[255, 65535], field(1)));
        let (scheme, tile) = (field(2), 256 << field(2));
        assert!(colour < 3 && (scheme != LOSSLESS || version == 2));
        let mut header =
            Self { version, width, height, colour, alpha, max, scheme, tile, ..Self::default() };
        if scheme == LOSSLESS {
            return header;
        }
        if let class @ 1.. = if version == 2 { field(3) } else { 0 } {
            header.curve = (0..=1 << (class - 1)).map(|_| field(16)).collect();
        }
        header.block = field(3);
        assert!(header.block < 7 && (header.block != 1 || scheme == PURE));
        header.steps = (0..header.planes()).map(|_| field(9)).collect();
        if colour == 2 {
            header.matrix = [(); 3].map(|()| [field(9) - 256, field(9) - 256]);
        }
        if scheme == PURE {
            header.iterations = field(4);
            assert!(header.iterations > 0);
        } else {
            (header.maps, header.offsets) = (field(1) == 1, field(1) == 1);
            header.deep = header.has_late_signs() && field(1) == 1;
            header.matrices =
                [(); 2].map(|()| if field(1) == 1 { [(); 8].map(|()| field(6)) } else { [0; 8] });
        }
        header
    }

    fn has_late_signs(&self) -> bool {
        (self.version, self.scheme) == (2, PHOTO)
    }

    /// The channels before alpha.
    fn colours(&self) -> usize {
        if self.colour == 0 { 1 } else { 3 }
    }

    fn planes(&self) -> i64 {
        if self.colour == 2 { 3 } else { 1 }
    }

    /// Each tile's corner and size.
    fn tiles(&self) -> impl Iterator<Item = [i64; 4]> {
        let Self { width, height, tile, .. } = *self;
        area((width + tile - 1) / tile, (height + tile - 1) / tile).map(move |(a, b)| {
            [a * tile, b * tile, tile.min(width - a * tile), tile.min(height - b * tile)]
        })
    }
}

fn step(i: i64) -> i64 {
    const M: [i64; 32] = [
        256, 262, 267, 273, 279, 285, 292, 298, 304, 311, 318, 325, 332, 339, 347, 354, 362, 370,
        378, 386, 395, 403, 412, 421, 431, 440, 450, 459, 470, 480, 490, 501,
    ];
    let j = i.clamp(0, 511);
    nth(&M, j % 32) << (j / 32)
}

// Entropy coding

/// Where a tile's decisions come from: the range decoder, or a test that invents them.
trait Source {
    fn decode(&mut self, p: u64) -> bool;
    fn uniform(&mut self, n: u64) -> u64;
}

struct RangeDecoder<'a> {
    bytes: std::slice::Iter<'a, u8>,
    code: u64,
    range: u64,
}

impl<'a> RangeDecoder<'a> {
    fn new(stream: &'a [u8]) -> Self {
        let mut decoder = Self { bytes: stream.iter(), code: 0, range: u64::MAX };
        decoder.shift_in(8);
        decoder
    }

    fn shift_in(&mut self, count: usize) {
        for _ in 0..count {
            self.code = self.code << 8 | u64::from(*self.bytes.next().unwrap_or(&0));
        }
    }

    fn narrow(&mut self, below: u64, range: u64) {
        (self.code, self.range) = (self.code - below, range);
        if range < 1 << 32 {
            self.range <<= 32;
            self.shift_in(4);
        }
    }
}

impl Source for RangeDecoder<'_> {
    fn decode(&mut self, p: u64) -> bool {
        let bound = (self.range >> 16) * p;
        let bit = self.code < bound;
        if bit {
            self.narrow(0, bound)
        } else {
            self.narrow(bound, self.range - bound)
        }
        bit
    }

    fn uniform(&mut self, n: u64) -> u64 {
        let range = self.range / n;
        let result = (self.code / range).min(n - 1);
        self.narrow(result * range, range);
        result
    }
}

/// Each table's first context and dimensions, from the specification's own list.
static TABLES: LazyLock<HashMap<&str, (i64, Vec<i64>)>> = LazyLock::new(|| {
    let words = SPECIFICATION[SPECIFICATION.find("LEVEL_NEAR[").unwrap()..].split_whitespace();
    let (mut tables, mut first) = (HashMap::new(), 0);
    for (name, sizes) in words.map_while(|word| word.strip_suffix(']')?.split_once('[')) {
        let sizes: Vec<i64> = sizes.split('×').map(|size| size.parse().unwrap()).collect();
        let count: i64 = sizes.iter().product();
        tables.insert(name, (first, sizes));
        first += count;
    }
    assert!(PRIORS.iter().all(|priors| priors.len() as i64 == 2 * first));
    tables
});

const SIGN_SIZES: [i64; 5] = [2, 2, 6, 6, 25];

/// A table's name, and a place in the model.
type Slot = (&'static str, usize);

fn context(table: &'static str, indices: &[i64]) -> Slot {
    // Version 2's tables lie after all of version 1's here.
    let end = PRIORS[0].len() as i64 / 2;
    let (first, sizes) = match table {
        "TWEAK_LEVEL" => (end, &[7][..]),
        "SIGN" => (end + 7, &SIGN_SIZES[..]),
        _ => (TABLES[table].0, &TABLES[table].1[..]),
    };
    let fits = indices.iter().zip(sizes).all(|(index, &size)| (0..size).contains(index));
    assert!(fits && indices.len() == sizes.len(), "{table}{indices:?}");
    let place = indices.iter().zip(sizes).fold(0, |place, (index, size)| place * size + index);
    (table, (first + place) as usize)
}

static CHANCE: LazyLock<[i64; 1024]> = LazyLock::new(|| {
    let (mut chance, mut e) = ([0; 1024], 4_261_543_595_u64);
    for i in 0..512 {
        chance[512 + i] = (1 << 48) / ((1 << 32) + e as i64);
        chance[511 - i] = 65536 - chance[512 + i];
        e = (e * 4_228_380_000) >> 32;
    }
    chance
});

// Tiles

#[derive(Clone, Copy)]
struct Node {
    x: i64,
    y: i64,
    lw: i64,
    lh: i64,
    w: i64,
    h: i64,
    vw: i64,
    vh: i64,
    ar: i64,
    bl: i64,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Intra {
    None,
    Dc,
    #[default]
    Smooth,
    Palette,
    Direction(i64),
}

impl Intra {
    fn class(self) -> i64 {
        match self {
            Self::None => 0,
            Self::Dc => 1,
            Self::Smooth => 2,
            Self::Palette => 3,
            Self::Direction(d) => 4 + (d + 8) / 16 % 4,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Cell {
    lw: i64,
    lh: i64,
    intra: Intra,
    map: i64,
    follow: i64,
    density: i64,
    vector: (i64, i64),
}

#[derive(Clone, Copy)]
enum Map {
    None,
    Repeat((i64, i64)),
    Shrunk { corner: (i64, i64), isometry: i64, contrast: i64 },
    Luma { fitted: bool, c: [i64; 2] },
}

/// A vector and its record.
type Track = ((i64, i64), i64);

struct Tile<'a> {
    header: &'a Header,
    source: &'a mut dyn Source,
    tools: &'a mut Tools,
    w: i64,
    h: i64,
    model: Vec<i16>,
    rate: i64,
    planes: Vec<Plane>,
    offsets: Plane,
    /// The layer being read, which is numbered as its first plane is.
    layer: i64,
    /// The cells of each layer.
    cells: Vec<Grid<Cell>>,
    history: Vec<(i64, i64)>,
    recent: Vec<i64>,
    memory: Vec<(i64, i64)>,
    row_tracks: Vec<Track>,
    column_tracks: Vec<Track>,
    /// By table and hash.
    places: HashMap<(i64, u16), (i64, i64)>,
    pure_maps: Vec<(Node, i64, Map)>,
}

/// A tile's planes, and then its alpha if that is in their stream.
fn decode_tile(
    header: &Header,
    size: (i64, i64),
    filtering: &Filtering,
    source: &mut dyn Source,
    tools: &mut Tools,
) -> Vec<Plane> {
    let mut tile = Tile::new(header, size, source, tools);
    let layers = header.steps.len().min(if header.scheme == PURE { 3 } else { 2 });
    tile.read_layers(layers as i64);
    let alpha = (header.alpha && header.version == 1).then(|| tile.alpha());
    tile.filtered(filtering).into_iter().chain(alpha).collect()
}

impl<'a> Tile<'a> {
    fn new(
        header: &'a Header,
        (w, h): (i64, i64),
        source: &'a mut dyn Source,
        tools: &'a mut Tools,
    ) -> Self {
        let mut model: Vec<_> = weights(nth(&PRIORS, header.scheme)).chain([0; 7]).collect();
        if header.has_late_signs() {
            let own: Vec<_> = weights(PHOTO_PRIORS_2).collect();
            let shared = TABLES["ALPHA_ROW"].0 as usize;
            model[..shared].copy_from_slice(&own[..shared]);
            model.extend(&own[own.len() - SIGN_SIZES.iter().product::<i64>() as usize..]);
        }
        Self {
            header,
            source,
            tools,
            w,
            h,
            model,
            rate: nth(&[64, 224, 96], header.scheme),
            planes: vec![zeros(w, h); header.steps.len()],
            offsets: zeros(2 * ((w + 63) / 64), 2 * ((h + 63) / 64)),
            layer: 0,
            cells: Vec::new(),
            history: Vec::new(),
            recent: Vec::new(),
            memory: Vec::new(),
            row_tracks: vec![Track::default(); h as usize],
            column_tracks: vec![Track::default(); w as usize + 1],
            places: HashMap::new(),
            pure_maps: Vec::new(),
        }
    }

    fn note(&mut self, tool: &'static str, value: i64) {
        self.tools.insert((tool, value));
    }

    fn clamp(&mut self, name: &'static str, value: i64, bound: i64) -> i64 {
        self.note(name, one(value.abs() > bound));
        value.clamp(-bound, bound)
    }

    // The model

    fn bit(&mut self, contexts: Vec<Slot>) -> bool {
        self.bit_at(self.rate, contexts)
    }

    fn bit_at(&mut self, rate: i64, contexts: Vec<Slot>) -> bool {
        let sum: i64 = contexts.iter().map(|&(_, place)| i64::from(self.model[place])).sum();
        let p = nth(&*CHANCE, ((sum >> 6) + 512).clamp(0, 1023));
        let b = self.source.decode(p as u64);
        let change = (((one(b) << 16) - p) * rate + 32768) >> 16;
        for (table, place) in contexts {
            let wrapped;
            (self.model[place], wrapped) = self.model[place].overflowing_add(change as i16);
            self.note("weight wraps", wrapped.into());
            self.note(table, b.into());
        }
        b
    }

    fn uniform(&mut self, n: i64) -> i64 {
        self.source.uniform(n as u64) as i64
    }

    fn unary(&mut self, most: i64, contexts: impl Fn(i64) -> Vec<Slot>) -> i64 {
        (0..most).find(|&i| !self.bit(contexts(i))).unwrap_or(most)
    }

    fn binary(&mut self, n: i64, contexts: impl Fn(i64) -> Vec<Slot>) -> i64 {
        (0..n).fold(1, |i, _| 2 * i + one(self.bit(contexts(i)))) - (1 << n)
    }

    fn golomb(&mut self, most: i64, contexts: impl Fn(i64) -> Vec<Slot>) -> i64 {
        let e = self.unary(most, contexts);
        if e == most {
            self.note("longest golomb", most);
        }
        (1 << e) - 1 + self.uniform(1 << e)
    }

    fn signed(&mut self, most: i64, contexts: impl Fn(i64) -> Vec<Slot>) -> i64 {
        if !self.bit(contexts(0)) {
            return 0;
        }
        let sign = if self.bit(contexts(1)) { -1 } else { 1 };
        sign * (1 + self.golomb(most, |i| contexts(i + 2)))
    }

    // The partition

    fn read_layers(&mut self, layers: i64) {
        let (columns, rows) = ((self.w + 63) / 64, (self.h + 63) / 64);
        let cells = || Grid::new((self.w + 3) / 4, (self.h + 3) / 4, |_, _| Cell::default());
        self.cells = (0..layers).map(|_| cells()).collect();
        let mut kept = vec![(Vec::new(), Vec::new(), vec![(0, 0); 16384]); layers as usize];
        let turns: Vec<_> = match self.header.version == 2 && self.header.scheme != PURE {
            true => area(layers, rows).collect(),
            false => area(rows, layers).map(|(b, layer)| (layer, b)).collect(),
        };
        for (layer, b) in turns {
            self.layer = layer;
            (self.history, self.recent, self.memory) = take(&mut kept[layer as usize]);
            for a in 0..columns {
                if self.header.offsets && layer == 0 {
                    area(2, 2).for_each(|(i, j)| self.read_offset(2 * a + i, 2 * b + j));
                }
                self.node((64 * a, 64 * b), (6, 6), 64, 0);
            }
            kept[layer as usize] =
                (take(&mut self.history), take(&mut self.recent), take(&mut self.memory));
            if b == rows - 1 {
                self.iterate();
            }
        }
    }

    fn node(&mut self, (x, y): (i64, i64), (lw, lh): (i64, i64), ar: i64, bl: i64) {
        if x >= self.w || y >= self.h {
            return;
        }
        let (w, h, pure) = (1 << lw, 1 << lh, self.header.scheme == PURE);
        let n = Node { x, y, lw, lh, w, h, vw: w.min(self.w - x), vh: h.min(self.h - y), ar, bl };
        let least = if pure { 1 } else { 2 };
        let (by_width, by_height) = (lw > least && lh <= lw + 1, lh > least && lw <= lh + 1);
        let split_by_width = if self.header.block != 0 {
            (lw > lh || lh > self.header.block).then_some(lw > lh)
        } else if by_height && y + h / 2 >= self.h {
            Some(false)
        } else if by_width && x + w / 2 >= self.w {
            Some(true)
        } else if !(by_width || by_height) || !self.split_bit(n, 0) {
            None
        } else {
            Some(if by_width && by_height { self.split_bit(n, 1) } else { by_width })
        };
        match split_by_width {
            Some(true) => {
                self.node((x, y), (lw - 1, lh), ar + w / 2, bl);
                self.node((x + w / 2, y), (lw - 1, lh), ar, 0);
            }
            Some(false) => {
                self.node((x, y), (lw, lh - 1), ar, bl + h / 2);
                self.node((x, y + h / 2), (lw, lh - 1), 0, bl);
            }
            None => {
                let cell = if pure { self.pure_block(n) } else { self.hybrid_block(n) };
                self.note(if pure { "pure shape" } else { "shape" }, 10 * lw + lh);
                for (i, j) in area(w, h) {
                    self.cells[self.layer as usize].set((x + i) / 4, (y + j) / 4, cell);
                }
            }
        }
    }

    /// The cells `L`, `A` and `U`.
    fn beside(&self, n: Node) -> [Cell; 3] {
        let (own, luma) = (&self.cells[self.layer as usize], &self.cells[0]);
        let hybrid_chroma = self.layer == 1 && self.header.scheme != PURE;
        [
            (n.x > 0).then(|| own.at((n.x - 1) / 4, (n.y + (n.vh - 1) / 2) / 4)),
            (n.y > 0).then(|| own.at((n.x + (n.vw - 1) / 2) / 4, (n.y - 1) / 4)),
            hybrid_chroma.then(|| luma.at((n.x + n.vw / 2) / 4, (n.y + n.vh / 2) / 4)),
        ]
        .map(Option::unwrap_or_default)
    }

    fn split_bit(&mut self, n: Node, i: i64) -> bool {
        let (layer, [l, a, u], Node { lw, lh, .. }) = (self.layer, self.beside(n), n);
        let (fl, fa) = (finer(lh, l.lh), finer(lw, a.lw));
        self.bit(if self.header.scheme == PURE {
            contexts![
                PURE_SPLIT_SHAPE[one(layer > 0), 6 * (lw - 1) + lh - 1, i],
                PURE_SPLIT_BESIDE[fl, fa, i],
                PURE_SPLIT_SLOPE[lw + lh - 2, self.surroundings(n).slope, i],
            ]
        } else {
            contexts![
                SPLIT_SHAPE[layer, 5 * (lw - 2) + lh - 2, i],
                SPLIT_BESIDE[layer, fl, fa, i],
                SPLIT_DENSITY[layer, lw + lh - 4, l.density + a.density, i],
                SPLIT_LUMA[finer(lh, u.lh), finer(lw, u.lw), i],
            ]
        })
    }
}

fn finer(own: i64, other: i64) -> i64 {
    if other == 0 { 0 } else { (own - other + 2).clamp(1, 4) }
}

// Hybrid layers

const START: [i64; 15] = [0, 1, 2, 3, 4, 5, 7, 9, 12, 16, 21, 27, 34, 44, 63];

fn class(d: i64) -> i64 {
    START.iter().rposition(|&start| start <= d).unwrap() as i64
}

/// One plane's levels in a block.
struct Levels {
    levels: Plane,
    size_classes: Plane,
    last: i64,
}

impl Tile<'_> {
    fn read_offset(&mut self, x: i64, y: i64) {
        let l = (x > 0).then(|| self.offsets.at(x - 1, y));
        let a = (y > 0).then(|| self.offsets.at(x, y - 1));
        let (l, a) = (l.or(a).unwrap_or(0), a.or(l).unwrap_or(0));
        let change = self.signed(5, |i| contexts![OFFSET[(l - a).abs().min(6), i]]);
        let offset = self.clamp("offset clamped", ((l + a) >> 1) + change, 16);
        self.offsets.set(x, y, offset);
    }

    fn off(&self, x: i64, y: i64) -> i64 {
        6 * self.offsets.at(x / 32, y / 32)
    }

    /// The luma cells under a block that hold repeats: each one's corner and vector.
    fn repeats_under(&self, n: Node) -> Vec<(i64, i64, (i64, i64))> {
        area((n.vw + 3) / 4, (n.vh + 3) / 4)
            .map(|(a, b)| (n.x + 4 * a, n.y + 4 * b, self.cells[0].at(n.x / 4 + a, n.y / 4 + b)))
            .filter_map(|(x, y, cell)| (cell.map == 1).then_some((x, y, cell.vector)))
            .collect()
    }

    fn hybrid_block(&mut self, n: Node) -> Cell {
        let (layer, [l, a, u], Node { lw, lh, .. }) = (self.layer, self.beside(n), n);
        let (area, shape) = (lw + lh - 4, 5 * (lw - 2) + lh - 2);
        let may_follow = layer == 1 && self.header.maps && !self.repeats_under(n).is_empty();
        let follow = one(may_follow && self.bit(contexts![FOLLOW[l.follow, a.follow, u.map]]));
        let class = self.unary(if self.header.maps { 2 } else { 0 }, |i| {
            contexts![MAP_SHAPE[layer, area, follow, i], MAP_BESIDE[layer, l.map, a.map, u.map, i]]
        });
        let map = self.read_map(n, class);
        let vector = if let Map::Repeat(vector) = map { vector } else { (0, 0) };
        let intra = self.read_fill(n, class, follow);
        self.note(nth(&["luma map", "chroma map"], layer), class);
        self.note(nth(&["luma intra", "chroma intra"], layer), intra.class());
        let cell = Cell { lw, lh, intra, map: class, follow, density: 0, vector };
        if intra == Intra::Palette {
            self.palette(n);
            return cell;
        }

        let planes = layer..=2 * layer;
        let mut coded = [false; 3];
        for plane in planes.clone() {
            let k = plane + one(plane == 2 && coded[1]);
            coded[plane as usize] = self.bit(contexts![
                CODED_SHAPE[k, area, if follow == 1 { 3 } else { class }],
                CODED_BESIDE[k, l.density, a.density],
                CODED_OTHER[k, intra.class(), u.density],
            ]);
        }
        let t = self.unary(if coded.contains(&true) && lw < 6 && lh < 6 { 4 } else { 0 }, |i| {
            contexts![TRANSFORM_SHAPE[layer, shape, i], TRANSFORM_INTRA[layer, intra.class(), class, i]]
        });
        self.note(nth(&["luma transform", "chroma transform"], layer), t);

        let (mut all, mut count) = (Vec::new(), 0);
        for plane in planes.clone() {
            all.push(
                nth(&coded, plane)
                    .then(|| self.levels(n, cell, plane, t, all.last().unwrap_or(&None))),
            );
        }
        for (plane, levels) in planes.zip(all) {
            let mut samples = self.predict(n, plane, map, intra);
            if follow == 1 {
                self.follow(n, plane, &mut samples);
            }
            let residual = match levels {
                Some(Levels { mut levels, .. }) => {
                    if self.header.has_late_signs() {
                        let c = self.coefficients(n, plane, t, &levels);
                        self.late_signs((n, cell), (plane, t), &samples, &c, &mut levels);
                    }
                    count += levels.items.iter().filter(|&&level| level != 0).count() as i64;
                    self.residual(n, plane, t, &levels)
                }
                None => zeros(n.w, n.h),
            };
            for (x, y) in self::area(n.w, n.h) {
                let sample = (samples.at(x, y) + residual.at(x, y)).clamp(-2040, 2040);
                self.planes[plane as usize].set(n.x + x, n.y + y, sample);
            }
        }
        let density = 1 + ilog2(((count << 6) >> (lw + lh)).max(1)).min(5);
        Cell { density: if count == 0 { 0 } else { density }, ..cell }
    }

    fn vector(&mut self, k: i64) -> (i64, i64) {
        let dy = self.signed(11, |i| contexts![VECTOR[k, 0, i]]);
        (self.signed(11, |i| contexts![VECTOR[k, 1 + one(dy == 0), i]]), dy)
    }

    fn read_map(&mut self, node: Node, class: i64) -> Map {
        let (layer, [l, a, _]) = (self.layer, self.beside(node));
        match (class, layer) {
            (0, _) => Map::None,
            (1, _) => {
                let n = one(l.map == 1) + one(a.map == 1);
                let vector = if self.bit(contexts![CANDIDATE[layer, n, 0]]) {
                    let number = self.golomb(6, |i| contexts![CANDIDATE[layer, n, i + 1]]);
                    let (p, q) = (l.vector, if a.vector == l.vector { (0, 0) } else { a.vector });
                    let near = [p, q].into_iter().filter(|&vector| vector != (0, 0));
                    let old = self.history.iter().copied().filter(|&old| old != p && old != q);
                    let candidate = near.chain(old).take(64).nth(number as usize);
                    self.note("candidate exists", candidate.is_some().into());
                    candidate.unwrap_or((0, 0))
                } else {
                    self.vector(layer)
                };
                self.note("history full", one(self.history.len() == 64));
                to_front(&mut self.history, vector, 64);
                Map::Repeat(vector)
            }
            (_, 0) => {
                let (dx, dy) = self.vector(2);
                let isometry = self.binary(3, |i| contexts![ISOMETRY[i]]);
                let contrast = self.binary(4, |i| contexts![CONTRAST[i]]) - 7;
                self.note("isometry", isometry);
                Map::Shrunk { corner: (node.x + 2 * dx, node.y + 2 * dy), isometry, contrast }
            }
            _ => {
                let fitted = self.bit(contexts![FITTED[node.lw + node.lh - 4]]);
                let c0 = self.signed(6, |i| contexts![LUMA_CONTRAST[one(fitted), 0, i]]);
                let c1 =
                    self.signed(6, |i| contexts![LUMA_CONTRAST[one(fitted), 1 + one(c0 != 0), i]]);
                Map::Luma { fitted, c: [c0, c1] }
            }
        }
    }

    fn read_fill(&mut self, n: Node, map: i64, follow: i64) -> Intra {
        let (layer, [l, a, u], area) = (self.layer, self.beside(n), n.lw + n.lh - 4);
        let f = |i| {
            contexts![
                INTRA_SHAPE[layer, map, area, i],
                INTRA_BESIDE[layer, l.intra.class(), a.intra.class(), i],
                INTRA_LUMA[3 * layer + map, layer * u.intra.class(), i],
            ]
        };
        let direction = |i| {
            let depth = ilog2(i);
            let hint = |cell: Cell| {
                let Intra::Direction(d) = cell.intra else { return 0 };
                let past = d - (((2 * i + 1) << (5 - depth)) - 64);
                let far = if past >= 0 { past } else { -past - 1 };
                let ring = 1 + ilog2(((far << (depth + 2)) >> 5).max(1)).min(4);
                1 + 2 * if far == 0 { 0 } else { ring } + one(past < 0)
            };
            contexts![
                DIRECTION_PATH[layer, slant(n), i],
                DIRECTION_AREA[layer, area, depth, i % 2],
                DIRECTION_HINT[layer, 0, depth, hint(l)],
                DIRECTION_HINT[layer, 1, depth, hint(a)],
                DIRECTION_HINT[layer, 2, depth, hint(u)],
            ]
        };
        if map == 1 && self.bit(f(0)) {
            Intra::None
        } else if self.header.scheme == SCREEN && map == 0 && follow == 0 && self.bit(f(1)) {
            Intra::Palette
        } else if self.bit(f(2)) {
            let d = self.binary(6, direction);
            self.note("direction", d);
            Intra::Direction(d)
        } else if self.bit(f(3)) {
            Intra::Smooth
        } else {
            Intra::Dc
        }
    }

    /// `before` is plane 1's levels, when this is plane 2 and there are any.
    fn levels(
        &mut self,
        n: Node,
        cell: Cell,
        plane: i64,
        t: i64,
        before: &Option<Levels>,
    ) -> Levels {
        let (layer, [l, a, under]) = (self.layer, self.beside(n));
        let (area, shape, dense) =
            (n.lw + n.lh - 4, 5 * (n.lw - 2) + n.lh - 2, l.density + a.density);
        let (columns, rows) = (n.w.min(32), n.h.min(32));
        let (low, high) = (|d: i64| (d - rows + 1).max(0), |d: i64| d.min(columns - 1));
        let kind = if t == 4 { 3 } else { plane };
        let other = match plane {
            0 => 3 * t + cell.map,
            1 => under.density,
            _ => before.as_ref().map_or(0, |before| 1 + class(before.last)),
        };
        let c = self.unary(class(columns + rows - 2), |i| {
            contexts![LAST_SHAPE[kind, shape, i], LAST_BESIDE[kind, dense, i], LAST_OTHER[kind, other, i]]
        });
        let start = nth(&START, c);
        let last = start + self.uniform(nth(&START, c + 1).min(columns + rows - 1) - start);
        let e =
            |i| contexts![LAST_END[kind, c, i], LAST_END_INTRA[cell.intra.class(), slant(n), i]];
        let first = if high(last) > low(last) + 1 && !self.bit(e(0)) {
            low(last) + 1 + self.uniform(high(last) - low(last) - 1)
        } else if high(last) > low(last) && self.bit(e(1)) {
            high(last)
        } else {
            low(last)
        };

        let (mut levels, mut size_classes, mut state) =
            (zeros(columns, rows), zeros(columns, rows), 0);
        for d in (0..=last).rev() {
            let mut previous = 0;
            for u in if d == last { first } else { low(d) }..=high(d) {
                let (v, is_first, odd) = (d - u, d == last && u == first, (state >> 1) % 2);
                let size_class = |i, j| {
                    if size_classes.has(u + i, v + j) { size_classes.at(u + i, v + j) } else { 0 }
                };
                let (near, far) = (
                    size_class(1, 0) + size_class(0, 1),
                    size_class(2, 0) + size_class(1, 1) + size_class(0, 2),
                );
                let around = [(-1, 2), (2, -1), (3, 0), (2, 1), (1, 2), (0, 3)];
                let wide: i64 = around.iter().map(|&(i, j)| size_class(i, j).min(2)).sum();
                let edge = if u == 0 { 1 } else { 2 * one(v == 0) };
                let behind = nth(&[1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 7], (last - d).min(13));
                let behind = if is_first { 0 } else { behind };
                let beside = match plane {
                    2 => before.as_ref().map_or(0, |before| before.size_classes.at(u, v)),
                    _ => dense / 2,
                };
                let larger = |size| {
                    contexts![
                        LEVEL_NEAR[layer, near, far, odd, size],
                        LEVEL_WIDE[(kind + 1) / 2, wide, previous, odd, size],
                        LEVEL_PLACE[kind, area, class(d), edge, size],
                        LEVEL_BLOCK[kind, class(d) / 3, behind, beside, size],
                    ]
                };
                let mut size = one(is_first);
                while size < 4 && self.bit(larger(size)) {
                    size += 1;
                }
                if size == 4 {
                    let place = if d == 0 { 1 + area / 3 } else { 0 };
                    let busy = nth(&[0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 5, 6, 7], (near + far) / 2);
                    size += self.golomb(16, |i| contexts![LEVEL_ESCAPE[place, busy, i]]);
                }
                if size > 0 {
                    let negative = if self.header.has_late_signs() { 0 } else { self.uniform(2) };
                    levels.set(u, v, (2 * size - odd) * (1 - 2 * negative));
                }
                size_classes.set(u, v, size.min(4) + one(size > 6));
                previous = size.min(3);
                let next = nth(&[[0, 4, 1, 5, 6, 2, 7, 3], [4, 0, 5, 1, 2, 6, 3, 7]], size % 2);
                state = nth(&next, state);
            }
        }
        Levels { levels, size_classes, last }
    }

    // Prediction

    fn predict(&self, n: Node, plane: i64, map: Map, intra: Intra) -> Plane {
        let samples = &self.planes[plane as usize];
        let own = |x, y| samples.at(n.x + x, n.y + y);
        let domain = |x, y| match map {
            Map::None => 0,
            Map::Repeat((dx, dy)) => own(dx + x, dy + y),
            Map::Shrunk { corner, isometry, .. } => {
                (quad(samples, n, corner, isometry, x, y) + 2) >> 2
            }
            Map::Luma { .. } => self.planes[0].at(n.x + x, n.y + y),
        };
        let (top, side) = match map {
            Map::Repeat(_) | Map::Shrunk { .. } => (n.vw, n.vh),
            _ => ((n.w + n.ar.min(n.h)).min(self.w - n.x), (n.h + n.bl.min(n.w)).min(self.h - n.y)),
        };
        let reach = (top * one(n.y > 0), side * one(n.x > 0));
        let k = match map {
            Map::None => 0,
            Map::Repeat(_) => 256,
            Map::Shrunk { contrast, .. } => 32 * contrast,
            Map::Luma { fitted, c } => {
                let (a, b) =
                    (Border::of(reach, domain).entries(n), Border::of(reach, own).entries(n));
                let dot = |a: &[i64], b: &[i64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<i64>();
                let (count, sa, sb) = (n.w + n.h, a.iter().sum::<i64>(), b.iter().sum::<i64>());
                let fit = 256 * (count * dot(&a, &b) - sa * sb)
                    / (count * dot(&a, &a) - sa * sa + 256 * count * count);
                8 * nth(&c, plane - 1) + one(fitted) * fit.clamp(-1024, 1024)
            }
        };
        let mapped = |x, y| (k * domain(x, y) + 128) >> 8;
        let border = Border::of(reach, |x, y| own(x, y) - mapped(x, y));
        let mean = (border.entries(n).iter().sum::<i64>() + (n.w + n.h) / 2).div_euclid(n.w + n.h);
        let (t, s) = (&border.top, &border.side);
        Grid::new(n.w, n.h, |x, y| {
            let filled = match intra {
                Intra::None | Intra::Palette => 0,
                Intra::Dc => mean,
                Intra::Smooth => smooth_fill(t, s, n, x, y),
                Intra::Direction(d @ 32..) => direction_fill(t, s, (n.lw, n.lh), d - 48, x, y),
                Intra::Direction(d) => direction_fill(s, t, (n.lh, n.lw), 16 - d, y, x),
            };
            mapped(x, y) + filled
        })
    }

    fn follow(&mut self, n: Node, plane: i64, prediction: &mut Plane) {
        for (x, y, (dx, dy)) in self.repeats_under(n) {
            let (right, bottom) = (x + dx + 3, y + dy + 3);
            let samples = &self.planes[plane as usize];
            let followed = samples.has(x + dx, y + dy)
                && samples.has(right, bottom)
                && [[n.x, n.y, n.w, n.h], [x, y, 4, 4]]
                    .iter()
                    .any(|&part| precedes((right, bottom), part));
            for (i, j) in area(4, 4).filter(|_| followed) {
                let (a, b) = (x + dx + i - n.x, y + dy + j - n.y);
                let inside = prediction.has(a, b);
                let sample =
                    if inside { prediction.at(a, b) } else { samples.at(n.x + a, n.y + b) };
                prediction.set(x + i - n.x, y + j - n.y, sample);
                self.tools.insert(("follow reads its own block", inside.into()));
            }
            self.note("cell followed", followed.into());
        }
    }

    // Reconstruction

    fn step_index(&self, n: Node, plane: i64) -> i64 {
        let corners = area(2, 2).map(|(i, j)| self.off(n.x + i * (n.w - 1), n.y + j * (n.h - 1)));
        nth(&self.header.steps, plane) + (corners.sum::<i64>() >> 2)
    }

    fn coefficients(&mut self, n: Node, plane: i64, t: i64, levels: &Plane) -> Plane {
        const F: [i64; 8] = [0, 4, 8, 16, 32, 48, 64, 128];
        let matrices = nth(&self.header.matrices, self.layer);
        let index = self.step_index(n, plane);
        Grid::new(levels.w, levels.h, |u, v| {
            let q = if t == 4 { 32 } else { (u << (6 - n.lw)) + (v << (6 - n.lh)) };
            let j = F.iter().rposition(|&f| f <= q).unwrap();
            let raise = (2 * matrices[j] * (F[j + 1] - q) + 2 * matrices[j + 1] * (q - F[j]))
                / (F[j + 1] - F[j]);
            self.clamp(
                "coefficient clamped",
                (levels.at(u, v) * step(index + raise) + 128) >> 8,
                1 << 19,
            )
        })
    }

    fn residual(&mut self, n: Node, plane: i64, t: i64, levels: &Plane) -> Plane {
        let c = self.coefficients(n, plane, t, levels);
        if t == 4 {
            return c;
        }
        let (across, down) = (basis(n.w, t == 1 || t == 2), basis(n.h, t == 1 || t == 3));
        let r = Grid::new(n.w, c.h, |x, v| {
            let sum = (0..c.w).map(|u| c.at(u, v) * across.at(u, x)).sum();
            self.note("row wraps", i32::try_from(sum).is_err().into());
            self.clamp("row clamped", rounded(sum, 14), 32767)
        });
        Grid::new(n.w, n.h, |x, y| {
            let sum = (0..c.h).map(|v| r.at(x, v) * down.at(v, y)).sum();
            self.note("column wraps", i32::try_from(sum).is_err().into());
            rounded(sum, 14)
        })
    }

    // Palettes

    fn palette(&mut self, n: Node) {
        let layer = self.layer;
        let field = |plane: &Plane, x, y| ((plane.at(n.x + x, n.y + y) + 2042) >> 2).clamp(0, 1020);
        let mut colours = zeros(n.vw, n.vh);
        for (x, y) in area(n.vw, n.vh) {
            let planes = &self.planes;
            let around = [(-1, 0), (0, -1), (1, -1), (-1, -1), (-2, 0), (0, -2)];
            let [left, above, right, corner, far_left, far_above] = around.map(|(i, j)| {
                let (x, y) = ((x + i).min(n.vw - 1), y + j);
                if colours.has(x, y) {
                    colours.at(x, y)
                } else if n.x + x < 0 || n.y + y < 0 {
                    0
                } else if layer == 0 {
                    field(&planes[0], x, y)
                } else {
                    [0, 2, 1].iter().fold(0, |colour, &p| colour << 10 | field(&planes[p], x, y))
                }
            });
            let own = layer * (field(&planes[0], x, y) << 20);
            let parts = if layer == 0 { [left, above, right, corner] } else { [own, left, 0, 0] };
            let hash = parts.iter().fold(0, |hash: u32, &part| {
                (hash ^ part as u32).wrapping_mul(0x9E37_79B1).rotate_left(15)
            });
            let entry = (hash.wrapping_mul(0x9E37_79B1) >> 18) as usize;
            let (known, streak) = self.memory[entry];

            let (place, plain) = ((n.x + x, n.y + y), [above, right, corner, far_left, far_above]);
            let looks = self.header.maps && layer == 0 && plain != [left; 5];
            let matched =
                (looks && place.0 >= 4 && place.1 >= 3).then(|| self.matched(n, place)).flatten();
            let e = matched.map(|(e, _, _)| e);
            let trust =
                matched.map_or(0, |(_, doubt, (_, record))| 1 + 5 * doubt + ilog2(record + 1));

            let mut list = vec![(streak > 0).then_some(known)];
            list.extend([left, above, right, corner].map(Some));
            list.insert(if matched.is_some_and(|(_, doubt, _)| doubt >= 5) { 3 } else { 0 }, e);
            let mut offered = Vec::new();
            for c in list.into_iter().flatten() {
                if c >> 20 == own >> 20 && !offered.contains(&c) {
                    offered.push(c);
                }
            }
            let flags = |list: &[bool]| list.iter().fold(0, |number, &flag| 2 * number + one(flag));
            let edges = flags(&[left == above, left == corner, above == corner, above == right]);
            let taken = offered.iter().zip(0..).find(|&(&c, r)| {
                let runs = flags(&[left == far_left, above == far_above, c == left, c == above]);
                let source = flags(&[c == known, c == left, c == above, c == right, c == corner]);
                let agreed = flags(&[c == known && streak > 0, c == left || c == above]);
                self.note("sixth colour offered", one(r == 5));
                self.bit(contexts![
                    PALETTE_PATTERN[layer, r.min(4), 16 * edges + runs],
                    PALETTE_SOURCE[layer, r.min(4), source, streak],
                    PALETTE_MATCH[layer, trust, if e == Some(c) { agreed } else { 4 + one(r > 0) }],
                ])
            });
            let colour = taken.map_or_else(|| self.other_colour(own, &offered), |(&c, _)| c);
            self.memory[entry] = (colour, if colour == known { (streak + 1).min(3) } else { 1 });
            if let Some((e, _, (vector, record))) = matched {
                let record = match (colour - e).abs() {
                    0 => (record + one(colour != left && colour != above)).min(15),
                    1..=60 => record / 2,
                    _ => 0,
                };
                self.note("record", record);
                self.set_tracks(place, (vector, record));
            }
            colours.set(x, y, colour);
            for i in 0..=layer {
                let sample = 4 * (colour >> (10 * i) & 1023).min(1020) - 2040;
                self.planes[(layer + i) as usize].set(n.x + x, n.y + y, sample);
            }
        }
    }

    fn set_tracks(&mut self, (x, y): (i64, i64), track: Track) {
        (self.row_tracks[y as usize], self.column_tracks[x as usize]) = (track, track);
    }

    /// The colour, the doubt and the track of a template match.
    fn matched(&mut self, n: Node, (x, y): (i64, i64)) -> Option<(i64, i64, Track)> {
        const NEARNESS: [i64; 4] = [11240000, 11234321, 11122211, 11111111];
        const HASHED: [i64; 4] = [1220000, 1222210, 1122210, 1111110];
        let digit =
            |rows: [i64; 4], (i, j): (i64, i64)| nth(&rows, j) / 10i64.pow(7 - i as u32) % 10;
        let (plane, reach) = (&self.planes[0], (n.x + n.vw - 1 - x).min(3));
        let patch = |(a, b): (i64, i64), (i, j): (i64, i64)| plane.at(a + i - 4, b - j);
        let mut candidates = vec![
            nth(&self.row_tracks, y),
            nth(&self.column_tracks, x),
            nth(&self.column_tracks, x + 1),
        ];
        for table in 0..2 {
            let entries = area(5 + reach, 4).filter(|&entry| digit(HASHED, entry) > table);
            let hash: i64 = entries
                .map(|(i, j)| {
                    let power = 25173u16.wrapping_pow((8 * j + i + 1) as u32);
                    (patch((x, y), (i, j)) >> 9) * i64::from(power)
                })
                .sum();
            let (a, b) = self.places.insert((table, hash as u16), (x, y)).unwrap_or((0, 0));
            candidates.push(((a - x, b - y), 0));
        }
        let coded = |a: i64, b: i64| {
            plane.has(a, b)
                && (precedes((a, b), [n.x, n.y, n.w, n.h]) || a < n.x + n.vw && (b, a) < (y, x))
        };
        let measured =
            candidates.into_iter().zip(0..).filter_map(|(track @ ((dx, dy), _), number)| {
                let (a, b) = (x + dx, y + dy);
                (a >= 4 && b >= 3 && coded(a, b) && coded(a + reach, b - 1)).then(|| {
                    let part = |entry| {
                        digit(NEARNESS, entry) * (patch((x, y), entry) - patch((a, b), entry)).abs()
                    };
                    (area(5 + reach, 4).map(part).sum::<i64>(), track, plane.at(a, b), number)
                })
            });
        let best = measured.min_by_key(|&(distance, (_, record), _, _)| distance - 32 * record);
        self.note("match found", one(best.is_some()));
        self.set_tracks((x, y), Track::default());
        let (distance, track, sample, number) = best?;
        let doubt = if distance == 0 { 0 } else { 1 + ilog2(distance / 128 + 1).min(6) };
        self.tools.extend([("doubt", doubt), ("match's candidate", number)]);
        Some((((sample + 2042) >> 2).clamp(0, 1020), doubt, track))
    }

    fn other_colour(&mut self, own: i64, offered: &[i64]) -> i64 {
        let (layer, n) = (self.layer, offered.len().min(3) as i64);
        let mut open = self.recent.clone();
        open.retain(|c| c >> 20 == own >> 20 && !offered.contains(c));
        let colour = if !open.is_empty() && self.bit(contexts![PALETTE_NEW[layer, n]]) {
            let number = self.golomb(6, |i| contexts![PALETTE_RECENT[layer, n, i]]) as usize;
            self.note("recent colour exists", one(number < open.len()));
            open.get(number).copied().unwrap_or(own)
        } else {
            (0..=layer).fold(own, |colour, plane| {
                let f = self.binary(2, |i| contexts![PALETTE_FINE[layer, i]]);
                colour | (4 * self.uniform(256) + f) << (10 * plane)
            })
        };
        self.note("recent colours full", one(self.recent.len() == 127));
        to_front(&mut self.recent, colour, 127);
        colour
    }
}

fn precedes((a, b): (i64, i64), [x, y, w, h]: [i64; 4]) -> bool {
    (b / 64, a / 64) < (y / 64, x / 64) || (b < y && a < x + w) || (a < x && b < y + h)
}

fn slant(n: Node) -> i64 {
    one(n.lw > n.lh) + 2 * one(n.lw < n.lh)
}

/// `Q` of the domain with this corner, at the place to which the isometry takes `(x, y)`.
fn quad(plane: &Plane, n: Node, corner: (i64, i64), isometry: i64, x: i64, y: i64) -> i64 {
    let x = if isometry & 1 != 0 { n.w - 1 - x } else { x };
    let y = if isometry & 2 != 0 { n.h - 1 - y } else { y };
    let (x, y) = if isometry & 4 != 0 { (y, x) } else { (x, y) };
    area(2, 2).map(|(i, j)| plane.at(corner.0 + 2 * x + i, corner.1 + 2 * y + j)).sum()
}

/// Entries from 0 to the reach.
struct Line(Vec<i64>);

impl Line {
    fn at(&self, n: i64) -> i64 {
        nth(&self.0, n.min(self.0.len() as i64 - 1))
    }
}

struct Border {
    top: Line,
    side: Line,
}

impl Border {
    fn of((top, side): (i64, i64), f: impl Fn(i64, i64) -> i64) -> Self {
        let corner = match (top, side) {
            (0, 0) => 0,
            (0, _) => f(-1, 0),
            (_, 0) => f(0, -1),
            _ => f(-1, -1),
        };
        Self {
            top: Line([corner].into_iter().chain((0..top).map(|x| f(x, -1))).collect()),
            side: Line([corner].into_iter().chain((0..side).map(|y| f(-1, y))).collect()),
        }
    }

    /// `T[1…w]` and `S[1…h]`.
    fn entries(&self, n: Node) -> Vec<i64> {
        (1..=n.w).map(|i| self.top.at(i)).chain((1..=n.h).map(|i| self.side.at(i))).collect()
    }
}

fn pull(n: i64, s: i64) -> i64 {
    32 >> ((2 * n) >> s).min(6)
}

fn smooth_fill(top: &Line, side: &Line, Node { w, h, lw, lh, .. }: Node, x: i64, y: i64) -> i64 {
    let soft = |line: &Line, n| (line.at(n) + 2 * line.at(n + 1) + line.at(n + 2) + 2) >> 2;
    let (t, s, z) = (soft(top, x), soft(side, y), (lw + lh - 2) >> 2);
    let down = h * t + (y + 1) * (soft(side, h) - t);
    let across = w * s + (x + 1) * (soft(top, w) - s);
    let p = (w * down + h * across + w * h) >> (lw + lh + 1);
    p + ((pull(x, z) * (s - p) + pull(y, z) * (t - p) + 32) >> 6)
}

fn direction_fill(top: &Line, side: &Line, (lw, lh): (i64, i64), tilt: i64, x: i64, y: i64) -> i64 {
    let (w, h, la) = (1 << lw, 1 << lh, lw + lh);
    let steep = nth(&[0, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 23, 26, 29, 32], tilt.abs());
    let inverse = 16384 / steep.max(1);
    let line =
        |n: i64| if n >= 0 { top.at(n) } else { side.at(((-n * inverse + 256) >> 9).min(h)) };
    let shift = (y + 1) * steep * tilt.signum();
    let (n, f) = (x + (shift >> 5), shift - 32 * (shift >> 5));
    let g = if tilt.abs() > nth(&[16, 16, 14, 14, 2, 2, 0, 0, 0], la - 4) {
        [16 - f / 2, 32 - f / 2, 16 + f / 2, f / 2]
    } else {
        let g0 = (-f * (32 - f) * (32 - f) + 512) >> 10;
        let g2 = (f * (1024 + 128 * f - 3 * f * f) + 512) >> 10;
        let g3 = (-f * f * (32 - f) + 512) >> 10;
        [g0, 64 - g0 - g2 - g3, g2, g3]
    };
    let mut value = ((0..4).map(|i| nth(&g, i) * line(n + i)).sum::<i64>() + 32) >> 6;
    if tilt == 0 {
        value += (pull(x, (la - 2) >> 2) * (side.at(y + 1) - side.at(0)) + 32) >> 6;
    }
    let s = (lh + 8 - ilog2(3 * inverse - 2)).min(2);
    if tilt > 0 && s >= 0 {
        let opposite = side.at((y + 1 + (((x + 1) * inverse + 256) >> 9)).min(w + h));
        value += (pull(x, s) * (opposite - value) + 32) >> 6;
    }
    value
}

/// `(2ⁿ⁻¹ + sum) >> n`, wrapping as a signed 32-bit number before the shift.
fn rounded(sum: i64, n: i64) -> i64 {
    i64::from((sum + (1 << (n - 1))) as i32) >> n
}

/// Function `k` at place `j`, for a side of `n`.
fn basis(n: i64, sines: bool) -> Plane {
    Grid::new(n.min(32), n, |k, j| {
        let (scale, k, j, n) = (if k == 0 { 1.0 } else { 2.0 }, k as f64, j as f64, n as f64);
        let m = 2.0 * n + 1.0;
        let value = match sines {
            false => (scale / n).sqrt() * (PI * k * (j + 0.5) / n).cos(),
            true => (4.0 / m).sqrt() * (PI * (2.0 * k + 1.0) * (j + 1.0) / m).sin(),
        } * 16384.0;
        assert!((value - value.round()).abs() < 0.4999, "too near a tie");
        value.round() as i64
    })
}

// Pure layers

/// What the means around a node say of it.
struct Surroundings {
    across: i64,
    level: i64,
    rise: i64,
    ahead: i64,
    q: i64,
    slope: i64,
}

fn size(n: i64, q: i64) -> i64 {
    ilog2(((n.abs() << 8) >> (ilog2(q) - 1)) + 1).min(7)
}

impl Tile<'_> {
    fn surroundings(&self, Node { x, y, lw, lh, vw, vh, ar, bl, .. }: Node) -> Surroundings {
        // Until the layer is iterated, its plane holds the means.
        let m = |x, y| self.planes[self.layer as usize].at(x, y);
        let mean = |f: &dyn Fn(i64) -> i64| (f(1) + f(3) + f(5) + f(7) + 2) >> 2;
        let top = (y > 0).then(|| mean(&|j| m(x + vw * j / 8, y - 1)));
        let left = (x > 0).then(|| mean(&|j| m(x - 1, y + vh * j / 8)));
        let (top, left) = (top.or(left).unwrap_or(0), left.or(top).unwrap_or(0));
        let corner = if x > 0 && y > 0 { m(x - 1, y - 1) } else { top };
        let right = if y > 0 && ar > 0 && x + vw < self.w { m(x + vw, y - 1) } else { top };
        let below = if x > 0 && bl > 0 && y + vh < self.h { m(x - 1, y + vh) } else { left };
        let g = 8 + 2 * (lw - lh);
        let level = (g * top + (16 - g) * left + 8) >> 4;
        let (rise, ahead) = (level - corner, right + below - top - left);
        let q = step(nth(&self.header.steps, self.layer) - 16 * (lw + lh));
        let slope = size(rise.abs() + (right - top).abs() + (below - left).abs(), q);
        Surroundings { across: top - left, level, rise, ahead, q, slope }
    }

    fn pure_block(&mut self, node: Node) -> Cell {
        let Node { x, y, lw, lh, w, h, .. } = node;
        let Surroundings { across, level, rise, ahead, q, slope } = self.surroundings(node);
        let (chroma, area, shape) = (one(self.layer > 0), lw + lh - 2, 6 * (lw - 1) + lh - 1);
        let [l, a, _] = self.beside(node);
        let lean = |n: i64| 3 + n.signum() * size(n, q).min(3);
        let n = self.signed(12, |i| {
            contexts![
                PURE_MEAN_AREA[chroma, area, i],
                PURE_MEAN_SLOPE[size(across, q), slope, i],
                PURE_MEAN_BESIDE[finer(lh, l.lh), finer(lw, a.lw), i],
                PURE_MEAN_LEAN[lean(rise), lean(ahead), i.min(2)],
            ]
        });
        let mean = (level + ((rise + ahead + 2) >> 2) + ((n * q + 128) >> 8)).clamp(-2040, 2040);
        for (i, j) in self::area(w, h) {
            self.planes[self.layer as usize].set(x + i, y + j, mean);
        }
        let kind = self.unary(3, |i| {
            contexts![
                PURE_KIND_SHAPE[chroma, shape, i],
                PURE_KIND_BESIDE[l.density, a.density, i],
                PURE_KIND_MEAN[slope, n.abs().min(4), i],
            ]
        });
        let isometry = self.binary(3 * one(kind >= 2), |i| contexts![PURE_ISOMETRY[kind - 2, i]]);
        self.note("pure kind", kind);
        self.note("pure isometry", isometry);
        if kind > 0 {
            let (sw, sh) = if isometry & 4 != 0 { (h, w) } else { (w, h) };
            let (room_x, room_y) = (self.w - 2 * sw, self.h - 2 * sh);
            let mut place = |centred: i64, room: i64| match kind {
                1 => centred,
                2 => {
                    let near =
                        self.binary(4, |i| contexts![PURE_NEAR[area, one(isometry != 0), i]]);
                    2 * ((centred >> 1) + near - 8)
                }
                _ => {
                    let s = w.min(h).clamp(4, 16);
                    s * self.uniform(room.max(0) / s + 1)
                }
            };
            let corner = (place(x + w / 2 - sw, room_x), place(y + h / 2 - sh, room_y));
            let contrast = self.binary(5, |i| {
                contexts![PURE_CONTRAST[kind - 1, area, i], PURE_CONTRAST_SLOPE[kind - 1, slope, i]]
            }) - 15;
            self.pure_maps.push((node, mean, Map::Shrunk { corner, isometry, contrast }));
        }
        Cell { lw, lh, density: kind, ..Cell::default() }
    }

    fn iterate(&mut self) {
        let (maps, plane) = (take(&mut self.pure_maps), &mut self.planes[self.layer as usize]);
        for &(n, mean, map) in (1..self.header.iterations).flat_map(|_| &maps) {
            let Map::Shrunk { corner, isometry, contrast } = map else { unreachable!() };
            let domain = Grid::new(n.w, n.h, |x, y| quad(plane, n, corner, isometry, x, y));
            let average = (domain.items.iter().sum::<i64>() + n.w * n.h / 2) >> (n.lw + n.lh);
            for (x, y) in area(n.w, n.h) {
                let sample = mean + (((domain.at(x, y) - average) * contrast + 16) >> 5);
                plane.set(n.x + x, n.y + y, sample.clamp(-2040, 2040));
            }
        }
    }

    // Alpha

    fn alpha(&mut self) -> Plane {
        let (w, max, mut alpha) = (self.w, self.header.max, zeros(self.w, self.h));
        let bits = |n: i64| if n == 0 { 0 } else { 1 + ilog2(n.abs()) };
        self.rate = 512;
        for y in 0..self.h {
            let equal = y > 1 && (0..w).all(|x| alpha.at(x, y - 1) == alpha.at(x, y - 2));
            if y > 0 && self.bit(contexts![ALPHA_ROW[one(equal)]]) {
                (0..w).for_each(|x| alpha.set(x, y, alpha.at(x, y - 1)));
                continue;
            }
            let mut missed = 0;
            for x in 0..w {
                let get = |i, j| alpha.has(x + i, y + j).then(|| alpha.at(x + i, y + j));
                let left = get(-1, 0).or(get(0, -1)).unwrap_or(max);
                let above = get(0, -1).unwrap_or(left);
                let (corner, right) = (get(-1, -1).unwrap_or(above), get(1, -1).unwrap_or(above));
                let guess = (left + above - corner).clamp(left.min(above), left.max(above));
                let slope = (left - corner).abs() + (above - corner).abs() + (right - above).abs();
                let (end, trend) =
                    (one(guess == 0) + 2 * one(guess == max), (right - above).signum());
                missed = self.signed(15, |i| {
                    contexts![ALPHA_SLOPE[bits(slope), i], ALPHA_SHAPE[end, 1 + trend, bits(missed).min(3), i]]
                });
                alpha.set(x, y, (guess + missed).clamp(0, max));
            }
        }
        alpha
    }
}

// Pixels

/// A picture's size and depth, and its interleaved samples.
#[derive(PartialEq)]
struct Pixels {
    width: i64,
    height: i64,
    channels: i64,
    max: i64,
    samples: Vec<u16>,
}

fn decode(file: &[u8], tools: &mut Tools) -> Pixels {
    let chunks = chunks(file);
    let tagged = |tag| chunks.iter().filter(move |chunk| chunk.0 == tag).map(|chunk| chunk.1);
    assert_eq!(tagged(b'G').count(), 0, "a geometric code");
    assert!(
        version(file) == 1 || tagged(b'L').count() == 0,
        "listed tiles, which this decoder lacks"
    );
    let header = Header::read(version(file), tagged(b'H').next().expect("a header"));
    let Header { width, height, max, .. } = header;
    assert_eq!(tagged(b'T').count(), header.tiles().count(), "the number of tiles");

    let colours = header.colours();
    let mut channels = vec![zeros(width, height); colours + usize::from(header.alpha)];
    for ([left, top, w, h], body) in header.tiles().zip(tagged(b'T')) {
        for (channel, own) in channels.iter_mut().zip(tile_channels(&header, (w, h), body, tools)) {
            area(w, h).for_each(|(x, y)| channel.set(left + x, top + y, own.at(x, y)));
        }
    }
    for channel in channels[..colours].iter_mut().filter(|_| header.scheme != LOSSLESS) {
        for (x, y) in area(width - 7, height).filter(|&(x, _)| x > 0 && x % header.tile == 0) {
            tools.insert(("upright seam", seam(&header, channel, |i| (x + i, y))));
        }
        for (x, y) in area(width, height - 7).filter(|&(_, y)| y > 0 && y % header.tile == 0) {
            tools.insert(("level seam", seam(&header, channel, |i| (x, y + i))));
        }
    }
    let pixels = area(width, height);
    let samples = pixels.flat_map(|(x, y)| channels.iter().map(move |plane| plane.at(x, y) as u16));
    Pixels { width, height, channels: channels.len() as i64, max, samples: samples.collect() }
}

fn level(fine: i64, max: i64) -> i64 {
    ((fine * (max / 255) + 512) >> 10).clamp(0, max)
}

/// A tile's one or three channels, and then its alpha if it has any.
fn tile_channels(
    header: &Header,
    (w, h): (i64, i64),
    mut body: &[u8],
    tools: &mut Tools,
) -> Vec<Plane> {
    let (max, apart) = (header.max, header.alpha && header.version == 2);
    let alpha = apart.then(|| parts::alpha(string(&mut body), (w, h), max, tools));
    if header.scheme == LOSSLESS {
        let planes = lossless::decode(body, (header.planes(), (w, h), max), tools);
        let order = if header.colour == 2 { [1, 0, 2] } else { [0; 3] };
        return order[..header.colours()].iter().map(|&c| planes[c].clone()).chain(alpha).collect();
    }
    let filtering = Filtering::read(header, &mut body);
    let planes = decode_tile(header, (w, h), &filtering, &mut RangeDecoder::new(body), tools);
    let channel = |m: &[i64; 2]| {
        Grid::new(w, h, |x, y| {
            let p = |plane: usize| planes[plane].at(x, y);
            let chroma = if header.colour == 2 { m[0] * p(1) + m[1] * p(2) } else { 0 };
            let fine = 64 * (p(0) + 2040) + chroma;
            if header.curve.is_empty() {
                level(fine, max)
            } else {
                parts::toned(&header.curve, fine, max)
            }
        })
    };
    let alpha = alpha.or_else(|| planes.get(header.steps.len()).cloned());
    header.matrix[..header.colours()].iter().map(channel).chain(alpha).collect()
}

/// Smooths one line across a seam, which lies before `place(0)`. Gives r, or 0 if nothing changes.
fn seam(header: &Header, channel: &mut Plane, place: impl Fn(i64) -> (i64, i64)) -> i64 {
    let a: Vec<i64> = (-8..8).map(&place).map(|(x, y)| channel.at(x, y)).collect();
    let limit = (step(header.steps[0]) >> 8).min(2040) * header.max / 4080;
    let limit = match header.curve[..] {
        [first, .., last] => limit * (last - first).abs() / 65535,
        _ => limit,
    };
    let jump = (3 * (a[8] - a[7]) - (a[9] - a[6])) / 2;
    let flat = |r: usize| (a[8 - r] - a[7]).abs() + (a[7 + r] - a[8]).abs() <= limit / 2;
    let reaches = [2, 4, 8].into_iter().take_while(|&r| jump.abs() <= limit && flat(r));
    let r = reaches.last().unwrap_or(0) as i64;
    for d in 0..r {
        let change = (jump * (2 * (r - d) - 1) + 2 * r * jump.signum()) / (4 * r);
        for (i, change) in [(-1 - d, change), (d, -change)] {
            let (x, y) = place(i);
            channel.set(x, y, (nth(&a, 8 + i) + change).clamp(0, header.max));
        }
    }
    r
}
