//! The one cursor that every record and block is read with. It cannot panic.
//!
//! A decoder names each member as it reads it. A quiet cursor only hands the values back and collects flaws;
//! a recording one also keeps every member, so `check` and `inspect` share one decoder. The readers are inlined,
//! so that a quiet cursor compiles down to plain loads.

use std::fmt;
use std::mem;

use super::plural::byte_count;
use super::position::Side;
use super::text::Charset;
use super::time::{Clock, UnixTime};
use super::value::{Member, Value};
use super::vocabulary::{Names, name_of};

/// The bytes ran out inside a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cut {
    pub(crate) member: &'static str,
    pub(crate) at: usize,
    pub(crate) needed: u64,
    pub(crate) left: usize,
}

impl fmt::Display for Cut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` needs {}, found {}", self.member, byte_count(self.needed), self.left)
    }
}

pub(crate) type Decoded<T = ()> = Result<T, Cut>;

/// A way in which bytes depart from their layout.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Flaw {
    pub(crate) kind: FlawKind,
    pub(crate) at: usize,
    pub(crate) message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FlawKind {
    /// Too few bytes for the members, or too many.
    Size,
    /// An inner checksum or stated length that the payload contradicts.
    Checksum,
    /// A value that the layout rules out.
    Value,
    Version,
    Reserved,
    /// A payload that was not unpacked.
    Unverified,
}

/// An integer member, in either byte order.
pub(crate) trait Integer: Copy + Into<i128> {
    const WIDTH: usize;
    fn read(bytes: &[u8], big_endian: bool) -> Option<Self>;
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl Integer for $type {
            const WIDTH: usize = size_of::<Self>();

            #[inline]
            fn read(bytes: &[u8], big_endian: bool) -> Option<Self> {
                let bytes = *bytes.first_chunk()?;
                Some(if big_endian { Self::from_be_bytes(bytes) } else { Self::from_le_bytes(bytes) })
            }
        }
    )*};
}
integers!(u8, u16, u32, u64, i8, i16, i32);

/// The little-endian integer at `at`, if `bytes` reaches that far.
#[inline]
pub(crate) fn integer_at<T: Integer>(bytes: &[u8], at: usize) -> Option<T> {
    T::read(bytes.get(at..)?, false)
}

pub(crate) struct Cursor<'a> {
    rest: &'a [u8],
    at: usize,
    big_endian: bool,
    /// Whether `at` counts bytes of the archive, as it does not inside an inflated payload.
    located: bool,
    members: Option<Vec<Member>>,
    flaws: Vec<Flaw>,
    pub(crate) side: Side,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub(crate) fn quiet(bytes: &'a [u8], side: Side) -> Self {
        Self { rest: bytes, at: 0, big_endian: false, located: true, members: None, flaws: Vec::new(), side }
    }

    pub(crate) fn recording(bytes: &'a [u8], side: Side) -> Self {
        Self { members: Some(Vec::new()), ..Self::quiet(bytes, side) }
    }

    /// Runs `decode` over all that is left. Too few bytes and too many both become flaws.
    #[inline]
    pub(crate) fn exactly(&mut self, decode: impl FnOnce(&mut Self) -> Decoded) {
        match decode(self) {
            Err(cut) => self.flaws.push(Flaw { kind: FlawKind::Size, at: cut.at, message: cut.to_string() }),
            Ok(()) if self.rest.is_empty() => return,
            Ok(()) => self.flaw(
                FlawKind::Size,
                format!("the last member is followed by {}, expected 0", byte_count(self.left())),
            ),
        }
        if !self.rest.is_empty() {
            self.rest("undecoded");
        }
    }

    #[inline]
    pub(crate) fn finish(self) -> (Vec<Member>, Vec<Flaw>) {
        (self.members.unwrap_or_default(), self.flaws)
    }

    pub(crate) fn left(&self) -> usize {
        self.rest.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub(crate) fn is_local(&self) -> bool {
        self.side == Side::Local
    }

    pub(crate) fn peek(&self) -> &'a [u8] {
        self.rest
    }

    /// The members from here on are big-endian.
    pub(crate) fn big_endian(&mut self) {
        self.big_endian = true;
    }

    /// Notes a flaw at the cursor.
    pub(crate) fn flaw(&mut self, kind: FlawKind, message: String) {
        self.flaw_behind(0, kind, message);
    }

    /// Notes a flaw in the `width` bytes just read. Only the first of a kind is kept, so a long list stays cheap.
    pub(crate) fn flaw_behind(&mut self, width: usize, kind: FlawKind, message: String) {
        if self.flaws.iter().all(|flaw| flaw.kind != kind) {
            self.flaws.push(Flaw { kind, at: self.at.saturating_sub(width), message });
        }
    }

    #[inline(always)]
    fn take(&mut self, member: &'static str, len: u64) -> Decoded<&'a [u8]> {
        let split = usize::try_from(len).ok().and_then(|len| self.rest.split_at_checked(len));
        let (taken, rest) = split.ok_or(Cut { member, at: self.at, needed: len, left: self.rest.len() })?;
        self.rest = rest;
        self.at += taken.len();
        Ok(taken)
    }

    #[inline(always)]
    fn record(&mut self, name: &'static str, width: Option<usize>, value: impl FnOnce() -> Value) {
        if let Some(members) = &mut self.members {
            let bytes = width.filter(|_| self.located).map(|width| self.at - width..self.at);
            members.push(Member { name, bytes, value: value() });
        }
    }

    /// Records a value that is worked out from members already read.
    pub(crate) fn derived(&mut self, name: &'static str, value: impl FnOnce() -> Value) {
        self.record(name, None, value);
    }

    /// An integer, recorded as `shown` makes it.
    #[inline(always)]
    pub(crate) fn integer<T: Integer>(&mut self, name: &'static str, shown: impl FnOnce(T) -> Value) -> Decoded<T> {
        let cut = Cut { member: name, at: self.at, needed: T::WIDTH as u64, left: self.rest.len() };
        let number = T::read(self.rest, self.big_endian).ok_or(cut)?;
        self.take(name, T::WIDTH as u64)?;
        self.record(name, Some(T::WIDTH), || shown(number));
        Ok(number)
    }

    #[inline(always)]
    pub(crate) fn number<T: Integer>(&mut self, name: &'static str) -> Decoded<T> {
        self.integer(name, |number: T| Value::Number(number.into()))
    }

    #[inline(always)]
    pub(crate) fn hex<T: Integer + Into<u64>>(&mut self, name: &'static str) -> Decoded<T> {
        self.integer(name, |number: T| Value::Hex(number.into(), T::WIDTH))
    }

    #[inline(always)]
    pub(crate) fn named<T: Integer + Into<u64>>(&mut self, name: &'static str, names: Names) -> Decoded<T> {
        self.integer(name, |number: T| Value::Named(number.into(), names))
    }

    /// A number that must be one of `names`.
    pub(crate) fn one_of<T: Integer + Into<u64>>(&mut self, name: &'static str, names: Names) -> Decoded<T> {
        let number: T = self.named(name, names)?;
        let found: u64 = number.into();
        if name_of(found, names).is_none() {
            let known: Vec<_> = names.iter().map(|(number, _)| number.to_string()).collect();
            self.flaw_behind(
                T::WIDTH,
                FlawKind::Value,
                format!("`{name}` is {found}, expected {}", known.join(" or ")),
            );
        }
        Ok(number)
    }

    #[inline(always)]
    pub(crate) fn bits<T: Integer + Into<u64>>(&mut self, name: &'static str, names: Names) -> Decoded<T> {
        self.integer(name, |bits: T| Value::Bits(bits.into(), names))
    }

    /// Flag bits, of which all but `names` are reserved.
    pub(crate) fn flags<T: Integer + Into<u64>>(&mut self, name: &'static str, names: Names) -> Decoded<T> {
        let bits: T = self.bits(name, names)?;
        self.reserved_bits(name, bits, !names.iter().fold(0, |known, (mask, _)| known | mask));
        Ok(bits)
    }

    /// Holds the `reserved` bits of the member just read to zero.
    pub(crate) fn reserved_bits<T: Integer + Into<u64>>(&mut self, name: &str, bits: T, reserved: u64) {
        let set = Into::<u64>::into(bits) & reserved;
        if set != 0 {
            self.flaw_behind(T::WIDTH, FlawKind::Reserved, format!("`{name}` has reserved bits {set:#x}, expected 0"));
        }
    }

    /// A member that is reserved, and zero until then.
    pub(crate) fn zero<T: Integer + Into<u64>>(&mut self, name: &'static str) -> Decoded {
        let bits: T = self.hex(name)?;
        self.reserved_bits(name, bits, u64::MAX);
        Ok(())
    }

    /// Reads a version, and says whether it is the `known` one. What follows any other is taken as opaque.
    pub(crate) fn version<T: Integer + PartialEq + fmt::Display>(&mut self, known: T) -> Decoded<bool> {
        let version: T = self.number("version")?;
        if version != known {
            self.flaw_behind(T::WIDTH, FlawKind::Version, format!("version {version}, expected {known}"));
            self.rest("data");
        }
        Ok(version == known)
    }

    #[inline(always)]
    pub(crate) fn time<T: Integer>(&mut self, name: &'static str, clock: Clock) -> Decoded<T> {
        self.integer(name, |raw: T| Value::Time(raw.into(), clock))
    }

    #[inline(always)]
    pub(crate) fn unix_time(&mut self, name: &'static str) -> Decoded<UnixTime> {
        self.time(name, Clock::Unix).map(UnixTime)
    }

    /// `len` bytes, recorded as `shown` makes them.
    #[inline(always)]
    pub(crate) fn slice(
        &mut self,
        name: &'static str,
        len: impl Into<u64>,
        shown: impl FnOnce(&[u8]) -> Value,
    ) -> Decoded<&'a [u8]> {
        let bytes = self.take(name, len.into())?;
        self.record(name, Some(bytes.len()), || shown(bytes));
        Ok(bytes)
    }

    #[inline(always)]
    pub(crate) fn bytes(&mut self, name: &'static str, len: impl Into<u64>) -> Decoded<&'a [u8]> {
        self.slice(name, len, |bytes| Value::Bytes(bytes.to_vec()))
    }

    pub(crate) fn skip(&mut self, name: &'static str, len: impl Into<u64>) -> Decoded {
        self.take(name, len.into()).map(drop)
    }

    pub(crate) fn rest(&mut self, name: &'static str) -> &'a [u8] {
        self.bytes(name, self.left() as u64).unwrap_or_default()
    }

    pub(crate) fn text(&mut self, name: &'static str, len: impl Into<u64>, charset: Charset) -> Decoded<&'a [u8]> {
        self.slice(name, len, |bytes| Value::Text(charset.decode(bytes)))
    }

    pub(crate) fn rest_as_text(&mut self, name: &'static str, charset: Charset) -> &'a [u8] {
        self.text(name, self.left() as u64, charset).unwrap_or_default()
    }

    /// Text up to and including `terminator`.
    pub(crate) fn text_until(&mut self, name: &'static str, terminator: u8, charset: Charset) -> Decoded<&'a [u8]> {
        let len = memchr::memchr(terminator, self.rest).unwrap_or(self.rest.len());
        let text = &self.rest[..len];
        self.slice(name, len as u64 + 1, |_| Value::Text(charset.decode(text)))?;
        Ok(text)
    }

    /// A slot of `width` bytes whose first `len` are text.
    pub(crate) fn text_in_slot(&mut self, name: &'static str, width: u8, len: u16, charset: Charset) -> Decoded {
        let used = usize::from(len).min(width.into());
        self.slice(name, width, |slot| Value::Text(charset.decode(&slot[..used])))?;
        if len > width.into() {
            let message = format!("`{name}` is said to be {} long, expected at most {width}", byte_count(len));
            self.flaw_behind(width.into(), FlawKind::Value, message);
        }
        Ok(())
    }

    /// Filler to the end of the block, recorded by its length.
    pub(crate) fn zero_padding(&mut self) -> Decoded {
        let padding = self.slice("padding", self.left() as u64, |bytes| Value::Number(bytes.len() as i128))?;
        if let Some(at) = padding.iter().position(|&byte| byte != 0) {
            let message = format!("the padding holds byte {:#04x}, expected only zeros", padding[at]);
            self.flaw_behind(padding.len() - at, FlawKind::Reserved, message);
        }
        Ok(())
    }

    fn nested<T>(
        &mut self,
        name: &'static str,
        wrap: fn(Vec<Member>) -> Value,
        decode: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.members.as_mut().map(mem::take);
        let result = decode(self);
        let inner = mem::replace(&mut self.members, outer);
        self.derived(name, || wrap(inner.unwrap_or_default()));
        result
    }

    /// Members that belong together under one name.
    pub(crate) fn group<T>(&mut self, name: &'static str, decode: impl FnOnce(&mut Self) -> T) -> T {
        self.nested(name, Value::Group, decode)
    }

    /// Groups of one shape, `count` of them or to the end. Each must read at least one byte.
    pub(crate) fn list(
        &mut self,
        name: &'static str,
        count: Option<u64>,
        mut item: impl FnMut(&mut Self) -> Decoded,
    ) -> Decoded {
        self.nested(name, Value::List, |cursor| {
            let mut read = 0;
            while count.map_or(!cursor.is_empty(), |count| read < count) {
                cursor.group("item", &mut item)?;
                read += 1;
            }
            Ok(())
        })
    }

    /// Runs `decode` over exactly the next `len` bytes.
    pub(crate) fn within(
        &mut self,
        name: &'static str,
        len: impl Into<u64>,
        decode: impl FnOnce(&mut Self) -> Decoded,
    ) -> Decoded {
        let start = self.at;
        let inside = self.take(name, len.into())?;
        let after = mem::replace(&mut self.rest, inside);
        self.at = start;
        self.exactly(decode);
        self.rest = after;
        Ok(())
    }

    /// Runs `decode` over bytes that were unpacked from the member just read.
    pub(crate) fn unpacked(&mut self, name: &'static str, bytes: &[u8], decode: impl FnOnce(&mut Cursor) -> Decoded) {
        let members = self.members.as_ref().map(|_| Vec::new());
        let mut inner = Cursor { located: false, members, ..Cursor::quiet(bytes, self.side) };
        inner.exactly(decode);
        let (members, flaws) = inner.finish();
        self.derived(name, || Value::Group(members));
        for flaw in flaws {
            self.flaw(flaw.kind, format!("in the unpacked `{name}`: {}", flaw.message));
        }
    }

    /// Holds a CRC member that ends `behind` bytes back to the `data` that it covers.
    pub(crate) fn verify_crc(&mut self, stated: u32, data: &[u8], behind: usize) -> bool {
        let computed = crc32fast::hash(data);
        if stated != computed {
            let message = format!("the block states CRC {stated:#010x}, its data has {computed:#010x}");
            self.flaw_behind(behind + 4, FlawKind::Checksum, message);
        }
        stated == computed
    }
}
