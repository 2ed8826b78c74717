//! `repair`: reports how a salvaged archive differs from its file. The edits themselves are made by the salvage.

use crate::format::plural::counted;
use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::recover::salvage::restoration::Restoration;
use crate::rules::Flag;

pub(crate) fn report(restorations: &[Restoration], cx: &mut Context) {
    for restoration in restorations {
        let (location, action, message) = match *restoration {
            Restoration::Directory { made_up: 0 } => {
                (Location::NOWHERE, "write a new list of entries", "the directory cannot stay as it is".to_owned())
            }
            Restoration::Directory { made_up } => {
                let message = format!("no central header survives for {}", counted(made_up, "entry"));
                (Location::NOWHERE, "write a new list of entries from those that survive", message)
            }
            Restoration::Header(id, side) => {
                cx.entry = Some(id);
                let location = Location { side: Some(side), ..Location::NOWHERE };
                (
                    location,
                    "write the header anew",
                    "it is gone, or disagrees with the data or the other header".to_owned(),
                )
            }
            Restoration::Data(id, correction) => {
                cx.entry = Some(id);
                (Location::NOWHERE, "correct the data", correction.description().to_owned())
            }
            Restoration::FirstAttempt(span) => (
                Location::at(span.start),
                "leave out an earlier attempt at the download",
                format!("the archive itself does not account for {}", counted(span.len(), "byte")),
            ),
            Restoration::LeftOut(span) => (
                Location::at(span.start),
                "leave out bytes that belong to no saved entry",
                format!("no saved entry accounts for {}", counted(span.len(), "byte")),
            ),
            Restoration::CommentLeftOut(at) => {
                (Location::at(at), "leave out the comment", "the archive's comment holds an end record".to_owned())
            }
        };
        cx.change(Flag::Repair, location, action, format_args!("{message}"));
        cx.entry = None;
    }
}
