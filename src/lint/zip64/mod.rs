//! `zip64/*`: the blocks and end records that hold what does not fit 32 bits.

pub(crate) mod end_records;
pub(crate) mod entry;

use crate::plan::location::Location;
use crate::plan::log::{Cause, Log};
use crate::rules::Rule;

/// The writer alone knows where the entries come to lie, and so whether they need Zip64.
pub(crate) fn report_added(log: &mut Log) {
    let message = format_args!("an offset or the count of entries has outgrown its slot");
    log.push_change(Cause::Rule(Rule::Zip64Missing), None, Location::NOWHERE, "add Zip64", message);
}
