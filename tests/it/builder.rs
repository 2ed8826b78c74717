//! Writes archives byte by byte, faults included. It shares no code with the crate.

use std::fmt;
use std::io::Write;
use std::rc::Rc;

pub(crate) const TEXT: &[u8] = b"Sphinx of black quartz, judge my vow. Sphinx of black quartz, judge my vow.\n";
/// 2021-03-04 05:06:08.
pub(crate) const DOS_TIME: u32 = 41 << 25 | 3 << 21 | 4 << 16 | 5 << 11 | 6 << 5 | 4;
pub(crate) const SENTINEL: u32 = u32::MAX;

/// Little-endian integers and byte strings, joined.
macro_rules! bytes {
    ($($part:expr),* $(,)?) => { [$($crate::builder::Bytes::bytes(&$part)),*].concat() };
}
pub(crate) use bytes;

pub(crate) trait Bytes {
    fn bytes(&self) -> Vec<u8>;
}

macro_rules! as_bytes {
    ($method:ident: $($type:ty),*) => {$(
        impl Bytes for $type {
            fn bytes(&self) -> Vec<u8> {
                self.$method().to_vec()
            }
        }
    )*};
}
as_bytes!(to_le_bytes: u8, u16, u32, u64, i32);
as_bytes!(as_bytes: &str, String);
as_bytes!(as_slice: Vec<u8>);

impl Bytes for &[u8] {
    fn bytes(&self) -> Vec<u8> {
        self.to_vec()
    }
}

impl<const N: usize> Bytes for &[u8; N] {
    fn bytes(&self) -> Vec<u8> {
        self.to_vec()
    }
}

pub(crate) fn crc(data: &[u8]) -> u32 {
    crc32fast::hash(data)
}

pub(crate) fn deflate(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

/// The values of one header. An entry starts with true ones, and edits plant the faults.
#[derive(Clone, Default)]
pub(crate) struct Head {
    pub(crate) host: u8,
    pub(crate) version: u16,
    pub(crate) flags: u16,
    pub(crate) method: u16,
    pub(crate) time: u32,
    pub(crate) crc: u32,
    pub(crate) compressed: u32,
    pub(crate) size: u32,
    pub(crate) disk: u16,
    pub(crate) attributes: u32,
    pub(crate) offset: u32,
    pub(crate) name: Vec<u8>,
    pub(crate) extra: Vec<u8>,
    pub(crate) comment: Vec<u8>,
}

impl Head {
    fn common(&self) -> Vec<u8> {
        let lengths = bytes![self.name.len() as u16, self.extra.len() as u16];
        bytes![self.version, self.flags, self.method, self.time, self.crc, self.compressed, self.size, lengths]
    }

    pub(crate) fn local(&self) -> Vec<u8> {
        bytes![b"PK\x03\x04", self.common(), self.name, self.extra]
    }

    pub(crate) fn central(&self) -> Vec<u8> {
        let rest = bytes![self.comment.len() as u16, self.disk, 0u16, self.attributes, self.offset];
        bytes![b"PK\x01\x02", 30u8, self.host, self.common(), rest, self.name, self.extra, self.comment]
    }
}

type Edit = Rc<dyn Fn(&mut Head)>;

#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) name: Vec<u8>,
    pub(crate) data: Vec<u8>,
    method: u16,
    payload: Option<Vec<u8>>,
    streamed: bool,
    alignment: usize,
    after: Vec<u8>,
    listed: bool,
    local: Vec<Edit>,
    central: Vec<Edit>,
}

impl fmt::Debug for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", archive([self.clone()]).escape_ascii())
    }
}

/// A deflated Unix file of mode 644.
pub(crate) fn file(name: impl Bytes) -> Entry {
    let (local, central, after) = Default::default();
    Entry {
        name: name.bytes(),
        data: TEXT.to_vec(),
        method: 8,
        payload: None,
        streamed: false,
        alignment: 1,
        after,
        listed: true,
        local,
        central,
    }
}

pub(crate) fn folder(name: &str) -> Entry {
    file(name).data("").stored().mode(0o040_755)
}

pub(crate) fn link(name: &str, target: &str) -> Entry {
    file(name).data(target).stored().mode(0o120_777)
}

impl Entry {
    pub(crate) fn data(self, data: impl Bytes) -> Self {
        Self { data: data.bytes(), ..self }
    }

    pub(crate) fn method(self, method: u16) -> Self {
        Self { method, ..self }
    }

    pub(crate) fn stored(self) -> Self {
        self.method(0)
    }

    /// The bytes to write in place of the compressed data.
    pub(crate) fn payload(self, payload: impl Bytes) -> Self {
        Self { payload: Some(payload.bytes()), ..self }
    }

    /// With bit 3, zeros in the local header, and a descriptor.
    pub(crate) fn streamed(self) -> Self {
        Self { streamed: true, ..self }
    }

    pub(crate) fn aligned(self, alignment: usize) -> Self {
        Self { alignment, ..self }
    }

    pub(crate) fn followed_by(self, bytes: impl Bytes) -> Self {
        Self { after: bytes.bytes(), ..self }
    }

    pub(crate) fn unlisted(self) -> Self {
        Self { listed: false, ..self }
    }

    pub(crate) fn local(mut self, edit: impl Fn(&mut Head) + 'static) -> Self {
        self.local.push(Rc::new(edit));
        self
    }

