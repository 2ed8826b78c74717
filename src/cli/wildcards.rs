//! Expands `*` and `?` in paths, which the shells of Windows leave to the program. Only paths are expanded, so that a
//! pattern for rules or entries stays as it is. Brackets are plain characters, as in `report[1].docx`.

use std::path::{Component, Path, PathBuf};

/// The paths that `pattern` stands for, in order. One that matches nothing stays, and fails when it is opened.
pub(super) fn expand(pattern: PathBuf) -> Vec<PathBuf> {
    let mut paths = vec![PathBuf::new()];
    for part in pattern.components() {
        match part {
            Component::Normal(name) if name.to_string_lossy().contains(['*', '?']) => {
                paths = paths.iter().flat_map(|folder| matching(folder, &name.to_string_lossy())).collect();
            }
            _ => paths.iter_mut().for_each(|path| path.push(part)),
        }
    }
    paths.retain(|path| path.exists());
    if paths.is_empty() || pattern.exists() { vec![pattern] } else { paths }
}

fn matching(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let letters = |text: &str| text.to_uppercase().chars().collect::<Vec<_>>();
    let (items, pattern) = (Path::new(".").join(folder).read_dir(), letters(pattern));
    let names = items.into_iter().flatten().flatten().map(|item| item.file_name());
    let found = names.filter(|name| matches(&pattern, &letters(&name.to_string_lossy())));
    let mut paths: Vec<_> = found.map(|name| folder.join(name)).collect();
    paths.sort();
    paths
}

fn matches(pattern: &[char], name: &[char]) -> bool {
    let fits = |piece: &[char], text: &[char]| piece.iter().zip(text).all(|(want, got)| want == got || *want == '?');
    let pieces: Vec<_> = pattern.split(|&character| character == '*').collect();
    let [first, middle @ .., last] = &pieces[..] else { return pattern.len() == name.len() && fits(pattern, name) };
    let Some(between) = name.len().checked_sub(first.len() + last.len()) else { return false };
    let (inner, end) = name[first.len()..].split_at(between);
    let after = |rest: &'_ [char], piece: &[char]| {
        rest.windows(piece.len()).position(|window| fits(piece, window)).map(|at| at + piece.len())
    };
    let mut middle = middle.iter().filter(|piece| !piece.is_empty());
    fits(first, name)
        && fits(last, end)
        && middle.try_fold(0, |at, piece| Some(at + after(&inner[at..], piece)?)).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_in_any_case_and_in_any_part_of_a_path() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["x/a.zip", "x/B.ZIP", "x/a[1].zip", "x/a1.zip", "y/a.zip", "y/é.jar"] {
            std::fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        let cases: [(&str, &[&str]); 7] = [
            ("x/?.zip", &["x/B.ZIP", "x/a.zip"]),
            ("*/a.zip", &["x/a.zip", "y/a.zip"]),
            ("x/a[1].*", &["x/a[1].zip"]),
            ("x/*1**.z*p", &["x/a1.zip", "x/a[1].zip"]),
            ("y/?.JAR", &["y/é.jar"]),
            ("y/a.z*.zip", &["y/a.z*.zip"]),
            ("missing.zip", &["missing.zip"]),
        ];
        for (pattern, names) in cases {
            let expected: Vec<_> = names.iter().map(|name| folder.path().join(name)).collect();
            assert_eq!(expand(folder.path().join(pattern)), expected);
        }
    }
}
