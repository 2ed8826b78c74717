//! Words for the entries that are saved, but not for certain as they were.

use super::candidate::{Candidate, Naming};
use super::checker::shown_name;
use super::loss::Loss;
use super::partial::Partial;
use super::proof::Check;
use super::prove::Proofs;
use super::report::{Caveat, CaveatKind};
use super::witness::{HeaderId, Length, Witnesses};
use crate::error::Result;
use crate::format::plural::counted;
use crate::format::position::Side;
use crate::format::text;
use crate::io::view::View;

type Doubt = Option<(CaveatKind, String)>;

pub(super) fn of_all(
    chosen: &[Candidate],
    partials: &[Partial],
    view: View,
    witnesses: &Witnesses,
    proofs: &Proofs,
) -> Result<Vec<Caveat>> {
    let mut caveats = Vec::new();
    for entry in chosen {
        for (kind, message) in of_data(proofs[entry.proof].check()).into_iter().chain(of_name(entry, view, witnesses)?)
        {
            let name = shown_name(view, witnesses[entry.named_by()].at, entry.named_by().side())?;
            caveats.push(Caveat { name, message, kind });
        }
    }
    for Partial { of, suffix, crc_and_sizes, .. } in partials {
        let whole =
            (of.local.length != Length::Unknown).then(|| format!(" of {}", of.local.crc_and_sizes.uncompressed));
        let doubt = if of.loss == Loss::Cut { "" } else { "; they may be wrong from the damage on" };
        caveats.push(Caveat {
            name: shown_name(view, of.local.at, Side::Local)? + suffix,
            message: format!(
                "the first {}{}{doubt}",
                counted(crc_and_sizes.uncompressed, "byte"),
                whole.unwrap_or_default()
            ),
            kind: CaveatKind::Partial,
        });
    }
    Ok(caveats)
}

fn of_data(check: Check) -> Doubt {
    match check {
        Check::Corrected(correction) if correction.is_guess() => {
            Some((CaveatKind::Corrected, correction.description().to_owned()))
        }
        Check::Impossible(Some(doubt)) => Some((CaveatKind::Unconfirmed, doubt.description().to_owned())),
        _ => None,
    }
}

fn of_name(entry: &Candidate, view: View, witnesses: &Witnesses) -> Result<Doubt> {
    let (kind, message) = match (entry.naming, entry.local()) {
        (Naming::Disputed, Some(local)) => {
            let other = witnesses.name_bytes(HeaderId::Local(local), view)?;
            let message = format!(
                "its other header calls it \"{}\", and nothing shows which name is right",
                text::unstated(&other)
            );
            return Ok(Some((CaveatKind::DisputedName, message)));
        }
        (Naming::BrokenOff, _) => {
            (CaveatKind::DisputedName, "its only header breaks off, so the end of its name may be wrong")
        }
        (Naming::Odd, _) => (CaveatKind::Unconfirmed, "the damage may have changed its name"),
        _ => return Ok(None),
    };
    Ok(Some((kind, message.to_owned())))
}
