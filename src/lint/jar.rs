//! `jar/*`: what Java asks of a jar beyond the ZIP format.

use crate::error::Result;
use crate::format::position::{EntryId, Span};
use crate::plan::context::Context;
use crate::plan::fix::safe;
use crate::plan::frame::Frame;
use crate::plan::location::Location;
use crate::plan::order::{self, Rank};
use crate::read::archive::{Archive, Shift};
use crate::rules::Rule;

pub(crate) fn check_order(archive: &Archive, order: &mut Option<Vec<EntryId>>, cx: &mut Context) {
    order::check_front(Rule::JarManifestOrder, Rank::MetaInf..=Rank::JarSignature, archive, order, cx);
}

/// Java takes an end record that does not end the file only if it leads straight to the directory and the first entry.
pub(crate) fn check_padding(frame: &mut Frame, cx: &mut Context) -> Result {
    let is_indirect = frame.zip64.is_some() || !frame.prefix.is_empty() && frame.shift == Shift::NONE;
    if is_indirect
        && !frame.trailing.is_empty()
        && cx.wants(Rule::JarPadding)
        && cx.view.is_zeros(frame.trailing)?
        && found!(
            cx,
            Rule::JarPadding,
            Location::at(frame.trailing.start),
            safe("drop the padding"),
            "NUL bytes follow an archive that has a prefix or Zip64 end records"
        )
    {
        frame.trailing = Span::default();
    }
    Ok(())
}
