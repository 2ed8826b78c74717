//! Keeps the tensors of a PyTorch checkpoint where `torch.load` expects them.
//!
//! With `calculate_storage_offsets`, PyTorch looks up only the first tensor. It computes the offset of each later one
//! from the way that its own writer lays out headers, padding and descriptors, and maps those bytes unchecked. If a
//! rewrite dropped a descriptor or shortened a name, the model would load wrong weights without an error. So the writer
//! pads each local header until the data starts at the computed offset.

use std::collections::HashMap;

use crate::error::Result;
use crate::format::SENTINEL32;
use crate::format::area::Block;
use crate::format::blocks::alignment::Alignment;
use crate::format::position::{EntryId, Offset, Side};
use crate::format::vocabulary::Method;
use crate::io::view::View;
use crate::read::archive::{self, Archive};
use crate::rules::kinds::Kind;
use crate::rules::kinds::pattern::Pattern;

#[derive(Debug, Default)]
pub(crate) struct ComputedLayout {
    tensors: HashMap<EntryId, Tensor>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tensor {
    /// The one that its offset is computed from. `None` for the first, which is looked up.
    pub(crate) previous: Option<EntryId>,
    pub(crate) alignment: Alignment,
    size: u64,
}

impl Tensor {
    /// Where PyTorch takes the data to start, if it takes the local header to start at `header`.
    pub(crate) fn data_start(self, header: Offset, name_len: usize) -> Offset {
        // Its writer always adds a padding block, and before that a Zip64 block with the values that need one.
        let zip64_values = 16 * usize::from(is_large(self.size)) + 8 * usize::from(is_large(header.0));
        let zip64 = if zip64_values > 0 { Block::HEAD + zip64_values } else { 0 };
        let unpadded = header + (Side::Local.fixed_len() + name_len + zip64 + Block::HEAD) as u64;
        unpadded + self.alignment.shortfall(unpadded) as u64
    }

    /// Where PyTorch takes the next local header to start: after the data and a descriptor, unless there is no data.
    pub(crate) fn next_header(self, header: Offset, data_start: Offset) -> Offset {
        let descriptor = match self.size {
            0 => 0,
            size if is_large(size) || is_large(header.0) => 24,
            _ => 16,
        };
        data_start + self.size.saturating_add(descriptor)
    }
}

fn is_large(value: u64) -> bool {
    value >= SENTINEL32.into()
}

impl ComputedLayout {
    /// The tensors that lie where PyTorch computes them to. In a checkpoint that another tool has packed anew they do
    /// not, and there is nothing to keep. In a salvaged one, all are put back in their places.
    pub(crate) fn of(archive: &Archive, kind: &Kind) -> Result<Self> {
        let (directory, view, mut layout) = (&*archive.directory, View::of(&archive.source), Self::default());
        let find = |pattern: Pattern| directory.find(|name| pattern.matches(name));
        let Some(computed) = kind.keep.computed_layout.as_ref().filter(|keep| find(keep.if_present).is_some()) else {
            return Ok(layout);
        };
        let stated = find(computed.alignment_in).map(|id| stated_alignment(archive, id)).transpose()?.flatten();
        let alignment = stated.or(kind.keep.alignment).unwrap_or(Alignment::NONE);
        let number = |id: EntryId| {
            let name = directory.name(id);
            let (folder, digits) = name.split_at(memchr::memrchr(b'/', name)? + 1);
            str::from_utf8(digits).ok()?.parse::<u64>().ok().filter(|_| computed.entries.matches(folder))
        };
        // The last tensor, its number, and where the next header is taken to start.
        let mut last: Option<(EntryId, u64, Offset)> = None;
        for (id, number) in archive.file_order.iter().filter_map(|&id| Some((id, number(id)?))) {
            let (raw, before) = (directory.raw(id), last.take());
            let size = archive::widened(&raw).uncompressed.filter(|_| raw.fields.method == Method::STORED);
            let (Some(size), Some(start)) = (size, archive.data_start(view, id)?) else { continue };
            let tensor = Tensor { previous: None, alignment, size };
            let before = before.filter(|&(_, previous, header)| {
                number.checked_sub(1) == Some(previous)
                    && (archive.salvaged.is_some() || tensor.data_start(header, raw.name.len()) == start)
            });
            if before.is_some() || number == 0 {
                let header = before.map_or(archive.local_offset(id), |(.., header)| header);
                layout.tensors.insert(id, Tensor { previous: before.map(|(id, ..)| id), ..tensor });
                last = Some((id, number, tensor.next_header(header, start)));
            }
        }
        Ok(layout)
    }

    #[inline]
    pub(crate) fn tensor(&self, id: EntryId) -> Option<Tensor> {
        if self.tensors.is_empty() { None } else { self.tensors.get(&id).copied() }
    }
}

/// The entry is stored, and may have no CRC, so its bytes are read as they lie.
fn stated_alignment(archive: &Archive, id: EntryId) -> Result<Option<Alignment>> {
    const MOST_DIGITS: u32 = 5;
    let len = archive.directory.raw(id).fields.compressed.min(MOST_DIGITS + 1);
    let Some(start) = archive.data_start(View::of(&archive.source), id)? else { return Ok(None) };
    let digits = archive.source.read(start.span(len.into()))?;
    Ok(str::from_utf8(&digits).ok().and_then(|digits| digits.parse().ok()).map(Alignment::new))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zip64_counts_from_four_gibibytes_on() {
        let tensor = |size| Tensor { previous: None, alignment: Alignment::NONE, size };
        let (near, far) = (Offset(100), Offset(1 << 32));
        let header_len = |size, at: Offset| at.to(tensor(size).data_start(at, 10)).len();
        assert_eq!([header_len(1, near), header_len(1, far), header_len(far.0, near)], [44, 56, 64]);
        let descriptor_len = |size, at| tensor(size).next_header(at, at).0 - at.0 - size;
        assert_eq!([descriptor_len(0, far), descriptor_len(1, near), descriptor_len(1, far)], [0, 16, 24]);
    }
}
