//! A wheel's RECORD: CSV with a line for each file, which has its path, `ALGORITHM=DIGEST` and its size.

use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use csv_core::{ReadRecordResult, Reader};
use foldhash::HashMap;

use crate::format::blocks::digests::Algorithm;
use crate::package::change::{Change, Changes, NewContent};
use crate::package::edit::{line_end, spliced};
use crate::package::scan::Scanned;

/// The largest wheels have some tens of thousands of files.
pub(crate) const LINE_LIMIT: usize = 1_000_000;

/// As Python's hashlib names them.
const ALGORITHMS: [(&str, Algorithm); 6] = [
    ("sha256", Algorithm::Sha256),
    ("sha384", Algorithm::Sha384),
    ("sha512", Algorithm::Sha512),
    ("sha224", Algorithm::Sha224),
    ("sha1", Algorithm::Sha1),
    ("md5", Algorithm::Md5),
];

#[derive(Debug, Default)]
pub(crate) struct Record {
    pub(crate) lines: Vec<Line>,
    /// The index of the last line for each path, since installers go by that one.
    by_path: HashMap<String, usize>,
}

#[derive(Debug)]
pub(crate) struct Line {
    /// Where it lies in the member, with its line end.
    range: Range<usize>,
    pub(crate) row: Result<Row, Malformed>,
}

/// The three fields of a line, as they are spelt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) path: String,
    pub(crate) digest: String,
    pub(crate) size: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Malformed {
    /// It has so many fields. An empty line has none.
    FieldCount(usize),
    NotUtf8,
    ByteOrderMark,
}

/// What an edit does with one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum LineEdit {
    Keep,
    Remove,
    Replace(Row),
}

impl Row {
    /// The row of a file that states nothing of its content, as that of RECORD itself.
    pub(crate) fn bare(path: &str) -> Self {
        Self { path: path.to_owned(), digest: String::new(), size: String::new() }
    }

    /// The row that is true of this content. `None` if the scan did not take that digest.
    pub(crate) fn of(path: &str, algorithm: Algorithm, content: &Scanned) -> Option<Self> {
        let (name, _) = ALGORITHMS.iter().find(|(_, known)| *known == algorithm)?;
        let digest = format!("{name}={}", URL_SAFE_NO_PAD.encode(content.digest(algorithm)?));
        Some(Self { path: path.to_owned(), digest, size: content.size.to_string() })
    }

    pub(crate) fn algorithm_name(&self) -> Option<&str> {
        self.digest.split_once('=').map(|(name, _)| name)
    }

    /// `None` if it states none, or one that zipfix does not compute.
    pub(crate) fn algorithm(&self) -> Option<Algorithm> {
        let name = self.algorithm_name()?;
        ALGORITHMS.iter().find(|(known, _)| *known == name).map(|&(_, algorithm)| algorithm)
    }

    pub(crate) fn stated_size(&self) -> Option<u64> {
        self.size.trim().parse().ok()
    }

    /// The row that states `content.new`, if this one is true of `content.old`.
    fn carried_over(&self, content: &NewContent) -> Option<Self> {
        let row_of = |scanned| Self::of(&self.path, self.algorithm()?, scanned);
        let was_true = row_of(&content.old)?.digest == self.digest && self.stated_size() == Some(content.old.size);
        was_true.then(|| row_of(&content.new))?
    }

    fn to_line(&self, end: &[u8]) -> Vec<u8> {
        let quoted = |field: &str| match field.contains([',', '"', '\r', '\n', '\u{feff}']) {
            true => format!("\"{}\"", field.replace('"', "\"\"")),
            false => field.to_owned(),
        };
        [[&self.path, &self.digest, &self.size].map(|field| quoted(field)).join(",").as_bytes(), end].concat()
    }
}

