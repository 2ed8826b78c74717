//! The lines in which two texts differ. Only the first few are wanted, so no more of the texts is compared than it takes
//! to find those, and the time is bounded whatever they hold.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use similar::{Algorithm, DiffTag};

use super::difference::{Line, LineEnd, Lines, Side};

/// Of a longer line, only the places that differ are shown, each in at most so many bytes.
const WIDTH: usize = 120;
/// The bytes that are shown before and after such a place.
const CONTEXT: usize = 30;
/// So many lines or words of each text are compared at a time.
const WINDOW: usize = 1000;

/// The content as text, and its encoding. `None` for binary data.
pub(crate) fn as_text(content: &[u8]) -> Option<(Cow<'_, str>, &'static str)> {
    let (text, encoding) = match (Encoding::for_bom(content), str::from_utf8(content)) {
        (Some((encoding, mark_len)), _) => {
            let text = encoding.decode_without_bom_handling_and_without_replacement(&content[mark_len..])?;
            (text, if encoding == UTF_8 { "UTF-8 with a byte order mark" } else { encoding.name() })
        }
        (None, Ok(text)) => (text.into(), UTF_8.name()),
        (None, Err(_)) => (WINDOWS_1252.decode_without_bom_handling(content).0, "a legacy code page"),
    };
    let odd_controls = text.bytes().filter(|byte| matches!(byte, 1..=6 | 14..=26 | 28..=31)).count();
    (!text.contains('\0') && odd_controls <= text.len() / 100).then_some((text, encoding))
}

/// At most `most` lines. Where lines were replaced, each old one is followed by the new one in its place.
pub(crate) fn compare(texts: [&str; 2], most: usize) -> Lines {
    let (mut shown, mut numbers, mut counted) = (Vec::new(), [1, 1], [0, 0]);
    'all: for ranges in changed_ranges(texts, lines, most + 1) {
        for side in [0, 1] {
            numbers[side] += lines(&texts[side][counted[side]..ranges[side].start]).count() as u64;
            counted[side] = ranges[side].end;
        }
        let mut sides = [0, 1].map(|side| lines(&texts[side][ranges[side].clone()]));
        while let pair @ ([Some(_), _] | [_, Some(_)]) = sides.each_mut().map(Iterator::next) {
            if shown.len() > most {
                break 'all;
            }
            push_pair(pair, numbers, most, &mut shown);
            [0, 1].into_iter().for_each(|side| numbers[side] += u64::from(pair[side].is_some()));
        }
    }
    let has_more = shown.len() > most;
    shown.truncate(most);
    Lines { shown, has_more }
}

/// A line of each text, or of one of them.
fn push_pair(pair: [Option<&str>; 2], numbers: [u64; 2], most: usize, shown: &mut Vec<Line>) {
    let parts = pair.map(|line| line.map(LineEnd::split_off));
    let ends_differ = matches!(parts, [Some((_, a)), Some((_, b))] if a != b);
    let texts = parts.map(|part| part.map_or("", |(text, _)| text));
    let is_long = texts.iter().any(|text| text.len() > WIDTH);
    let places = if is_long { changed_ranges(texts, words, most + 1) } else { Vec::new() };
    let mut excerpts: Vec<[Range<usize>; 2]> = Vec::new();
    for place in places {
        let is_in_view = |last: &[Range<usize>; 2]| [0, 1].iter().all(|&side| place[side].end <= last[side].end);
        if !excerpts.last().is_some_and(is_in_view) {
            excerpts
                .push([0, 1].map(|side| excerpt(texts[side], place[side].clone(), texts[1 - side], &place[1 - side])));
        }
    }
    if excerpts.is_empty() {
        excerpts.push(texts.map(|text| 0..text.floor_char_boundary(WIDTH)));
    }
    for ranges in excerpts {
        for (index, side) in [Side::A, Side::B].into_iter().enumerate() {
            let (Some((text, end)), range) = (parts[index], ranges[index].clone()) else { continue };
            shown.push(Line {
                side,
                number: numbers[index],
                column: text[..range.start].chars().count() as u64 + 1,
                is_cut_short: range.end < text.len(),
                text: text[range].to_owned(),
                end: ends_differ.then_some(end),
            });
        }
    }
}

/// What is shown of `text` for the `place` that differs from the `other_place` in the `other` text.
fn excerpt(text: &str, place: Range<usize>, other: &str, other_place: &Range<usize>) -> Range<usize> {
    // One word may be as long as the line, as in base64, and then differ only far from its start.
    let same = text[place.clone()].bytes().zip(other[other_place.clone()].bytes()).take_while(|(a, b)| a == b).count();
    let start = text.floor_char_boundary((place.start + same).saturating_sub(CONTEXT));
    start..text.floor_char_boundary((place.end + CONTEXT).min(start + WIDTH))
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive('\n')
}

