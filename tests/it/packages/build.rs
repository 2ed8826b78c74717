//! Builds packages that are true to what they say of themselves. Their entries are stored, so that a member which
//! zipfix writes anew can be compared byte for byte.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256};

use crate::builder::{Bytes, Entry, archive, bytes, file};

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

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.0.iter().map(|(name, content)| (&**name, &**content))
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

pub(crate) const MANIFEST: &str = "META-INF/MANIFEST.MF";

pub(crate) fn jar_manifest() -> Entry {
    file(MANIFEST).data("Manifest-Version: 1.0\r\n")
}

/// A jar whose manifest has these lines after its first.
pub(crate) fn jar(lines: &str) -> Files {
    Files::default().with(MANIFEST, &*format!("Manifest-Version: 1.0\r\n{lines}")).with("a.txt", "one")
}

impl Files {
    /// After a manifest with its digests, and a signature file with the manifest's. `headers` go into that file's
    /// main section. The signature block is no real one, since zipfix does not read it.
    pub(crate) fn signed(self, headers: &str) -> Self {
        let digest = |key: &str, bytes: &[u8]| format!("SHA-256-{key}: {}\r\n", STANDARD.encode(Sha256::digest(bytes)));
        let section = |name: &str, bytes: &[u8]| format!("Name: {name}\r\n{}\r\n", digest("Digest", bytes));
        let (files, main) = (self.without(MANIFEST), "Manifest-Version: 1.0\r\n\r\n");
        let sections: Vec<_> = files.0.iter().map(|(name, content)| (name, section(name, content))).collect();
        let manifest = sections.iter().fold(main.to_owned(), |text, (_, section)| text + section);
        let whole = digest("Digest-Manifest", manifest.as_bytes());
        let of_main = digest("Digest-Manifest-Main-Attributes", main.as_bytes());
        let head = format!("Signature-Version: 1.0\r\n{whole}{of_main}{headers}\r\n");
        let signature = sections.iter().fold(head, |text, (name, signed)| text + &section(name, signed.as_bytes()));
        let front = Self::default().with(MANIFEST, &*manifest).with("META-INF/A.SF", &*signature);
        Self([front.with("META-INF/A.RSA", "block").0, files.0.clone()].concat())
    }

    /// With its data aligned as zipalign would, and these members compressed.
    pub(crate) fn aligned_but(&self, compressed: &[&str]) -> Vec<u8> {
        archive(self.entries().map(|entry| match &entry.name {
            name if compressed.iter().any(|wanted| wanted.as_bytes() == name) => file(entry.name).data(entry.data),
            name if name.ends_with(b".so") => entry.aligned(16384),
            _ => entry.aligned(4),
        }))
    }
}

pub(crate) const ANDROID_MANIFEST: &str = "AndroidManifest.xml";
pub(crate) const TABLE: &str = "resources.arsc";
pub(crate) const LIBRARY: &str = "lib/x86/libx.so";

pub(crate) fn apk(target_sdk: u32, extracts_libraries: bool) -> Files {
    let manifest = android_manifest(target_sdk, extracts_libraries);
    Files::default().with(ANDROID_MANIFEST, manifest).with(LIBRARY, "code").with(TABLE, "table")
}

/// As aapt compiles it, less its namespace and its package.
pub(crate) fn android_manifest(target_sdk: u32, extracts_libraries: bool) -> Vec<u8> {
    const NONE: u32 = u32::MAX;
    let chunk = |kind: u16, head: Vec<u8>, body: Vec<u8>| {
        bytes![kind, 8 + head.len() as u16, (8 + head.len() + body.len()) as u32, head, body]
    };
    let element = |name: u32, attribute: Vec<u8>, inside: Vec<u8>| {
        let opening = bytes![NONE, name, 20u16, 20u16, attribute.len() as u16 / 20, 0u16, 0u32, attribute];
        [chunk(0x102, bytes![1u32, NONE], opening), inside, chunk(0x103, bytes![1u32, NONE], bytes![NONE, name])]
            .concat()
    };
    let attribute = |name: u32, kind: u8, value: u32| bytes![NONE, name, NONE, 8u16, 0u8, kind, value];

    let (mut offsets, mut strings) = (Vec::new(), Vec::new());
    for text in ["targetSdkVersion", "extractNativeLibs", "manifest", "uses-sdk", "application"] {
        offsets.extend((strings.len() as u32).to_le_bytes());
        strings.extend(bytes![text.len() as u8, text.len() as u8, text, 0u8]);
    }
    strings.resize(strings.len().next_multiple_of(4), 0);
    let pool = chunk(1, bytes![5u32, 0u32, 0x100u32, 48u32, 0u32], [offsets, strings].concat());
    let resource_ids = chunk(0x180, Vec::new(), bytes![0x0101_0270u32, 0x0101_04eau32]);
    let uses_sdk = element(3, attribute(0, 0x10, target_sdk), Vec::new());
    let application = element(4, attribute(1, 0x12, extracts_libraries.into()), Vec::new());
    chunk(3, Vec::new(), [pool, resource_ids, element(2, Vec::new(), [uses_sdk, application].concat())].concat())
}

/// An APK Signing Block with a value for each of these ids. The values are no real signatures.
pub(crate) fn signing_block_of(ids: &[u32]) -> Vec<u8> {
    let values: Vec<_> = ids.iter().flat_map(|&id| bytes![8u64, id, "sign"]).collect();
    let size = values.len() as u64 + 24;
    bytes![size, values, size, "APK Sig Block 42"]
}