impl Record {
    /// `None` if it has more than [`LINE_LIMIT`] lines.
    pub(crate) fn parse(content: &[u8]) -> Option<Self> {
        let (mut record, mut splitter, mut start) = (Self::default(), Splitter::new(), 0);
        while start < content.len() {
            if record.lines.len() == LINE_LIMIT {
                return None;
            }
            let (len, row) = splitter.line(&content[start..]);
            if let Ok(row) = &row {
                record.by_path.insert(row.path.replace('\\', "/"), record.lines.len());
            }
            record.lines.push(Line { range: start..start + len, row });
            start += len;
        }
        Some(record)
    }

    /// The index of the line that counts for this file. A backslash stands for a slash, in the name and in the line.
    pub(crate) fn line_of(&self, name: &str) -> Option<usize> {
        if name.contains('\\') { self.by_path.get(&name.replace('\\', "/")) } else { self.by_path.get(name) }.copied()
    }

    pub(crate) fn row_of(&self, name: &str) -> Option<&Row> {
        self.lines[self.line_of(name)?].row.as_ref().ok()
    }

    /// The `content` that this was parsed from, with each line as `edit` wants it and the `added` rows at the end.
    pub(crate) fn edited(&self, content: &[u8], mut edit: impl FnMut(usize) -> LineEdit, added: &[Row]) -> Vec<u8> {
        let splices = self.lines.iter().enumerate().filter_map(|(index, Line { range, .. })| match edit(index) {
            LineEdit::Keep => None,
            LineEdit::Remove => Some((range.clone(), Vec::new())),
            LineEdit::Replace(row) => Some((range.clone(), row.to_line(line_end(&content[range.clone()])))),
        });
        let mut out = spliced(content, splices);
        let usual_end = self.lines.first().map(|line| line_end(&content[line.range.clone()]));
        let usual_end = usual_end.filter(|end| !end.is_empty()).unwrap_or(b"\n");
        for row in added {
            if !out.is_empty() && line_end(&out).is_empty() {
                out.extend_from_slice(usual_end);
            }
            out.extend(row.to_line(usual_end));
        }
        out
    }

    /// The `content` that this was parsed from, as it is after the changes.
    pub(in crate::package) fn updated(&self, content: &[u8], changes: &Changes) -> Vec<u8> {
        let edit = |index: usize| {
            let Ok(old) = &self.lines[index].row else { return LineEdit::Keep };
            match changes.get(&old.path).or_else(|| changes.get(&old.path.replace('\\', "/"))) {
                None => LineEdit::Keep,
                Some(Change::Removed) => LineEdit::Remove,
                Some(Change::Kept { new_name, new_content }) => {
                    let row = new_content.as_ref().and_then(|content| old.carried_over(content));
                    let row = row.unwrap_or_else(|| old.clone());
                    let row = Row { path: new_name.clone(), ..row };
                    if row == *old { LineEdit::Keep } else { LineEdit::Replace(row) }
                }
            }
        };
        self.edited(content, edit, &[])
    }
}

/// Takes CSV apart a line at a time, and tells how long each line is.
struct Splitter {
    reader: Reader,
    /// The fields of one line without their quotes, one after the other.
    fields: Vec<u8>,
}

impl Splitter {
    fn new() -> Self {
        Self { reader: Reader::new(), fields: vec![0; 1024] }
    }

