//! The escapes with which XML members spell the names of entries.

/// The text without XML's entities and character references. One that is unknown stays.
pub(crate) fn without_entities(text: &str) -> String {
    let character = |entity: &str| match entity {
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "amp" => Some('&'),
        _ => {
            let number = entity.strip_prefix('#')?;
            let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
            char::from_u32(u32::from_str_radix(digits, radix).ok()?)
        }
    };
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let escaped = piece.split_once(';').and_then(|(entity, rest)| Some((character(entity)?, rest)));
        let (character, rest) = escaped.unwrap_or(('&', piece));
        plain.push(character);
        plain.push_str(rest);
    }
    plain
}
