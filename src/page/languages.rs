//! The ways to read names that state no encoding, each under the name of its languages.

use serde::Serialize;

use super::shown;
use crate::format::text::CodePage;
use crate::read::directory::Directory;
use crate::read::naming::{self, Origin, Spelling};

/// By Windows' number for the code page. Where two read the names alike, the first one names the choice.
const LANGUAGES: &[(u32, &str)] = &[
    (850, "Western European"),
    (437, "Western European or American"),
    (1252, "Western European"),
    (852, "Central European, such as Polish or Czech"),
    (1250, "Central European, such as Polish or Czech"),
    (866, "Russian or other Cyrillic"),
    (1251, "Russian or other Cyrillic"),
    (855, "Serbian or other Cyrillic"),
    (932, "Japanese"),
    (936, "Chinese, simplified"),
    (950, "Chinese, traditional"),
    (949, "Korean"),
    (737, "Greek"),
    (1253, "Greek"),
    (869, "Greek"),
    (857, "Turkish"),
    (1254, "Turkish"),
    (775, "Baltic"),
    (1257, "Baltic"),
    (862, "Hebrew"),
    (1255, "Hebrew"),
    (720, "Arabic"),
    (1256, "Arabic"),
    (874, "Thai"),
    (1258, "Vietnamese"),
    (860, "Portuguese"),
    (865, "Danish or Norwegian"),
    (861, "Icelandic"),
    (863, "Canadian French"),
];

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Reading {
    language: &'static str,
    /// The value for the option.
    encoding: String,
    /// The first few, as they read in it.
    names: Vec<String>,
    is_chosen: bool,
}

/// Those in which the names are valid and differ from each other, the likeliest first. The order does not depend on
/// `chosen`, so that the list stays put while the visitor tries them.
pub(super) fn readings(directory: &Directory, chosen: CodePage) -> Vec<Reading> {
    const MOST_JUDGED: usize = 1000;
    const MOST_SHOWN: usize = 3;
    let is_unstated = |&id: &_| {
        let header = directory.header(id);
        let origin = Spelling::default().name(&header).origin;
        matches!(origin, Origin::Legacy | Origin::BrokenUtf8) && naming::in_blocks(&header).0.is_none()
    };
    let names: Vec<_> = directory.ids().filter(is_unstated).map(|id| directory.name(id)).take(MOST_JUDGED).collect();
    if names.is_empty() {
        return Vec::new();
    }
    let read = |page: CodePage| names.iter().map(|name| page.decode(name)).collect::<Option<Vec<_>>>();
    let (likeliest, as_chosen) = (read(naming::likeliest_page(&names)), read(chosen));
    let known = LANGUAGES.iter().filter_map(|&(number, language)| Some((CodePage::numbered(number)?, language)));
    let mut distinct: Vec<(CodePage, &str, Vec<String>)> = Vec::new();
    for (page, language) in known.chain([(chosen, "Another language")]) {
        let is_plausible = |texts: &Vec<String>| page == chosen || !texts.concat().contains(char::is_control);
        let texts = read(page).filter(|texts| is_plausible(texts) && distinct.iter().all(|(.., other)| other != texts));
        distinct.extend(texts.map(|texts| (page, language, texts)));
    }
    distinct
        .sort_by_cached_key(|(page, _, texts)| (Some(texts) != likeliest.as_ref(), naming::oddness_in(*page, &names)));
    let reading = |(page, language, texts): (CodePage, _, Vec<String>)| Reading {
        language,
        encoding: page.to_string(),
        names: texts.iter().take(MOST_SHOWN).map(|name| shown(name)).collect(),
        is_chosen: Some(texts) == as_chosen,
    };
    distinct.into_iter().map(reading).collect()
}
