//! Holds the salvaged archive to the account, and alone says what is lost and whether the result is confirmed.
//!
//! It is a second opinion, so it shares no code with the steps before it. It takes from the account only where the headers
//! are and what is claimed of each, and reads the rest from the file and from the output. A claim that it cannot follow
//! counts as a loss.

use std::borrow::Cow;
use std::collections::HashSet;

use super::account::{Account, Fate, Line};
use super::loss::Loss;
use super::report::LostEntry;
use crate::error::Result;
use crate::format::end::{EndRecord, Totals};
use crate::format::header::{Fields, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::vocabulary::Flags;
use crate::format::{signature, text};
use crate::io::source::Source;
use crate::io::view::{View, Window};
use crate::parallel;
use crate::read::archive::{self, Archive};
use crate::read::end_records::EndRecords;
use crate::read::naming;
use crate::recover::identify::prefix::Prefix;

pub(super) struct Checker<'a> {
    input: &'a Source,
    account: &'a Account,
    output: &'a Archive,
    chains: Vec<Chain>,
}

/// Each costs a search for its end record. A file with more is not confirmed.
const MOST_CHAINS: usize = 4096;

/// Central headers that follow each other in the input.
struct Chain {
    span: Span,
    count: u64,
    /// Where the entries that it lists start, going by their offsets.
    start: Offset,
    /// Two headers in a row state the same offset, so one of them has taken the place of another.
    has_repeat: bool,
    /// Where the records end that close it. That is its own end if there are none.
    end: Offset,
    /// What its end record states, and the distance to that from its first header.
    stated: Option<(Totals, u64)>,
}

impl<'a> Checker<'a> {
    pub(super) fn new(input: &'a Source, account: &'a Account, output: &'a Archive) -> Result<Self> {
        let mut checker = Self { input, account, output, chains: Vec::new() };
        checker.chains = checker.find_chains()?;
        checker.chains.iter_mut().take(MOST_CHAINS).try_for_each(|chain| close(chain, input))?;
        Ok(checker)
    }

    /// Each name once, with the place of its first local header.
    pub(super) fn lost(&self) -> Result<Vec<LostEntry>> {
        const BATCH_LEN: usize = 8192;
        let (mut lost, mut names) = (Vec::new(), HashSet::new());
        for (side, lines) in [(Side::Local, &self.account.locals), (Side::Central, &self.account.centrals)] {
            let check_batch = |batch: &&[Line]| {
                let (mut window, mut lost) = (Window::default(), Vec::new());
                for line in *batch {
                    let view = window.slide(self.input, line.at.span(1024))?;
                    let loss = match line.fate {
                        Fate::Lost(loss) => loss,
                        _ if self.follows(view, *line, side)? => continue,
                        _ => Loss::Unaccounted,
                    };
                    let offset = (side == Side::Local).then_some(line.at.0);
                    let name = shown_name(view, line.at, side)?;
                    lost.push(LostEntry { name, offset, reason: loss.reason(), has_unsaved_start: false });
                }
                Ok(lost)
            };
            parallel::in_order(&lines.chunks(BATCH_LEN).collect::<Vec<_>>(), check_batch, |batch| {
                lost.extend(batch.into_iter().filter(|entry| names.insert(entry.name.clone())));
                Ok(())
            })?;
        }
        Ok(lost)
    }

    /// Whether the input and the output bear out what the account claims of this header.
    fn follows(&self, view: View, line: Line, side: Side) -> Result<bool> {
        let (id, is_copy) = match line.fate {
            Fate::Saved(id) => (id, false),
            Fate::CopyOf(id) => (id, true),
            Fate::InsideOf(outer) => return Ok(self.is_inside(line.at, self.account[outer])),
            Fate::InDirectory => {
                let before = self.chains[..self.chains.partition_point(|chain| chain.span.start <= line.at)].last();
                return Ok(before.is_some_and(|chain| line.at < chain.end));
            }
            Fate::Lost(_) => return Ok(false),
        };
        let (Some((fields, name)), true) =
            (read_header(view, line.at, side)?, id.index() < self.output.directory.len())
        else {
            return Ok(false);
        };
        let has_name = *name == *self.output.directory.name(id);
        let has_crc = || fields.crc == self.output.directory.raw(id).fields.crc;
        let is_streamed = side == Side::Local && fields.flags.has(Flags::DESCRIPTOR);
        Ok(match is_copy {
            true => has_name && (is_streamed || has_crc()),
            // Of the two headers of an entry, one may have lost its name, and one its CRC.
            false if side == Side::Central => has_name || has_crc(),
            false => has_name || has_crc() && fields.crc != 0 || self.stands_before_data(view, line.at, id)?,
        })
    }

