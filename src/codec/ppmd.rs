//! Method 98, PPMd variant I. APPNOTE 5.10.4 packs its order, model size and restore method into two bytes before the
//! stream.

use std::io::Read;

use ppmd_rust::{Ppmd8Decoder, RestoreMethod};

use super::input::Input;
use super::output::Output;
use super::stream::Ending;
use crate::error::Result;

pub(super) fn decode(input: &mut Input, output: &mut Output) -> Result<Ending> {
    let Some(head) = input.take_head()? else { return Ok(Ending::Cut) };
    let parameters = u32::from(u16::from_le_bytes(head));
    let order = (parameters & 0xf) + 1;
    let stated_model_size = ((parameters >> 4 & 0xff) + 1) << 20;
    let restore = match parameters >> 12 {
        0 => RestoreMethod::Restart,
        1 => RestoreMethod::CutOff,
        other => return Ok(Ending::Corrupt(format!("PPMd restore method {other}"))),
    };
    // The model is cleared before use, which would make many tiny entries with 256 MiB each slow. Its size matters only
    // once it is full, and no symbol adds a kibibyte to it.
    let size = output.stream.size;
    let ample = size.and_then(|size| u32::try_from(size.saturating_add(64).saturating_mul(1024)).ok());
    let model_size = stated_model_size.min(ample.unwrap_or(u32::MAX));
    output.budget.admit_window(model_size.into())?;
    output.budget.spend((model_size / 16).into())?;

    let mut decoder = match Ppmd8Decoder::new(&mut *input, order, model_size, restore) {
        Ok(decoder) => decoder,
        Err(error) => return Ok(Ending::corrupt(error)),
    };
    // The end marker is optional. Without it the decoder would make up symbols, so it is stopped at the stated size.
    let ending = output.drain(decoder.by_ref().take(size.unwrap_or(u64::MAX)))?;
    if ending != Ending::Complete {
        return Ok(ending);
    } else if Some(output.len()) != size {
        // The decoder stops in the same way at the marker and at the end of its input.
        return Ok(if decoder.get_ref().has_run_out { Ending::Cut } else { Ending::Complete });
    }
    // A sound stream leaves the range coder at 0, either here or after the marker.
    let (may_end_here, left) = (decoder.is_finished_ok(), decoder.get_ref().remaining());
    let next = decoder.read(&mut [0]);
    Ok(match next {
        Ok(0) if !decoder.get_ref().has_run_out => Ending::Complete,
        _ if may_end_here => {
            drop(decoder);
            input.give_back((left - input.remaining()) as usize);
            Ending::Complete
        }
        Ok(0) => Ending::Cut,
        Ok(1..) => Ending::TooLong,
        Err(_) => Ending::corrupt("the PPMd stream does not end as its encoder would end it"),
    })
}