    /// The first line of `text`, which is not empty, and its length.
    fn line(&mut self, text: &[u8]) -> (usize, Result<Row, Malformed>) {
        const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
        // The CSV reader passes over these in silence, where Python's does not.
        match text {
            [b'\r', b'\n', ..] => return (2, Err(Malformed::FieldCount(0))),
            [b'\r' | b'\n', ..] => return (1, Err(Malformed::FieldCount(0))),
            _ if text.starts_with(BYTE_ORDER_MARK) => return (BYTE_ORDER_MARK.len(), Err(Malformed::ByteOrderMark)),
            _ => {}
        }
        self.reader.reset();
        let (mut len, mut written, mut count, mut ends) = (0, 0, 0, [0; 4]);
        loop {
            // Of a line with more than three fields, only their number matters.
            let free_ends = &mut ends[count.min(3)..];
            let (result, read, wrote, ended) =
                self.reader.read_record(&text[len..], &mut self.fields[written..], free_ends);
            (len, written, count) = (len + read, written + wrote, count + ended);
            match result {
                ReadRecordResult::OutputFull => self.fields.resize(2 * self.fields.len(), 0),
                ReadRecordResult::InputEmpty | ReadRecordResult::OutputEndsFull => {}
                ReadRecordResult::Record | ReadRecordResult::End => break,
            }
        }
        if text[..len].ends_with(b"\r") && text[len..].starts_with(b"\n") {
            len += 1;
        }
        if count != 3 {
            return (len, Err(Malformed::FieldCount(count)));
        }
        let field =
            |range: Range<usize>| String::from_utf8(self.fields[range].to_vec()).map_err(|_| Malformed::NotUtf8);
        let row =
            || Ok(Row { path: field(0..ends[0])?, digest: field(ends[0]..ends[1])?, size: field(ends[1]..ends[2])? });
        (len, row())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::package::scan::Scan;

    fn rows(content: &[u8]) -> Vec<Result<String, Malformed>> {
        Record::parse(content).unwrap().lines.into_iter().map(|line| line.row.map(|row| row.path)).collect()
    }

    fn scanned(content: &[u8]) -> Scanned {
        let mut scan = Scan::default().with_digests([Algorithm::Sha256]);
        scan.take(content);
        scan.finish()
    }

    #[test]
    fn lines_are_split_as_python_splits_them() {
        let long = "x".repeat(5000);
        let content = format!("\u{feff}a,,\r\n\"b,\"\"c\"\"\",,\n\nd,e,f,g,h,i\n{long},,\rlast,,");
        let expected = [
            Err(Malformed::ByteOrderMark),
            Ok("a".to_owned()),
            Ok("b,\"c\"".to_owned()),
            Err(Malformed::FieldCount(0)),
            Err(Malformed::FieldCount(6)),
            Ok(long),
            Ok("last".to_owned()),
        ];
        assert_eq!(rows(content.as_bytes()), expected);
        assert_eq!(rows(b"\xff,,"), [Err(Malformed::NotUtf8)]);
    }

    #[test]
    fn too_many_lines_are_not_parsed() {
        assert!(Record::parse(&vec![b'\n'; LINE_LIMIT]).is_some());
        assert!(Record::parse(&vec![b'\n'; LINE_LIMIT + 1]).is_none());
    }

    #[test]
    fn added_rows_take_the_line_end_of_the_others() {
        let content = b"\"a\",,\r\nb,,";
        let edited = Record::parse(content).unwrap().edited(content, |_| LineEdit::Keep, &[Row::bare("c,d")]);
        assert_eq!(edited, b"\"a\",,\r\nb,,\r\n\"c,d\",,\r\n");
    }

    #[test]
    fn only_a_true_line_gets_the_new_digest() {
        let line = |path, content: &[u8]| {
            let Row { digest, size, .. } = Row::of(path, Algorithm::Sha256, &scanned(content)).unwrap();
            format!("{path},{digest},{size}\n")
        };
        let content = [line("true", b"old"), line("untrue", b"other"), line("gone", b""), line("moved", b"")].concat();
        let new_content = Some(NewContent { old: scanned(b"old"), new: scanned(b"newer") });
        let changes = Changes::from([
            ("true".to_owned(), Change::Kept { new_name: "true".to_owned(), new_content: new_content.clone() }),
            ("untrue".to_owned(), Change::Kept { new_name: "untrue".to_owned(), new_content }),
            ("gone".to_owned(), Change::Removed),
            ("moved".to_owned(), Change::Kept { new_name: "there".to_owned(), new_content: None }),
        ]);
        let updated = Record::parse(content.as_bytes()).unwrap().updated(content.as_bytes(), &changes);
        assert_eq!(updated, [line("true", b"newer"), line("untrue", b"other"), line("there", b"")].concat().as_bytes());
    }
}