    fn stands_before_data(&self, view: View, at: Offset, id: EntryId) -> Result<bool> {
        let len = RawHeader::stated_len(&view.read(at.span(Side::Local.fixed_len() as u64))?, Side::Local);
        Ok(len.is_some_and(|len| at + len as u64 == self.output.origin(id)))
    }

    /// Inside a saved entry, the header is in the output as a part of its data. Inside a lost one, it goes with that, which
    /// is named.
    fn is_inside(&self, at: Offset, mut outer: Line) -> bool {
        const MOST_LEVELS: usize = 64;
        for _ in 0..MOST_LEVELS {
            let (start, id) = match outer.fate {
                Fate::InsideOf(next) => {
                    outer = self.account[next];
                    continue;
                }
                Fate::Lost(_) | Fate::InDirectory => return true,
                Fate::Saved(id) | Fate::CopyOf(id) if id.index() >= self.output.directory.len() => break,
                Fate::Saved(id) => (self.output.origin(id), id),
                Fate::CopyOf(id) => (outer.at, id),
            };
            return start <= at && at < start + self.extent(id).len() + self.remade_len(id);
        }
        false
    }

    /// The bytes that a saved entry keeps of the input.
    fn extent(&self, id: EntryId) -> Span {
        self.output.origin(id).span(self.output.span_of_salvaged(id).len())
    }

    fn remade_len(&self, id: EntryId) -> u64 {
        self.output.remade_local_header(id).map_or(0, |header| header.len() as u64)
    }

    /// The directories of the input, but for those that are claimed to lie inside an entry.
    fn find_chains(&self) -> Result<Vec<Chain>> {
        let (mut chains, mut window, mut last_offset) = (Vec::<Chain>::new(), Window::default(), None);
        for line in
            self.account.centrals.iter().filter(|line| !matches!(line.fate, Fate::InsideOf(_) | Fate::InDirectory))
        {
            let fixed = window.slide(self.input, line.at.span(1024))?.read(line.at.span(1024))?;
            let span = line.at.span(RawHeader::stated_len(&fixed, Side::Central).unwrap_or(0) as u64);
            let offset = RawHeader::parse(&fixed, Side::Central).and_then(|raw| archive::widened(&raw).offset);
            let start = match line.fate {
                Fate::Saved(id) | Fate::CopyOf(id) if id.index() < self.output.directory.len() => {
                    let distance = offset.unwrap_or(0).saturating_add(self.remade_len(id));
                    self.output.origin(id).back(distance).unwrap_or(Offset::START)
                }
                _ => line.at,
            };
            let is_repeat =
                std::mem::replace(&mut last_offset, offset) == offset && !matches!(line.fate, Fate::Saved(_));
            match chains.last_mut().filter(|last| last.span.end == line.at) {
                Some(last) => {
                    (last.span.end, last.count, last.start) = (span.end, last.count + 1, last.start.min(start));
                    last.has_repeat |= is_repeat;
                }
                None => chains.push(Chain { span, count: 1, start, has_repeat: false, end: span.end, stated: None }),
            }
        }
        Ok(chains)
    }

    /// Whether whole directories list every entry of the output and account for the whole input, so that no entry can be
    /// missing unseen.
    ///
    /// A whole directory alone is not enough. Where the records of the outer archive are damaged, it may be that of an
    /// archive which was stored in an entry. So no record may lie outside the archives that the directories describe.
    pub(super) fn is_confirmed(&self) -> Result<bool> {
        let (view, chains) = (View::of(self.input), &self.chains);
        let mut is_listed = vec![false; self.output.directory.len()];
        for line in &self.account.centrals {
            if let Fate::Saved(id) | Fate::CopyOf(id) = line.fate {
                is_listed.get_mut(id.index()).into_iter().for_each(|is_listed| *is_listed = true);
            }
        }
        if chains.is_empty() || chains.len() > MOST_CHAINS || is_listed.contains(&false) {
            return Ok(false);
        }
        let records = [signature::LOCAL, signature::DESCRIPTOR, signature::CENTRAL, signature::END];
        let mut covered_from = self.input.whole().end;
        for (index, chain) in chains.iter().enumerate().rev() {
            let end = chain.end;
            if end <= chain.span.end || view.holds_any(end.to(covered_from), &records)? || !self.has_all(chain)? {
                return Ok(false);
            }
            // Bytes between two archives may be what is left of the header of an entry that holds the later one.
            if index + 1 < chains.len() && !view.all_chunks(end.to(covered_from), is_blank)? {
                return Ok(false);
            }
            covered_from = covered_from.min(chain.start);
        }
        let prefix = Offset::START.to(covered_from);
        Ok(match Prefix::identify(self.input, prefix)? {
            // A program that reads archives has their signatures among its constants.
            Prefix::Launcher(_) => true,
            Prefix::Unknown if !prefix.is_empty() && chains.len() > 1 => false,
            _ => !self.holds_unknown_records(prefix)?,
        })
    }

