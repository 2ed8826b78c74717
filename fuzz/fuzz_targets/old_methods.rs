//! Any bytes as a stream of Shrink, Reduce or Implode.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../tests/it/builder.rs"]
mod builder;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[choice, low, high, ref stream @ ..] = input else { return };
    let (method, flags, size) =
        (1 + u16::from(choice >> 3) % 6, u16::from(choice & 6), u16::from_le_bytes([low, high]));
    let entry =
        builder::file("a").method(method).flags(flags).payload(stream).both(move |head| head.size = size.into());
    let report = zipfix::check_bytes("a", builder::archive([entry]), &zipfix::CheckOptions::default()).unwrap();
    assert!(!report.passes() || usize::from(size) == builder::TEXT.len(), "a stream of another size has passed");
});