    pub(crate) fn central(mut self, edit: impl Fn(&mut Head) + 'static) -> Self {
        self.central.push(Rc::new(edit));
        self
    }

    pub(crate) fn both(self, edit: impl Fn(&mut Head) + Clone + 'static) -> Self {
        self.local(edit.clone()).central(edit)
    }

    pub(crate) fn extras(self, local: impl Bytes, central: impl Bytes) -> Self {
        let (local, central) = (local.bytes(), central.bytes());
        self.local(move |head| head.extra.extend(&local)).central(move |head| head.extra.extend(&central))
    }

    pub(crate) fn extra(self, extra: impl Bytes) -> Self {
        self.extras(extra.bytes(), extra)
    }

    pub(crate) fn flags(self, flags: u16) -> Self {
        self.both(move |head| head.flags |= flags)
    }

    pub(crate) fn utf8(self) -> Self {
        self.flags(1 << 11)
    }

    pub(crate) fn version(self, version: u16) -> Self {
        self.both(move |head| head.version = version)
    }

    pub(crate) fn time(self, time: u32) -> Self {
        self.both(move |head| head.time = time)
    }

    pub(crate) fn mode(self, mode: u32) -> Self {
        self.central(move |head| head.attributes = mode << 16)
    }

    pub(crate) fn made_on_windows(self) -> Self {
        self.central(|head| (head.host, head.attributes) = (0, 0x20))
    }

    pub(crate) fn comment(self, comment: impl Bytes) -> Self {
        let comment = comment.bytes();
        self.central(move |head| head.comment = comment.clone())
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Zip {
    pub(crate) entries: Vec<Entry>,
    pub(crate) prefix: Vec<u8>,
    pub(crate) before_directory: Vec<u8>,
    pub(crate) zip64: bool,
    pub(crate) comment: Vec<u8>,
}

impl Zip {
    pub(crate) fn of(entries: impl IntoIterator<Item = Entry>) -> Self {
        Self { entries: entries.into_iter().collect(), ..Self::default() }
    }

    /// With a sound entry on each side, so that a fix has to move offsets.
    pub(crate) fn around(entries: impl IntoIterator<Item = Entry>) -> Self {
        Self::of([file("first.txt")].into_iter().chain(entries).chain([file("zzz/last.txt").data("the end")]))
    }

    pub(crate) fn build(&self) -> Vec<u8> {
        let (mut out, mut directory, mut count) = (self.prefix.clone(), Vec::new(), 0u64);
        for entry in &self.entries {
            let packed = || if entry.method == 8 { deflate(&entry.data) } else { entry.data.clone() };
            let payload = entry.payload.clone().unwrap_or_else(packed);
            let mut central = Head {
                host: 3,
                version: 20,
                flags: if entry.streamed { 8 } else { 0 },
                method: entry.method,
                time: DOS_TIME,
                crc: crc(&entry.data),
                compressed: payload.len() as u32,
                size: entry.data.len() as u32,
                attributes: 0o100_644 << 16,
                offset: out.len() as u32,
                name: entry.name.clone(),
                ..Head::default()
            };
            let descriptor = bytes![b"PK\x07\x08", central.crc, central.compressed, central.size];
            let mut local = if entry.streamed {
                Head { crc: 0, compressed: 0, size: 0, ..central.clone() }
            } else {
                central.clone()
            };
            entry.local.iter().for_each(|edit| edit(&mut local));
            entry.central.iter().for_each(|edit| edit(&mut central));
            let start = out.len() + local.local().len();
            local.extra.resize(local.extra.len() + start.next_multiple_of(entry.alignment) - start, 0);
            out.extend(bytes![
                local.local(),
                payload,
                if entry.streamed { descriptor } else { Vec::new() },
                entry.after
            ]);
            if entry.listed {
                directory.extend(central.central());
                count += 1;
            }
        }
        out.extend(&self.before_directory);
        let (offset, size) = (out.len() as u64, directory.len() as u64);
        out.extend(directory);
        if self.zip64 {
            out.extend(zip64_end(count, size, offset));
        }
        let count = if self.zip64 { count.min(0xffff) } else { count } as u16;
        bytes![
            out,
            b"PK\x05\x06",
            0u32,
            count,
            count,
            size as u32,
            offset as u32,
            self.comment.len() as u16,
            self.comment
        ]
    }
}

/// The Zip64 end record and its locator.
pub(crate) fn zip64_end(count: u64, size: u64, offset: u64) -> Vec<u8> {
    bytes![
        b"PK\x06\x06",
        44u64,
        45u16,
        45u16,
        0u64,
        count,
        count,
        size,
        offset,
        b"PK\x06\x07",
        0u32,
        offset + size,
        1u32
    ]
}

pub(crate) fn archive(entries: impl IntoIterator<Item = Entry>) -> Vec<u8> {
    Zip::of(entries).build()
}

pub(crate) fn among(entry: Entry) -> Vec<u8> {
    Zip::around([entry]).build()
}

pub(crate) fn find(bytes: &[u8], wanted: &[u8]) -> usize {
    memchr::memmem::find(bytes, wanted).unwrap()
}

/// With `new` written at `at`, which counts back from the end if it is negative.
pub(crate) fn patched(mut bytes: Vec<u8>, at: isize, new: impl Bytes) -> Vec<u8> {
    let (at, new) = (at.rem_euclid(bytes.len() as isize) as usize, new.bytes());
    bytes[at..at + new.len()].copy_from_slice(&new);
    bytes
}