    /// A first attempt at the same download is no sign of another archive. Any other record is, even with half a signature.
    fn holds_unknown_records(&self, prefix: Span) -> Result<bool> {
        let (view, locals) = (View::of(self.input), &self.account.locals);
        let is_copy = |at: Offset| {
            locals
                .binary_search_by_key(&at, |line| line.at)
                .is_ok_and(|index| matches!(locals[index].fate, Fate::CopyOf(_)))
        };
        Ok(view.holds_any(prefix, &[signature::DESCRIPTOR, signature::CENTRAL, signature::END])?
            || view.find(prefix, signature::LOCAL, |at, _| !is_copy(at))?.is_some()
            || prefix.len() > Side::Local.fixed_len() as u64
                && view.has_at(Offset::START, b"PK")?
                && !is_copy(Offset::START))
    }

    /// Whether no header is missing from the chain. Its end record says so by both count and size. Failing that, its
    /// entries leave no space for another.
    fn has_all(&self, chain: &Chain) -> Result<bool> {
        if let Some((totals, size)) = chain.stated {
            let has_count = totals.entries % (1 << 16) == chain.count % (1 << 16);
            if chain.has_repeat {
                return Ok(false);
            } else if has_count && [size, chain.span.len()].contains(&totals.directory_size) {
                return Ok(true);
            } else if totals.entries > chain.count
                && totals.directory_size > size
                && totals.entries == totals.entries_on_disk
            {
                return Ok(false);
            }
        }
        let (output, mut end) = (self.output, chain.start.max(self.output.prefix.end));
        let first = output.file_order.partition_point(|&id| output.origin(id) < chain.start);
        for &id in output.file_order[first..].iter().take_while(|&&id| output.origin(id) <= chain.span.start) {
            if end.to(self.extent(id).start).len() > Side::Local.fixed_len() as u64 + self.remade_len(id) {
                return Ok(false);
            }
            end = end.max(self.extent(id).end);
        }
        let entries_end = if output.signing_block.is_empty() { chain.span.start } else { output.signing_block.start };
        Ok(end.to(entries_end).len() <= Side::Local.fixed_len() as u64 && self.starts_with_first_entry(chain)?)
    }

    /// Where the file has lost its start, and the directory its first headers, nothing shows how many entries are gone.
    fn starts_with_first_entry(&self, chain: &Chain) -> Result<bool> {
        let first = self.input.read(chain.span.head(Side::Central.fixed_len() as u64))?;
        let offset = RawHeader::parse_fixed(&first, Side::Central).map_or(u64::MAX, |(fields, _)| fields.offset.into());
        Ok(offset == 0 || offset == self.output.prefix.len())
    }
}

/// Reads the records that close the chain, if it has any. The file may end in them.
fn close(chain: &mut Chain, input: &Source) -> Result {
    /// Enough for a directory's signature and the Zip64 records.
    const REACH: u64 = 128 << 10;
    let (view, next) = (View::of(input), input.read(chain.span.end.span(4))?);
    if [signature::END, signature::ZIP64_END, signature::DIRECTORY_SIGNATURE].iter().any(|closer| next == **closer) {
        let at = view.find(chain.span.end.span(REACH), signature::END, |_, _| true)?.unwrap_or(chain.span.end);
        let ends = if view.has_at(at, signature::END)? { EndRecords::read(input, at)? } else { None };
        chain.end = ends.as_ref().map_or(input.whole().end.min(at + EndRecord::FIXED_LEN), EndRecords::end);
        chain.stated = ends.map(|ends| (ends.totals(), chain.span.start.to(ends.start()).len()));
    }
    Ok(())
}

fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0 || byte.is_ascii_whitespace())
}

/// The fixed part of a header, and as much of its name as the file has.
#[inline]
fn read_header<'v>(view: View<'v>, at: Offset, side: Side) -> Result<Option<(Fields, Cow<'v, [u8]>)>> {
    let fixed = at.span(side.fixed_len() as u64);
    let Some((fields, name_len)) = RawHeader::parse_fixed(&view.read(fixed)?, side) else { return Ok(None) };
    Ok(Some((fields, view.read(fixed.end.span(name_len as u64))?)))
}

/// The name as reports give it. A header that is false may claim 128 KiB, so no more than its start is read.
pub(crate) fn shown_name(view: View, at: Offset, side: Side) -> Result<String> {
    const LONGEST_READ: u64 = 4096;
    let fixed = view.read(at.span(side.fixed_len() as u64))?;
    let bytes = view.read(at.span(LONGEST_READ.min(RawHeader::stated_len(&fixed, side).unwrap_or(0) as u64)))?;
    Ok(match RawHeader::parse(&bytes, side) {
        Some(header) => naming::display_name(&header.open(at)),
        None => {
            let name_len = RawHeader::parse_fixed(&fixed, side).map_or(0, |(_, len)| len);
            let name: Vec<_> = bytes.iter().skip(side.fixed_len()).take(name_len).copied().collect();
            text::unstated(&name).into_owned()
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::archive::Salvaged;
    use crate::read::directory::Directory;
    use crate::recover::salvage::witness::{HeaderId, LocalId};

    const SAVED: [Fate; 2] = [Fate::Saved(EntryId(0)), Fate::Saved(EntryId(1))];

    /// The verdict on a claim that the two entries of an archive, which `after` follows, have these fates. The output has
    /// the first `kept` of them.
    fn verdict(fates: [Fate; 2], kept: usize, after: &[u8]) -> (Vec<String>, bool) {
        let (mut bytes, mut account) = (Vec::new(), Account::default());
        let (mut directory, mut offsets, mut salvaged) = (Directory::default(), Vec::new(), Salvaged::default());
        for side in Side::BOTH {
            for (index, name) in [b"a", b"b"].into_iter().enumerate() {
                let (at, fields) = (
                    Offset(bytes.len() as u64),
                    Fields { crc: name[0].into(), offset: 31 * index as u32, ..Fields::default() },
                );
                let header = RawHeader { fields, name, ..RawHeader::empty(side) };
                header.write(&mut bytes);
                (if side == Side::Local { &mut account.locals } else { &mut account.centrals })
                    .push(Line { at, fate: fates[index] });
                if side == Side::Central && index < kept {
                    directory.push(&header);
                    offsets.push(Offset(fields.offset.into()));
                    salvaged.ends.push(Offset(fields.offset.into()) + 31);
                }
            }
        }
        let totals =
            Totals { entries: 2, entries_on_disk: 2, directory_size: 94, directory_offset: 62, ..Totals::default() };
        EndRecord { totals, ..EndRecord::default() }.write(&mut bytes);
        let input = &Source::of_bytes([&bytes, after].concat());
        let output = Archive::of_salvaged(input, directory, offsets, salvaged);
        let checker = Checker::new(input, &account, &output).unwrap();
        (checker.lost().unwrap().into_iter().map(|entry| entry.name).collect(), checker.is_confirmed().unwrap())
    }

    #[test]
    fn a_true_account_is_confirmed_unless_a_record_lies_outside_it() {
        assert_eq!(verdict(SAVED, 2, b"junk"), (vec![], true));
        assert_eq!(verdict(SAVED, 2, signature::DESCRIPTOR), (vec![], false));
        assert_eq!(verdict([SAVED[0], Fate::Lost(Loss::Corrupt)], 1, b""), (vec!["b".to_owned()], true));
    }

    #[test]
    fn a_claim_that_cannot_be_followed_is_a_loss() {
        let inside_first = Fate::InsideOf(HeaderId::Local(LocalId(0)));
        for false_claim in [SAVED[1], SAVED[0], Fate::CopyOf(EntryId(0)), inside_first] {
            assert_eq!(verdict([SAVED[0], false_claim], 1, b"").0, ["b"], "{false_claim:?}");
        }
    }
}
