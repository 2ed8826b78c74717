//! Properties files that a tool wrote. `java.util.Properties` and Ant put the date among the comments at the top, and
//! a few plug-ins write a file whose very purpose is to describe the build.

use jiff::Timestamp;

use super::date::WrittenDate;
use super::{Evened, NO_NAME, Stamp};
use crate::package::edit::spliced;

/// The end of the file's name, the key, and what takes the place of a value that is no time.
const KEYS: [(&str, &str, Option<&str>); 5] = [
    ("build-info.properties", "build.time", None),
    ("git.properties", "git.build.time", None),
    ("git.properties", "git.build.host", Some(NO_NAME)),
    ("git.properties", "git.build.user.name", Some(NO_NAME)),
    ("git.properties", "git.build.user.email", Some(NO_NAME)),
];

pub(super) fn evened(name: &[u8], content: &[u8], time: Timestamp) -> Option<Evened> {
    let (mut stamps, mut splices) = (Vec::new(), Vec::new());
    let mut comments = lines(content).take_while(|(_, line)| line.starts_with(b"#"));
    let dated = comments.find_map(|(at, line)| {
        let text = str::from_utf8(&line[1..]).ok()?;
        Some((at + 1..at + line.len(), Stamp::of_date("the comment", text, WrittenDate::parse_java(text)?)))
    });
    if let Some((range, stamp)) = dated {
        splices.push((range, stamp.new_value(time).into_bytes()));
        stamps.push(stamp);
    }

    let keys: Vec<_> = KEYS.iter().filter(|(end, ..)| name.ends_with(end.as_bytes())).collect();
    for (at, line) in lines(content).take_while(|_| !keys.is_empty()) {
        let Some(equals) = memchr::memchr(b'=', line).filter(|_| !line.ends_with(b"\\")) else { continue };
        let Some(&&(_, key, neutral)) = keys.iter().find(|(_, key, _)| key.as_bytes() == &line[..equals]) else {
            continue;
        };
        let written = String::from_utf8_lossy(&line[equals + 1..]);
        let value = written.replace("\\:", ":");
        let stamp = match neutral {
            Some(neutral) => Some(Stamp::of_other(key, &value, neutral)),
            None => Stamp::of_time(key, &value),
        };
        let Some(stamp) = stamp else { continue };
        let colon = if written.contains(':') && !written.contains("\\:") { ":" } else { "\\:" };
        splices.push((at + equals + 1..at + line.len(), stamp.new_value(time).replace(':', colon).into_bytes()));
        stamps.push(stamp);
    }
    Some(Evened { bytes: spliced(content, splices), stamps })
}

/// Each line without its end, and where it starts.
fn lines(content: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    content.split(|&byte| byte == b'\n').scan(0, |next, line| {
        let start = std::mem::replace(next, *next + line.len() + 1);
        Some((start, line.strip_suffix(b"\r").unwrap_or(line)))
    })
}

#[cfg(test)]
mod tests {
    use super::super::{StampFormat, evened_text};

    #[test]
    fn the_date_counts_only_among_the_first_comments() {
        let evened = |text: &str| evened_text(StampFormat::Properties, "a.properties", text);
        let (old, new) = ("Tue Mar 05 21:00:00 JST 2024", "Tue Nov 14 22:13:21 UTC 2023");
        assert_eq!(
            evened(&format!("#Title\r\n#{old}\r\na=1\r\n#{old}\r\n")),
            format!("#Title\r\n#{new}\r\na=1\r\n#{old}\r\n")
        );
        for text in
            [format!("# Reviewed {old}\n"), format!("a=1\n#{old}\n"), "#2024-03-05\nbuild.time=2024-03-05\n".into()]
        {
            assert_eq!(evened(&text), text);
        }
    }

    #[test]
    fn a_file_about_the_build_has_stamps_among_its_values() {
        let text = |time: &str, host: &str| {
            format!("git.build.host={host}\ngit.build.time={time}\ngit.commit.time=2021-06-01T08\\:00\\:00+0200\n")
        };
        assert_eq!(
            evened_text(StampFormat::Properties, "a/git.properties", &text("2024-03-05T21\\:00\\:00+0900", "node7")),
            text("2023-11-14T22\\:13\\:21+0000", "unknown")
        );
    }
}
