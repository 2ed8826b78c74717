//! Builds packages that are true to what they say of themselves. Their entries are stored, so that a member which
//! zipfix writes anew can be compared byte for byte.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};

use crate::builder::{Bytes, Entry, archive, file};

pub(crate) const WHEEL_NAME: &str = "p-1-py3-none-any.whl";
pub(crate) const RECORD: &str = "p-1.dist-info/RECORD";
pub(crate) const METADATA: &str = "p-1.dist-info/METADATA";
pub(crate) const WHEEL: &str = "p-1.dist-info/WHEEL";

/// Members by name, in the order of the archive.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files(Vec<(String, Vec<u8>)>);

impl Files {
    /// With this member in place of the one of its name, or else at the end.
    pub(crate) fn with(mut self, name: &str, content: impl Bytes) -> Self {
        match self.0.iter_mut().find(|(known, _)| known == name) {
            Some((_, known)) => *known = content.bytes(),
            None => self.0.push((name.to_owned(), content.bytes())),
        }
        self
    }

    pub(crate) fn without(mut self, name: &str) -> Self {
        self.0.retain(|(known, _)| known != name);
        self
    }

    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.0.iter().find(|(known, _)| known == name).unwrap().1.clone()).unwrap()
    }

    /// With `new` for `old` in this member, and nothing else brought up to date.
    pub(crate) fn replacing(self, name: &str, old: &str, new: &str) -> Self {
        let text = self.text(name);
        assert!(text.contains(old), "{name} lacks {old:?}");
        self.with(name, text.replace(old, new).into_bytes())
    }

    pub(crate) fn in_folder(self, folder: &str) -> Self {
        Self(self.0.into_iter().map(|(name, content)| (format!("{folder}{name}"), content)).collect())
    }

    /// With a RECORD that is true of all its members.
    pub(crate) fn recorded(self) -> Self {
        let record = self.0.iter().find_map(|(name, _)| name.strip_suffix("/WHEEL")).unwrap().to_owned() + "/RECORD";
        let files = self.without(&record);
        let lines: String = files.0.iter().map(|(name, content)| record_line(name, content)).collect();
        files.with(&record, format!("{lines}{record},,\n").into_bytes())
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry> {
        self.0.iter().map(|(name, content)| {
            let entry = file(name.as_str()).data(content.clone()).stored();
            if name.is_ascii() { entry } else { entry.utf8() }
        })
    }

    pub(crate) fn zipped(&self) -> Vec<u8> {
        archive(self.entries())
    }
}

pub(crate) fn record_line(name: &str, content: &[u8]) -> String {
    let name = if name.contains(',') { format!("\"{name}\"") } else { name.to_owned() };
    format!("{name},sha256={},{}\n", URL_SAFE_NO_PAD.encode(Sha256::digest(content)), content.len())
}

/// A sound wheel, to be named [`WHEEL_NAME`].
pub(crate) fn wheel() -> Files {
    wheel_of("p", "1")
}

pub(crate) fn wheel_of(project: &str, version: &str) -> Files {
    let folder = format!("{project}-{version}.dist-info");
    Files::default()
        .with(&format!("{project}/a.py"), "A = 1\n")
        .with(&format!("{folder}/METADATA"), &*format!("Metadata-Version: 2.4\nName: {project}\nVersion: {version}\n"))
        .with(&format!("{folder}/WHEEL"), "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        .recorded()
}
