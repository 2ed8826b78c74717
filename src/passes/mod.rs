//! The rules, a file a family, and then the opt-in transforms.
//!
//! A pass reports a fault with [`found!`], which says whether its fix is wanted, and then edits the draft right there.
//! `check` runs the same edits as `normalize` and throws the result away, so the two cannot disagree, and no fault
//! is reported that is only the echo of an earlier one.

/// Reports a finding, and is `true` if its fix is to be applied. The message is formatted only if it will be shown.
macro_rules! found {
    ($judge:expr, $rule:expr, $spot:expr, $fix:expr, $($message:tt)+) => {
        $judge.report($rule, $spot, $fix, format_args!($($message)+))
    };
}

mod aes;
mod alignment;
pub(crate) mod analysis;
mod asi;
mod blocks;
mod chain;
pub(crate) mod chmod;
mod comments;
mod containers;
mod data;
mod descriptors;
mod draft;
mod encoding;
mod end_records;
mod headers;
mod judge;
mod layout;
mod links;
pub(crate) mod log;
mod names;
pub(crate) mod patch;
mod paths;
pub(crate) mod plan;
mod portability;
pub(crate) mod rebuild;
mod reproducible;
pub(crate) mod signatures;
pub(crate) mod strip;
mod survey;
mod timestamps;
mod unicode;
mod unix;
mod unreadable;
mod zip64;

use self::draft::Draft;
use self::judge::Judge;
use crate::error::Result;
use crate::format::blocks::Role;

/// Each pass may rely on the fixes of those before it.
fn run_on_entry(draft: &mut Draft, judge: &mut Judge) -> Result {
    let has_extra = |draft: &Draft| !draft.entry.local.extra.is_empty() || !draft.entry.central.extra.is_empty();
    if has_extra(draft) {
        asi::check_size(draft, judge);
        chain::check(draft, judge);
    }
    zip64::check(draft, judge);
    headers::check(draft, judge);
    descriptors::check(draft, judge)?;
    data::check(draft, judge)?;
    aes::check(draft, judge);
    unicode::check_flag(draft, judge);
    if has_extra(draft) {
        let roles = blocks::check(draft, judge);
        if roles.has(Role::Name) {
            unicode::check_blocks(draft, judge);
        }
        if roles.has(Role::Times) || roles.has(Role::OwnerAndTimes) {
            timestamps::check(draft, judge);
        }
        unix::check(draft, judge);
        if roles.has(Role::Owner) {
            asi::check(draft, judge)?;
        }
    }
    encoding::check(draft, judge)?;
    comments::check(draft, judge);
    names::check(draft, judge)?;
    layout::check_after_entry(draft, judge)?;
    containers::check_entry(draft, judge)?;

    signatures::remove_from_entry(draft, judge);
    strip::apply(draft, judge)?;
    chmod::apply(draft, judge);
    reproducible::check_entry(draft, judge);

    alignment::check(draft, judge);
    chain::check_header_size(draft, judge);
    Ok(())
}
