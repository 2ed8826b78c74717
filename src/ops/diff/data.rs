//! Compares the data of two entries that is not the same bytes: as inner archives, as texts, or by its digests.

use sha2::{Digest, Sha256};

use super::difference::{Aspect, Lines};
use super::{Comparison, Party, lines};
use crate::codec::{self, Decoding};
use crate::error::{ErrorKind, Result};
use crate::format::plural::byte_count;
use crate::format::value::Hex;
use crate::format::vocabulary::Flags;
use crate::io::limits::Budget;
use crate::io::view::View;
use crate::package::member::MemberFormat;
use crate::package::stamps::StampFormat;
use crate::read::body::Body;
use crate::rules::kinds::claim::Claim;
use crate::transform::nested;

/// Both texts are held in memory.
const LONGEST_TEXT: u64 = 64 << 20;

/// An entry's data in one of the archives.
#[derive(Clone, Copy)]
pub(super) struct Data<'a> {
    pub(super) view: View<'a>,
    pub(super) body: &'a Body,
    pub(super) party: &'a Party<'a>,
}

impl Comparison {
    pub(super) fn compare_data(&mut self, both: [Data; 2], name: &str) -> Result {
        let (aspect, values) = how_it_differs(both)?;
        let is_inner_archive = Claim::of(name).is_some();
        let (kind, prospects) = (both[0].party.kind, &mut self.prospects);
        if StampFormat::of(name.as_bytes(), |format| kind.is_described_by(format)).is_some()
            || kind.format_of(name.as_bytes()).is_some_and(MemberFormat::is_updated)
        {
            prospects.has_rewritable_member = true;
        } else if is_inner_archive {
            prospects.has_inner_archive = true;
        } else {
            prospects.has_other_member = true;
        }

        let index = self.push(aspect, Some(name), "data", values);
        if aspect != Aspect::Content || is_inner_archive && self.compare_inner(both, name)? {
            return Ok(());
        }
        index.map_or(Ok(()), |index| self.compare_texts(both, index))
    }

    /// `false` if they cannot both be read as archives, within the limits.
    fn compare_inner(&mut self, both: [Data; 2], name: &str) -> Result<bool> {
        let (depth, budgets) = (self.trail.len() + 1, both.map(|data| data.party.budget));
        let open = |data: Data| nested::unpack(data.view, data.body, depth, Decoding::new(data.party.budget, None));
        self.trail.push(name.to_owned());
        let compared = match both.map(open) {
            [Ok(Some(a)), Ok(Some(b))] => nested::descend(depth, || {
                let parties = [Party::open(&a, name, budgets[0])?, Party::open(&b, name, budgets[1])?];
                self.compare(&parties).map(|()| true)
            }),
            [Err(error), _] | [_, Err(error)] => Err(error),
            _ => Ok(false),
        };
        self.trail.pop();
        match compared {
            Err(error) if matches!(error.kind(), ErrorKind::Damaged | ErrorKind::Limit) => Ok(false),
            compared => compared,
        }
    }

    /// Adds the lines to the difference at `index`.
    fn compare_texts(&mut self, both: [Data; 2], index: usize) -> Result {
        let Some(most) = self.line_allowance.for_next_member() else { return Ok(()) };
        let Some(a) = both[0].content()? else { return Ok(()) };
        let Some((a, encoding_a)) = lines::as_text(&a) else { return Ok(()) };
        let Some(b) = both[1].content()? else { return Ok(()) };
        let Some((b, encoding_b)) = lines::as_text(&b) else { return Ok(()) };
        let difference = &mut self.diff.differences[index];
        if a == b {
            difference.field = "encoding".to_owned();
            difference.values = [encoding_a, encoding_b].map(|name| Some(name.to_owned()));
        } else {
            difference.lines = lines::compare([&a, &b], most);
            self.line_allowance.spend(&difference.lines);
        }
        Ok(())
    }
}

/// How much of the texts may still be shown.
#[derive(Clone, Copy, Debug)]
pub(super) struct LineAllowance {
    lines_of_a_member: usize,
    characters: usize,
}

impl LineAllowance {
    pub(super) const FEW_SCREENS: Self = Self { lines_of_a_member: 10, characters: 5000 };
    pub(super) const GENEROUS: Self = Self { lines_of_a_member: 200, characters: 16 << 20 };

    fn for_next_member(self) -> Option<usize> {
        (self.characters > 0).then_some(self.lines_of_a_member)
    }

    fn spend(&mut self, lines: &Lines) {
        /// What a line's number takes, or a character that has to be spelt out.
        const MARKUP: usize = 10;
        let width =
            |text: &str| text.chars().map(|c| if c.is_control() { MARKUP } else { c.len_utf8() }).sum::<usize>();
        let spent = lines.shown.iter().map(|line| MARKUP + width(&line.text)).sum();
        self.characters = self.characters.saturating_sub(spent);
    }
}

impl Data<'_> {
    fn budget(&self) -> &Budget {
        self.party.budget
    }

    /// `None` if it is damaged, or too long to be shown.
    fn content(&self) -> Result<Option<Vec<u8>>> {
        let size = self.body.crc_and_sizes.uncompressed;
        if size > LONGEST_TEXT.min(self.budget().left()) {
            return Ok(None);
        }
        self.budget().spend(size)?;
        self.body.content(self.view, Decoding::new(self.budget(), None), LONGEST_TEXT)
    }

    fn digest(&self) -> Result<Option<Vec<u8>>> {
        let (body, mut hasher) = (self.body, Sha256::new());
        if body.is_decodable() {
            self.budget()
                .spend(body.crc_and_sizes.uncompressed.min(codec::most_output(body.method, body.data.len())))?;
        }
        let is_whole = body.decode(self.view, Decoding::new(self.budget(), None), &mut |chunk| {
            hasher.update(chunk);
            Ok(())
        })?;
        Ok(is_whole.then(|| hasher.finalize().to_vec()))
    }
}

/// Equal CRCs do not prove equal content, so such data is decoded.
fn how_it_differs(both: [Data; 2]) -> Result<(Aspect, [Option<String>; 2])> {
    let bodies = both.map(|data| data.body);
    let stated = bodies.map(|body| (body.crc_and_sizes.crc, body.crc_and_sizes.uncompressed));
    let packed =
        bodies.map(|body| Some(format!("method {}, {}", body.method, byte_count(body.crc_and_sizes.compressed))));
    if stated[0] != stated[1] {
        return Ok((
            Aspect::Content,
            stated.map(|(crc, size)| Some(format!("{} with CRC {crc:#010x}", byte_count(size)))),
        ));
    } else if bodies.iter().any(|body| body.flags.has(Flags::ENCRYPTED)) {
        return Ok((Aspect::Encryption, packed));
    }
    let digests = [both[0].digest()?, both[1].digest()?];
    let is_broken = |side: usize| digests[side].is_none() && bodies[side].is_decodable();
    Ok(if is_broken(0) || is_broken(1) || digests.iter().all(Option::is_some) && digests[0] != digests[1] {
        let shown = |digest: Vec<u8>| format!("SHA-256 {}", Hex::all(&digest));
        (Aspect::Content, digests.map(|digest| Some(digest.map_or("does not match its CRC".to_owned(), shown))))
    } else if digests.iter().any(Option::is_none) {
        (Aspect::Unread, packed)
    } else {
        (Aspect::Compression, packed)
    })
}
