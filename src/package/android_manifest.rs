//! An APK's AndroidManifest.xml, which aapt has compiled to the binary XML of Android's `ResourceTypes.h`: chunks that
//! each state their type and size. Only the few values are read that decide what Android demands of the ZIP.
//!
//! No count or size in it is trusted: nothing is allocated by one, and every step moves forward.

use crate::format::cursor::integer_at;

const STRING_POOL: u16 = 0x0001;
const START_ELEMENT: u16 = 0x0102;
const END_ELEMENT: u16 = 0x0103;
/// Gives the first strings of the pool each a resource id. Android knows an attribute by that, and not by its name.
const RESOURCE_MAP: u16 = 0x0180;

const MIN_SDK_VERSION: u32 = 0x0101_020c;
const TARGET_SDK_VERSION: u32 = 0x0101_0270;
const EXTRACT_NATIVE_LIBS: u32 = 0x0101_04ea;

/// A value is `None` where it is not in this file: it refers to a resource, or a split APK takes it from its base.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct AndroidManifest {
    pub(crate) target_sdk: Option<u32>,
    /// Whether the installer copies the native libraries out. If not, they are mapped straight from the APK.
    pub(crate) extracts_native_libs: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Malformed {
    /// It is XML as text.
    NotCompiled,
    /// The sizes of the chunk at this offset do not fit its place, or what it holds.
    Chunk(usize),
    NoStringPool,
    /// It has no element, or the first is not `manifest`.
    NoRoot,
}

impl AndroidManifest {
    /// From API level 30 on, an app must store its resource table, and be signed by scheme v2 or a later one.
    pub(crate) fn targets_android_11(self) -> bool {
        self.target_sdk.is_some_and(|level| level >= 30)
    }

    pub(crate) fn parse(content: &[u8]) -> Result<Self, Malformed> {
        let is_text = || content.strip_prefix(b"\xef\xbb\xbf").unwrap_or(content).trim_ascii_start().starts_with(b"<");
        let whole = Chunk::at(content, 0)
            .ok_or_else(|| if is_text() { Malformed::NotCompiled } else { Malformed::Chunk(0) })?;
        let (mut at, mut walk) = (whole.header_len, Walk::default());
        // Android stops at the end of the root element, so whatever follows it does not count.
        while at < whole.bytes.len() && !(walk.has_root && walk.depth == 0) {
            let chunk = Chunk::at(whole.bytes, at).ok_or(Malformed::Chunk(at))?;
            match chunk.kind {
                STRING_POOL if !walk.has_root => walk.pool = Some(StringPool::of(chunk).ok_or(Malformed::Chunk(at))?),
                RESOURCE_MAP if !walk.has_root => walk.resource_ids = chunk.body(),
                START_ELEMENT => walk.enter(Element::of(chunk).ok_or(Malformed::Chunk(at))?)?,
                END_ELEMENT => walk.depth = walk.depth.saturating_sub(1),
                _ => {}
            }
            at += chunk.bytes.len();
        }
        walk.has_root.then(|| walk.values()).ok_or(Malformed::NoRoot)
    }
}

/// What has been met so far.
#[derive(Default)]
struct Walk<'a> {
    pool: Option<StringPool<'a>>,
    resource_ids: &'a [u8],
    depth: usize,
    has_root: bool,
    is_split: bool,
    target_sdk: Option<Value>,
    extracts_native_libs: Option<Value>,
}

impl Walk<'_> {
    fn enter(&mut self, element: Element) -> Result<(), Malformed> {
        let pool = self.pool.ok_or(Malformed::NoStringPool)?;
        let has_id =
            |name: u32, id| integer_at::<u32>(self.resource_ids, (name as usize).saturating_mul(4)) == Some(id);
        let value_of = |id| element.attributes().find(|&(name, _)| has_id(name, id)).map(|(_, value)| value);
        match self.depth {
            0 if !pool.is(element.name, "manifest") => return Err(Malformed::NoRoot),
            0 => (self.has_root, self.is_split) = (true, element.attributes().any(|(name, _)| pool.is(name, "split"))),
            1 if pool.is(element.name, "uses-sdk") => {
                self.target_sdk = value_of(TARGET_SDK_VERSION).or_else(|| value_of(MIN_SDK_VERSION));
            }
            1 if pool.is(element.name, "application") => self.extracts_native_libs = value_of(EXTRACT_NATIVE_LIBS),
            _ => {}
        }
        self.depth += 1;
        Ok(())
    }

    fn values(&self) -> AndroidManifest {
        let number = |value: Option<Value>, default| match value {
            Some(Value::Number(number)) => Some(number),
            Some(Value::Other) => None,
            None => Some(default).filter(|_| !self.is_split),
        };
        AndroidManifest {
            target_sdk: number(self.target_sdk, 1),
            extracts_native_libs: number(self.extracts_native_libs, 1).map(|truth| truth != 0),
        }
    }
}

