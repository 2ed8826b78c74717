//! What the unwrappers have in common: what each is given, what it yields, and where it writes.

use crate::error::Result;
use crate::format::position::Span;
use crate::io::limits::{self, Budget};
use crate::io::scratch::Scratch;
use crate::io::source::Source;
use crate::recover::identify::prefix::Stray;

/// What was done to an archive's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrapping {
    StrayBefore(Stray),
    /// White space after the end record, in a file that has another wrapping too.
    StrayAfter,
    HttpHeaders,
    Multipart,
    Chunks,
    /// The start of the same file, from a download that broke off.
    FirstAttempt,
    /// A byte range stands twice, from a download that was resumed too far back.
    Repeated,
    Gzip {
        /// Its stream is damaged, and not just cut short. Later bytes are copies of earlier ones, so any may be wrong.
        is_garbled: bool,
    },
    Base64,
    /// A CR was put before each LF.
    LineEnds,
    /// The bytes were read as text in this code page, and written in UTF-8.
    Utf8(&'static str),
    /// The same, but written in UTF-16.
    Utf16(&'static str),
    /// Mozilla's layout.
    DirectoryFirst,
}

/// One wrapping that came off.
#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub(crate) wrapping: Wrapping,
    /// The bytes with the wrapping still on.
    pub(crate) outer: Source,
    /// The ranges of `outer` that are cut away whole. A conversion has none.
    pub(crate) cut: Vec<Span>,
    /// The files of a form that are cut away too, each with its name if it has one.
    pub(crate) other_files: Vec<Option<String>>,
}

impl Wrapping {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::StrayBefore(_) | Self::StrayAfter => "stray text",
            Self::HttpHeaders => "HTTP headers",
            Self::Multipart => "a form",
            Self::Chunks => "chunked transfer",
            Self::FirstAttempt | Self::Repeated => "a resumed download",
            Self::Gzip { .. } => "gzip",
            Self::Base64 => "base64",
            Self::LineEnds => "converted line ends",
            Self::Utf8(_) => "UTF-8",
            Self::Utf16(_) => "UTF-16",
            Self::DirectoryFirst => "Mozilla's layout",
        }
    }

    /// Whether an archive under it shows none of its records.
    pub(crate) fn hides_records(self) -> bool {
        matches!(self, Self::Gzip { .. } | Self::Base64 | Self::Utf16(_))
    }
}

impl Layer {
    /// Whether the bytes that are cut away are more than a copy or the wrapping's own, as far as anyone has looked.
    pub(crate) fn may_cut_off_data(&self) -> bool {
        self.wrapping != Wrapping::FirstAttempt && self.other_files.is_empty()
    }
}

/// How far an unwrapper's own findings carry, and so what its result has to show before it is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Evidence {
    /// The wrapping is there beyond doubt. It comes off if there is any trace of an archive under it.
    Certain,
    /// The bytes could look so by chance. The result must be more of an archive than they are.
    Likely,
    /// The result must be an archive whose offsets are right.
    Weak,
}

pub(super) struct Unwrapped {
    pub(super) layer: Layer,
    pub(super) inner: Source,
    pub(super) evidence: Evidence,
}

/// The bytes that an unwrapper is to look at. They may be cut short or have holes, and are unwrapped as far as they go.
pub(super) struct Wrapped<'a> {
    pub(super) source: &'a Source,
    /// The first [`Self::OPENING_LEN`] bytes, by which an unwrapper tells whether to look any further.
    pub(super) opening: &'a [u8],
    /// Another wrapping has come off already.
    pub(super) is_inner: bool,
    pub(super) budget: &'a Budget,
    pub(super) limit: OutputLimit,
}

/// How many bytes one unwrapper may write.
#[derive(Clone, Copy, Debug)]
pub(super) enum OutputLimit {
    /// Only the start of the result is wanted.
    StopAt(u64),
    FailAt(u64),
}

impl<'a> Wrapped<'a> {
    pub(super) const OPENING_LEN: u64 = 128 << 10;

    /// The result of a wrapping that only has to be cut away around the spans to `keep`, which are in order.
    pub(super) fn keeping(&self, keep: &[Span], wrapping: Wrapping, evidence: Evidence) -> Unwrapped {
        let whole = self.source.whole();
        let starts = [whole.start].into_iter().chain(keep.iter().map(|span| span.end));
        let ends = keep.iter().map(|span| span.start).chain([whole.end]);
        let cut = starts.zip(ends).map(|(start, end)| start.to(end)).filter(|span| !span.is_empty()).collect();
        let inner = Source::join(keep.iter().map(|&span| self.source.range(span)));
        Unwrapped {
            layer: Layer { wrapping, outer: self.source.clone(), cut, other_files: Vec::new() },
            inner,
            evidence,
        }
    }

    pub(super) fn becoming(&self, inner: Source, wrapping: Wrapping, evidence: Evidence) -> Unwrapped {
        Unwrapped {
            layer: Layer { wrapping, outer: self.source.clone(), cut: Vec::new(), other_files: Vec::new() },
            inner,
            evidence,
        }
    }

    pub(super) fn output(&self) -> Output<'a> {
        Output { scratch: Scratch::new(self.budget.storage), budget: self.budget, limit: self.limit, len: 0 }
    }

    /// Streams `span` through `step`, which appends to its buffer what it makes of a chunk, and returns how many bytes
    /// of the chunk it has used. It may leave the last few, such as half a character, and is then given them again.
    /// Bytes that it leaves at the very end are kept as they are.
    pub(super) fn convert(&self, mut span: Span, mut step: impl FnMut(&[u8], &mut Vec<u8>) -> usize) -> Result<Source> {
        const CHUNK_LEN: u64 = 256 << 10;
        let (mut output, mut converted) = (self.output(), Vec::new());
        while !span.is_empty() {
            let chunk = self.source.read(span.head(CHUNK_LEN))?;
            converted.clear();
            let used = step(&chunk, &mut converted);
            if used == 0 {
                output.write(&chunk)?;
                break;
            }
            output.write(&converted)?;
            span = span.skip(used as u64);
        }
        output.finish()
    }
}

/// Temporary storage that counts against the limits.
pub(super) struct Output<'a> {
    scratch: Scratch,
    budget: &'a Budget,
    limit: OutputLimit,
    len: u64,
}

impl Output<'_> {
    pub(super) fn write(&mut self, bytes: &[u8]) -> Result {
        self.len += bytes.len() as u64;
        if matches!(self.limit, OutputLimit::FailAt(most) if self.len > most) {
            let limit = self.budget.limits.max_nested_size;
            return Err(limits::exceeded("the file unwraps to too many bytes", limit, "--max-nested-size"));
        }
        self.budget.spend(bytes.len() as u64)?;
        self.scratch.write(bytes)
    }

    /// For an unwrapper that can write more than it reads.
    pub(super) fn has_enough(&self) -> bool {
        matches!(self.limit, OutputLimit::StopAt(most) if self.len >= most)
    }

    pub(super) fn finish(self) -> Result<Source> {
        self.scratch.into_source()
    }
}