/// Each with the character that ends it. A date, a number or a path is one word.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive([' ', '\t', '<', '>', '"', ',', ';'])
}

/// The first places where the texts differ, as ranges of whole tokens. There are at least `enough`, if there are as many.
fn changed_ranges<'a, Tokens: Iterator<Item = &'a str>>(
    mut texts: [&'a str; 2],
    tokens: fn(&'a str) -> Tokens,
    enough: usize,
) -> Vec<[Range<usize>; 2]> {
    let (mut changes, mut at) = (Vec::new(), [0, 0]);
    while changes.len() < enough {
        let both = tokens(&texts[0][at[0]..]).zip(tokens(&texts[1][at[1]..]));
        let same: usize = both.take_while(|(a, b)| a == b).map(|(token, _)| token.len()).sum();
        at = at.map(|at| at + same);
        if changes.is_empty() {
            // Without this, an insertion that is longer than the window would look like a replacement.
            let same = common_end([0, 1].map(|side| &texts[side][at[side]..]), tokens);
            texts = texts.map(|text| &text[..text.len() - same]);
        }
        let windows = [0, 1].map(|side| tokens(&texts[side][at[side]..]).take(WINDOW).collect::<Vec<_>>());
        let is_last = windows.iter().all(|window| window.len() < WINDOW);
        let mut found = Vec::new();
        for operation in similar::capture_diff_slices(Algorithm::Myers, &windows[0], &windows[1]) {
            let (tag, old, new) = operation.as_tag_tuple();
            let ranges = [(0, old), (1, new)].map(|(side, range)| {
                let start = at[side];
                at[side] += windows[side][range].iter().map(|token| token.len()).sum::<usize>();
                start..at[side]
            });
            found.extend((tag != DiffTag::Equal).then_some(ranges));
        }
        // The last change may be no more than the edge of the window, so the next window starts with it.
        if !is_last && found.len() > 1 {
            at = found.pop().map_or(at, |ranges| ranges.map(|range| range.start));
        }
        changes.append(&mut found);
        if is_last {
            break;
        }
    }
    changes
}

/// The length of the whole tokens that both texts end with.
fn common_end<'a, Tokens: Iterator<Item = &'a str>>([a, b]: [&'a str; 2], tokens: fn(&'a str) -> Tokens) -> usize {
    let same = a.bytes().rev().zip(b.bytes().rev()).take_while(|(a, b)| a == b).count();
    let end = &a[a.ceil_char_boundary(a.len() - same)..];
    let starts_token = |text: &'a str| {
        let start = text.len() - end.len();
        let before = text.floor_char_boundary(start.saturating_sub(1));
        start == 0 || tokens(&text[before..]).next().is_some_and(|token| before + token.len() == start)
    };
    if starts_token(a) && starts_token(b) { end.len() } else { end.len() - tokens(end).next().map_or(0, str::len) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(a: &str, b: &str) -> Vec<String> {
        let line = |line: Line| format!("{:?}{}:{} {}", line.side, line.number, line.column, line.text);
        compare([a, b], 6).shown.into_iter().map(line).collect()
    }

    fn numbered(numbers: Range<usize>) -> String {
        numbers.map(|number| format!("{number}\n")).collect()
    }

    #[test]
    fn lines_keep_their_numbers_across_windows() {
        let (start, middle) = (numbered(0..5), numbered(5..3000));
        let (a, b) = (format!("{start}{middle}old\nend"), format!("{start}more\n{middle}new\nend"));
        assert_eq!(shown(&a, &b), ["B6:1 more", "A3001:1 old", "B3002:1 new"]);
    }

    #[test]
    fn a_long_insertion_removes_nothing() {
        let lines = compare([&numbered(5000..9000), &numbered(0..9000)], 6);
        assert!(lines.has_more && lines.shown.len() == 6 && lines.shown.iter().all(|line| line.side == Side::B));
    }

    #[test]
    fn each_place_in_a_long_line_is_found() {
        let text = |one: &str, two: &str| format!("{0}{one} {0}{two}", "\u{e9}\u{e9} ".repeat(5000));
        let lines = shown(&text("one", "two"), &text("1", "2"));
        assert!(
            lines.len() == 4
                && lines.iter().zip([" one ", " 1 ", " two", " 2"]).all(|(line, word)| line.contains(word))
        );
        let word = |middle: &str| format!("{0}{middle}{0}", "a".repeat(900));
        assert!(shown(&word("X"), &word("Y"))[1].contains("aYa"));
    }

    #[test]
    fn binary_data_is_no_text() {
        assert!(as_text(b"a\0b").is_none() && as_text(b"\x89\x01\x02\x03").is_none());
        assert_eq!(as_text(b"caf\xe9\x1b[0m").unwrap().0, "caf\u{e9}\x1b[0m");
        assert_eq!(as_text(b"\xff\xfea\0").unwrap().0, "a");
    }
}
