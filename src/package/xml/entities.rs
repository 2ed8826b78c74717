//! The entities of HTML that programs most often leave in XML, which does not define them.

/// Those of U+00A0 to U+00FF, in order.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn sup2 \
    sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde Auml Aring \
    AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash \
    Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml \
    igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn \
    yuml";

const OTHER_NAMES: &str = "ndash mdash lsquo rsquo sbquo ldquo rdquo bdquo dagger bull hellip euro trade larr rarr OElig \
    oelig ensp emsp thinsp";
const OTHER_CHARACTERS: &str = "–—‘’‚“”„†•…€™←→Œœ\u{2002}\u{2003}\u{2009}";

pub(super) fn html_character(name: &[u8]) -> Option<char> {
    let latin_1 = LATIN_1.split(' ').zip('\u{a0}'..);
    let mut all = latin_1.chain(OTHER_NAMES.split(' ').zip(OTHER_CHARACTERS.chars()));
    all.find(|(known, _)| known.as_bytes() == name).map(|(_, character)| character)
}
