//! Kinds whose readers compute where an entry lies, or take that from an index, in place of reading the directory.

use crate::builder::*;
use crate::pieces::*;
use crate::sandbox::{Sandbox, assert_refused, normalized};

/// Behind some of these, the 16 bytes of a descriptor push the next tensor to another boundary.
fn tensors(alignment: usize) -> Vec<Vec<u8>> {
    [400, alignment - 48, 1000, 0, 3 * alignment - 52, 24].map(noise).into()
}

/// As `torch.save` writes it: stored, with a padding block, and with a descriptor on each record that is not empty.
fn checkpoint(alignment: usize) -> Vec<u8> {
    let head = [
        ("data.pkl", "pickle".to_owned()),
        (".format_version", "1".into()),
        (".storage_alignment", alignment.to_string()),
    ];
    let head = head.map(|(name, text)| (name.to_owned(), text.into_bytes()));
    let tensors = tensors(alignment).into_iter().enumerate().map(|(key, data)| (format!("data/{key}"), data));
    let mut at = 0;
    archive(head.into_iter().chain(tensors).chain([("version".into(), bytes!["3"])]).map(|(name, data)| {
        let unpadded = at + 30 + "net/".len() + name.len() + 4;
        let padding = block(0x4246, vec![b'Z'; unpadded.next_multiple_of(alignment) - unpadded]);
        at = unpadded.next_multiple_of(alignment) + data.len() + if data.is_empty() { 0 } else { 16 };
        let record = file(format!("net/{name}")).stored().extras(padding, "");
        if data.is_empty() { record.data(data) } else { record.data(data).streamed() }
    }))
}

/// Finds the tensors as `torch.load` does with `calculate_storage_offsets`.
#[track_caller]
fn assert_loads(bytes: &[u8], alignment: usize) {
    let name = find(bytes, b"net/data/0");
    let mut at = name + "net/data/0".len() + usize::from(u16::from_le_bytes([bytes[name - 2], bytes[name - 1]]));
    for (key, tensor) in tensors(alignment).into_iter().enumerate() {
        assert!(bytes[at..].starts_with(&tensor), "tensor {key} is not at {at}");
        let descriptor = if tensor.is_empty() { 0 } else { 16 };
        at = (at + tensor.len() + descriptor + 30 + "net/data/0".len() + 4).next_multiple_of(alignment);
    }
}

#[test]
fn tensors_stay_where_pytorch_computes_them_to() {
    for alignment in [64, 256, 4096] {
        let sound = checkpoint(alignment);
        assert_loads(&sound, alignment);
        for flags in ["--reproducible", "--strip all", "--add-folders", "--profile pypi"] {
            assert_loads(&normalized(&sound[..], flags), alignment);
        }
        let (repaired, _) = zipfix::repair_bytes("net.pt", &sound[..sound.len() - 200], &Default::default()).unwrap();
        assert_loads(&repaired, alignment);
    }
}

#[test]
fn a_tensor_cannot_be_taken_from_among_the_others() {
    assert_refused(checkpoint(64), "--remove net/data/1", "it would load wrong weights");
}

#[test]
fn an_entry_of_an_indexed_archive_may_change_but_not_move() {
    for index in ["@specialIndexFileHASH128@", "@3dtilesIndex1@"] {
        let indexed = |tile: Entry| archive([tile, file(index).stored()]);
        assert_refused(indexed(stamped(file("tile"))), "--strip all", &format!("the offsets in \"{index}\""));
        assert_eq!(normalized(indexed(file("tile")), "--chmod tile=600"), indexed(file("tile").mode(0o100_600)));
    }
}

#[test]
fn no_folders_are_added_where_readers_expect_only_files() {
    let packages = [
        ("a.msix", ["AppxManifest.xml", "AppxBlockMap.xml", "Assets/a.png"]),
        ("a.aab", ["BundleConfig.pb", "base/manifest/AndroidManifest.xml", "base/dex/classes.dex"]),
        ("a.npz", ["a.npy", "layer/b.npy", "layer/c.npy"]),
    ];
    for (name, entries) in packages {
        let sandbox = Sandbox::with(name, archive(entries.map(file)));
        sandbox.run(&format!("normalize --add-folders {name} out-{name}")).refuses("expect only files");
    }
}
