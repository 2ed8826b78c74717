//! An index with a path on each line: a jar's `META-INF/INDEX.LIST`, or Spring Boot's `classpath.idx` and `layers.idx`,
//! where a line is `- "PATH"`.

use super::change::{Change, Changes};
use super::edit::spliced;

/// The index as it is after the changes. A line that names a folder stays, since it stands for all that is in it.
pub(super) fn updated(content: &[u8], changes: &Changes) -> Vec<u8> {
    let mut next = 0;
    let splices = content.split_inclusive(|&byte| byte == b'\n').filter_map(|line| {
        let start = next;
        next += line.len();
        let text = line.trim_ascii();
        let quoted = text.strip_prefix(b"- \"").and_then(|rest| rest.strip_suffix(b"\""));
        let path = str::from_utf8(quoted.unwrap_or(text)).ok().filter(|path| !path.ends_with('/'))?;
        let path_start = start + line.len() - line.trim_ascii_start().len() + quoted.map_or(0, |_| "- \"".len());
        Some(match changes.get(path)? {
            Change::Removed => (start..next, Vec::new()),
            Change::Kept { new_name, .. } => (path_start..path_start + path.len(), new_name.clone().into_bytes()),
        })
    });
    spliced(content, splices)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_lines_of_changed_files_change() {
        let changes = Changes::from([
            ("lib/a.jar".to_owned(), Change::Removed),
            ("lib/".to_owned(), Change::Removed),
            ("b.txt".to_owned(), Change::Kept { new_name: "c.txt".to_owned(), new_content: None }),
        ]);
        let index = "- \"lib\":\n  - \"lib/a.jar\"\r\n  - \"lib/\"\n  - \"b.txt\"\nlib/a.jar.sha1\nb.txt";
        let expected = "- \"lib\":\n  - \"lib/\"\n  - \"c.txt\"\nlib/a.jar.sha1\nc.txt";
        assert_eq!(updated(index.as_bytes(), &changes), expected.as_bytes());
    }
}
