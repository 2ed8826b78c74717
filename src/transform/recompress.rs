//! `--recompress deflate|store`: writes the entries' content under a method that every reader has.

use crate::codec::cipher::Cipher;
use crate::error::{self, Error, Result};
use crate::format::blocks::alignment::{self, Alignment};
use crate::format::header::Field;
use crate::format::vocabulary::Method;
use crate::lint::name::symlinks;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::plan::{order, recode};
use crate::rules::kinds::claim::Claim;
use crate::rules::{Flag, Rule};

pub(crate) fn method(word: &str) -> Result<Method> {
    match &*word.trim().to_ascii_lowercase() {
        "deflate" => Ok(Method::DEFLATE),
        "store" => Ok(Method::STORED),
        _ => Err(error::unknown("method", word, ["deflate", "store"], "expected deflate or store")),
    }
}

/// The method of the data, also where a cipher's own stands in the header.
pub(super) fn real_method(Draft { entry, body, .. }: &Draft) -> Method {
    let cipher = Cipher::of(&entry.central, body.crc_and_sizes.crc).filter(|_| body.is_encrypted());
    cipher.map_or(body.method, |cipher| cipher.method(body.method))
}

pub(crate) fn apply(asked: Method, draft: &mut Draft, cx: &mut Context) -> Result {
    let (central, body) = (&draft.entry.central, &draft.body);
    let method = real_method(draft);
    if method == asked || draft.new_data.is_some() {
        return Ok(());
    }
    let name = cx.overview.spelling.name(central).text;
    // Class loaders read a stored inner archive in place, and deflate gains nothing on it.
    let stays_stored =
        method == Method::STORED && (Claim::of(&name).is_some() || cx.kind.keep.stored.matches(&central.name));
    let wanted = if stays_stored || is_better_stored(draft, cx) { Method::STORED } else { asked };
    if method == wanted {
        return Ok(());
    }
    if let Some(why) = recode::obstacle(body) {
        return Err(Error::refused(format_args!("cannot recompress \"{name}\": {why}")));
    }
    let action = if wanted == Method::STORED { "store it" } else { "deflate it" };
    cx.change(
        Flag::Recompress,
        Location::field(central, Field::Method),
        action,
        format_args!("the method is {method}"),
    );
    recode::convert(draft, wanted, cx)
}

/// Whether there is nothing to compress, or some reader takes the content straight from the file.
fn is_better_stored(draft: &Draft, cx: &Context) -> bool {
    let (extra, body) = (&draft.entry.local.extra, &draft.body);
    let is_aligned = cx.wants(Rule::AndroidAlignment)
        || draft.alignment.is_some()
        || alignment::padding_len(extra) > 0
        || alignment::stated(extra).is_some()
        || draft.is_native_library() && Alignment::SMALL_PAGE.holds_at(body.data.start);
    body.crc_and_sizes.uncompressed == 0
        || symlinks::is_link(draft)
        || *draft.entry.central.name == *order::MIMETYPE
        || body.method == Method::STORED && is_aligned
}
