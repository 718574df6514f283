//! The outermost layer: magic, version, feature flags, chunks and a checksum.

pub use crate::version::Version;
use crate::{Error, ErrorKind, Result};

/// The first bytes of every file. The high bit shows up a transfer that strips it.
pub const MAGIC: [u8; 4] = *b"\x8aFIC";
/// The first bytes of a set: version 2, with the first feature.
pub const SET_HEAD: [u8; 6] = *b"\x8aFIC\x02\x01";
pub(crate) const CHECKSUM_BYTES: usize = 4;

/// The kind of a chunk. A reader skips the kinds that it does not know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tag(pub u8);

impl Tag {
    pub const HEADER: Self = Self(b'H');
    pub const POOLS: Self = Self(b'P');
    pub const TILING: Self = Self(b'L');
    pub const ROUNDED: Self = Self(b'R');
    pub const TILE: Self = Self(b'T');
    pub const CODE: Self = Self(b'G');
    pub const ICC: Self = Self(b'i');
    pub(crate) const SHARED_ICC: Self = Self(b'I');
    pub const EXIF: Self = Self(b'e');
    pub const XMP: Self = Self(b'x');
    pub(crate) const CICP: Self = Self(b'c');
    pub(crate) const GAMMA: Self = Self(b'g');
    pub(crate) const CHROMATICITIES: Self = Self(b'p');
    pub(crate) const CONTENT_LIGHT: Self = Self(b'l');
    pub(crate) const MASTERING_DISPLAY: Self = Self(b'm');
    pub(crate) const DENSITY: Self = Self(b'd');
    pub(crate) const IPTC: Self = Self(b'n');
    pub(crate) const COMMENTS: Self = Self(b'r');
    pub(crate) const TEXT: Self = Self(b't');
}

/// Builds a file chunk by chunk.
pub struct Writer {
    bytes: Vec<u8>,
}

impl Writer {
    pub fn new(version: Version) -> Self {
        let mut bytes = MAGIC.to_vec();
        bytes.push(version as u8);
        put_varint(&mut bytes, 0); // One picture needs no feature.
        Self { bytes }
    }

    pub fn chunk(&mut self, tag: Tag, body: &[u8]) {
        self.bytes.push(tag.0);
        put_varint(&mut self.bytes, body.len() as u64);
        self.bytes.extend_from_slice(body);
    }

    pub fn finish(mut self) -> Vec<u8> {
        let checksum = crc32fast::hash(&self.bytes);
        self.bytes.extend_from_slice(&checksum.to_be_bytes());
        self.bytes
    }
}

/// A file whose checksum holds and whose chunks all lie inside it.
#[derive(Clone, Copy)]
pub struct Container<'a> {
    pub(crate) version: Version,
    pub(crate) chunks: &'a [u8],
    size: u64,
    /// The bytes of a profile that another entry of its set holds.
    pub(crate) shared: u64,
}

impl<'a> Container<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let cut_short = || Error::damaged("it is cut short");
        if !bytes.starts_with(&MAGIC) {
            return Err(Error::new(ErrorKind::Format, "not a .fic file"));
        }
        let (covered, checksum) =
            bytes.split_last_chunk::<CHECKSUM_BYTES>().ok_or_else(cut_short)?;
        let (&version, mut rest) =
            covered.get(MAGIC.len()..).and_then(<[u8]>::split_first).ok_or_else(cut_short)?;
        // Every version ends in this checksum, so damage is never mistaken for a later format.
        let is_set = bytes.starts_with(&SET_HEAD);
        if crc32fast::hash(covered) != u32::from_be_bytes(*checksum) {
            let hope = if is_set { "; it is a set, so `fic unpack` may save entries" } else { "" };
            return Err(Error::damaged(format!(
                "its checksum does not match, so it was cut short or altered{hope}"
            )));
        }
        if is_set {
            let message = "the file is a set of pictures: take them out with `fic unpack` or `fic decode --entry`, or in a program with `Set`";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        if version == 0 {
            return Err(Error::damaged("there is no format version 0"));
        }
        let Some(version) = Version::from_number(version) else {
            let message = format!(
                "the file has format version {version}, and this release reads up to {}: it needs a newer fic",
                Version::LATEST as u8
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        };
        let features = take_varint(&mut rest).ok_or_else(cut_short)?;
        if features != 0 {
            // The first is that of sets, so any other is the cause.
            let unknown = if features > 1 { features & !1 } else { features };
            let message = format!(
                "the file requires unknown feature {}: it needs a newer fic",
                unknown.trailing_zeros()
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        Self::of_chunks(version, rest, bytes.len() as u64).checked()
    }

    /// Chunks that count as a file of this size.
    pub(crate) fn of_chunks(version: Version, chunks: &'a [u8], size: u64) -> Self {
        Self { version, chunks, size, shared: 0 }
    }

    pub(crate) fn checked(self) -> Result<Self> {
        let mut rest = self.chunks;
        while !rest.is_empty() {
            take_chunk(&mut rest).ok_or_else(|| Error::damaged("a chunk runs past the end"))?;
        }
        Ok(self)
    }

    pub(crate) fn all_chunks(&self) -> impl Iterator<Item = (Tag, &'a [u8])> + use<'a> {
        let mut rest = self.chunks;
        std::iter::from_fn(move || take_chunk(&mut rest))
    }

    /// The bodies of the chunks of one kind, in file order.
    pub fn chunks(&self, tag: Tag) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.all_chunks().filter_map(move |(found, body)| (found == tag).then_some(body))
    }

    /// The bytes of the whole file.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The bytes in the bodies of every other kind of chunk. A shared profile takes none.
    pub fn bytes_outside(&self, tags: &[Tag]) -> u64 {
        let others = self.all_chunks().filter(|(tag, _)| !tags.contains(tag));
        others.map(|(_, body)| body.len() as u64).sum::<u64>() - self.shared
    }

    /// The body of the first chunk of one kind.
    pub fn chunk(&self, tag: Tag) -> Option<&'a [u8]> {
        self.chunks(tag).next()
    }
}

fn take_chunk<'a>(bytes: &mut &'a [u8]) -> Option<(Tag, &'a [u8])> {
    Some((Tag(*bytes.split_off_first()?), take_string(bytes)?))
}

/// Reads a length, and that many bytes.
pub(crate) fn take_string<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(take_varint(bytes)?).ok()?;
    bytes.split_off(..length)
}

/// Appends seven bits a byte, lowest first; a byte's high bit says that another follows.
pub(crate) fn put_varint(bytes: &mut Vec<u8>, value: u64) {
    put_wide_varint(bytes, value.into());
}

pub(crate) fn put_wide_varint(bytes: &mut Vec<u8>, mut value: u128) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Reads what [`put_varint`] wrote, in at most nine bytes.
pub(crate) fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    take_wide_varint(bytes, 9).map(|value| value as u64)
}

pub(crate) fn take_wide_varint(bytes: &mut &[u8], most_bytes: u32) -> Option<u128> {
    let mut value = 0;
    for shift in (0..7 * most_bytes).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u128::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}