#[derive(Clone, Copy)]
enum Value {
    /// An integer or a truth value.
    Number(u32),
    /// A reference, or a text such as the code name of a preview.
    Other,
}

#[derive(Clone, Copy)]
struct Chunk<'a> {
    kind: u16,
    header_len: usize,
    /// With its header.
    bytes: &'a [u8],
}

impl<'a> Chunk<'a> {
    const LEAST_HEADER_LEN: usize = 8;

    fn at(outer: &'a [u8], at: usize) -> Option<Self> {
        let rest = outer.get(at..)?;
        let header_len = usize::from(integer_at::<u16>(rest, 2)?);
        let bytes = rest.get(..integer_at::<u32>(rest, 4)? as usize)?;
        let kind = integer_at(rest, 0)?;
        (Self::LEAST_HEADER_LEN..=bytes.len()).contains(&header_len).then_some(Self { kind, header_len, bytes })
    }

    fn body(self) -> &'a [u8] {
        &self.bytes[self.header_len..]
    }
}

#[derive(Clone, Copy)]
struct StringPool<'a> {
    /// Where each string starts in `strings`, in 32 bits.
    offsets: &'a [u8],
    strings: &'a [u8],
    is_utf8: bool,
}

impl<'a> StringPool<'a> {
    fn of(chunk: Chunk<'a>) -> Option<Self> {
        const UTF8_FLAG: u32 = 1 << 8;
        let word = |at| integer_at::<u32>(chunk.bytes, at);
        let offsets = chunk.body().get(..(word(8)? as usize).checked_mul(4)?)?;
        Some(Self { offsets, strings: chunk.bytes.get(word(20)? as usize..)?, is_utf8: word(16)? & UTF8_FLAG != 0 })
    }

    /// Whether the string with this index is `wanted`, which is short and ASCII.
    fn is(self, index: u32, wanted: &str) -> bool {
        let offset = integer_at::<u32>(self.offsets, (index as usize).saturating_mul(4));
        let stored = offset.and_then(|offset| self.strings.get(offset as usize..)).unwrap_or_default();
        // In UTF-8 a string is preceded by its length in characters and in bytes, and in UTF-16 by that in units.
        let (len, mut stored) = (wanted.len() as u8, stored.iter().copied());
        let mut has = |bytes: &[u8]| bytes.iter().all(|&byte| stored.next() == Some(byte));
        match self.is_utf8 {
            true => has(&[len, len]) && has(wanted.as_bytes()),
            false => has(&[len, 0]) && wanted.bytes().all(|letter| has(&[letter, 0])),
        }
    }
}

#[derive(Clone, Copy)]
struct Element<'a> {
    /// An index into the string pool.
    name: u32,
    attributes: &'a [u8],
    attribute_len: usize,
}

impl<'a> Element<'a> {
    fn of(chunk: Chunk<'a>) -> Option<Self> {
        let body = chunk.body();
        let [start, attribute_len, count] = [8, 10, 12].map(|at| integer_at::<u16>(body, at).map(usize::from));
        let attributes = body.get(start?..)?.get(..attribute_len? * count?)?;
        Some(Self { name: integer_at(body, 4)?, attributes, attribute_len: attribute_len?.max(1) })
    }

    /// Each with the index of its name.
    fn attributes(self) -> impl Iterator<Item = (u32, Value)> + use<'a> {
        const INTEGER_TYPES: std::ops::RangeInclusive<u8> = 0x10..=0x1f;
        self.attributes.chunks(self.attribute_len).filter_map(|attribute| {
            let (name, kind, data) = (integer_at(attribute, 4)?, *attribute.get(15)?, integer_at(attribute, 16)?);
            Some((name, if INTEGER_TYPES.contains(&kind) { Value::Number(data) } else { Value::Other }))
        })
    }
}
