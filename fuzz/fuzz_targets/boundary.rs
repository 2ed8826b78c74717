//! A deflate stream that is shared among decoders, or cut into pieces, gets the verdict of one decoder.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    use std::io::Write;

    zipfix::fuzzing::share_stream(input);

    // Random bytes seldom make a long stream, so the input is also compressed, in several blocks, and hit once.
    let &[low, high, bit, ref text @ ..] = input else { return };
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::new(u32::from(bit >> 5)));
    for round in 0..24 {
        encoder.write_all(&text.iter().map(|byte| byte.wrapping_add(round % 5)).collect::<Vec<_>>()).unwrap();
        encoder.flush().unwrap();
    }
    let mut stream = encoder.finish().unwrap();
    if let Some(byte) = stream.get_mut(usize::from(u16::from_le_bytes([low, high]))) {
        *byte ^= 1 << (bit & 7);
    }
    zipfix::fuzzing::share_stream(&stream);
    zipfix::fuzzing::cut_stream(&stream);
});
