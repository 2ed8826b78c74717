//! Findings as their readers see them. Names and messages are made when one is asked for, not before.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use super::log::{Cause, Class, Log, Logged, MendScope, Mended};
use crate::format::area::BlockId;
use crate::format::blocks::Layout;
use crate::format::position::{EntryId, Side};
use crate::read::directory::Directory;
use crate::read::naming;
use crate::recover::salvage::report::{Caveat, CaveatKind};
use crate::rules::policy::Policy;
use crate::rules::readers::Message;
use crate::rules::{FixSafety, Severity};

/// A fault or oddity in an archive, or a change that was made to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's id, such as `asi/tsize`. For a change that no rule describes, the flag that asked for it.
    pub rule: &'static str,
    /// How much it matters.
    pub severity: Severity,
    /// The entry's name. It comes from the archive, so escape it before it reaches a terminal.
    pub entry: Option<String>,
    /// The byte that it is about, counted from the start of the file.
    pub offset: Option<u64>,
    /// The header and block, what was found and what was expected. For people: the wording may change.
    pub message: String,
    /// Whether `normalize` has a fix for it, and how safe that is.
    pub fix: Option<FixSafety>,
    /// What the fix does, or what to do where there is none.
    pub remedy: &'static str,
    pub(crate) class: Class,
    pub(crate) header: Option<Side>,
    pub(crate) block: Option<BlockId>,
}

#[derive(Debug)]
enum Names {
    /// Copied, so that the directory can go.
    Few(HashMap<EntryId, String>),
    Many(Arc<Directory>),
}

#[derive(Debug)]
pub(crate) struct Findings {
    pub(crate) log: Log,
    names: Names,
    /// The messages that are certain for this archive, if it has the fault that draws them.
    quotes: Vec<&'static Message>,
}

/// The members that `--mend` changed or made in these rounds of a rewrite.
pub(crate) fn mended(rounds: &[Findings]) -> Vec<Caveat> {
    let caveat = |Mended { name, message, .. }| Caveat { name, message, kind: CaveatKind::Mended };
    rounds.iter().flat_map(|round| &round.log.mended).cloned().map(caveat).collect()
}

/// Whether a mend in these rounds went beyond making lists true.
pub(crate) fn mended_content(rounds: &[Findings]) -> bool {
    rounds.iter().flat_map(|round| &round.log.mended).any(|mended| mended.scope != MendScope::List)
}

impl Findings {
    pub(crate) fn new(log: Log, directory: &Arc<Directory>, policy: &Policy) -> Self {
        const FEW: usize = 1024;
        let copy = |id: EntryId| (id, naming::display_name(&directory.header(id)));
        let names = match log.len() {
            ..FEW => Names::Few(log.iter().filter_map(|logged| logged.entry).map(copy).collect()),
            _ => Names::Many(Arc::clone(directory)),
        };
        let faults = if policy.profiles.is_empty() { Vec::new() } else { log.violations() };
        let quotes = policy.readers().flat_map(|reader| reader.certain_messages(&faults)).collect();
        Self { log, names, quotes }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Finding> {
        self.log.iter().map(|logged| self.spell_out(logged))
    }

    /// The kinds of finding, the gravest first, each with its count and the findings that were kept.
    pub(crate) fn grouped(&self) -> impl Iterator<Item = (Class, u64, impl Iterator<Item = Finding>)> {
        let mut tallies: Vec<_> = self.log.tallies().iter().collect();
        tallies.sort_by_key(|tally| {
            (std::cmp::Reverse(tally.class.severity), tally.class.cause.name(), tally.class.safety.map(FixSafety::name))
        });
        tallies.into_iter().map(|tally| {
            let logged = self.log.iter().filter(|logged| logged.detail.class == tally.class);
            (tally.class, tally.count, logged.map(|logged| self.spell_out(logged)))
        })
    }

    pub(crate) fn spell_out(&self, Logged { entry, offset, detail }: Logged) -> Finding {
        let mut message = String::with_capacity(detail.message.len() + 64);
        if let Some(side) = detail.side {
            let _ = write!(message, "{side} header");
            if let Some(id) = detail.block {
                let _ = write!(message, ", block {id}");
                let _ = Layout::with_id(id).map(|layout| write!(message, " ({})", layout.title));
            }
            message.push_str(": ");
        }
        message.push_str(&detail.message);
        let cause = detail.class.cause;
        for quote in self.quotes.iter().filter(|quote| detail.violation().is_some_and(|fault| quote.is_said_of(fault)))
        {
            let _ = write!(message, "; {quote}");
        }
        let advice = if let Cause::Rule(rule) = cause { rule.info().advice } else { "" };
        let name = |id| match &self.names {
            Names::Few(names) => names.get(&id).cloned().unwrap_or_default(),
            Names::Many(directory) => naming::display_name(&directory.header(id)),
        };
        Finding {
            rule: cause.name(),
            severity: detail.class.severity,
            entry: entry.map(name),
            offset: offset.map(|offset| offset.0),
            message,
            fix: detail.class.safety,
            remedy: detail.action.unwrap_or(advice),
            class: detail.class,
            header: detail.side,
            block: detail.block,
        }
    }
}
