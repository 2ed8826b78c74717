//! Limits, and archives that are built to cost too much. These would not finish if anything were quadratic.

use crate::builder::{Head, TEXT, among, archive, bytes, file, link};
use crate::pieces::*;
use crate::sandbox::{Run, Sandbox, check, strings};

/// Runs `command` on in.zip, on Linux with 512 MiB of address space.
fn capped(archive: Vec<u8>, command: &str) -> Run {
    let sandbox = Sandbox::with("in.zip", archive);
    #[cfg(target_os = "linux")]
    return sandbox.shell(&format!("ulimit -v 524288 && exec \"$0\" --jobs 2 {command}"));
    #[cfg(not(target_os = "linux"))]
    return sandbox.run(command);
}

#[test]
fn each_limit_names_the_flag_that_raises_it() {
    let lzma = subject()
        .method(14)
        .payload(bytes![0u16, 5u16, 0x5du8, 1u32 << 30, vec![0; 20]])
        .both(|head| head.size = 1 << 30);
    let zstandard = subject().method(93).payload(bytes![0xfd2f_b528u32, 0u8, 20u8 << 3, 1u8, 0u16]);
    let cases = [
        (plain(), "--max-entries 2"),
        (plain(), "--max-directory-size 100"),
        (among(subject().data(vec![0; 1 << 20])), "--max-decoded 1000K"),
        (among(lzma), "--max-window 512M"),
        (among(zstandard), "--max-window 512M"),
    ];
    for (archive, limit) in cases {
        let flag = limit.split(' ').next().unwrap();
        capped(archive.clone(), &format!("check {limit} in.zip")).refuses(flag);
        capped(archive, &format!("repair {limit} in.zip out.zip")).refuses(flag);
    }
    check(plain(), "--max-entries 3").exits(0);
}

#[test]
fn stated_numbers_are_not_trusted() {
    let huge = |head: &mut Head| (head.size, head.extra) = (u32::MAX, block(1, u64::MAX));
    capped(among(subject().central(huge).local(|head| head.size = u32::MAX - 1)), "check in.zip").exits(1);
    let end = bytes![
        &plain()[..plain().len() - 22],
        crate::builder::zip64_end(u64::MAX, u64::MAX / 2, 0),
        b"PK\x05\x06",
        0u32,
        vec![0xff; 12],
        0u16
    ];
    capped(end, "check in.zip").exits(1);
    let packed = with_extra(block(0x0009, bytes![u32::MAX, 8u16, 0u32, crate::builder::deflate(&vec![0; 20 << 20])]));
    capped(packed.clone(), "inspect in.zip").exits(0);
    capped(packed, "check --select extra/unverified in.zip").prints("note extra/unverified");
}

#[test]
fn a_small_entry_does_not_get_a_large_model() {
    let largest_ppmd_model = |index: u32| file(index.to_string()).method(98).payload(bytes![0x0ff5u16, noise(30)]);
    capped(archive((0..2000).map(largest_ppmd_model)), "check --max-window 1M in.zip").exits(1);
}

#[test]
fn shared_data_is_decoded_once() {
    let kernel = file("kernel").data(vec![0; 8 << 20]);
    let copies = (0..20_000).map(|index| {
        file(index.to_string()).stored().central(|head| (head.offset, head.method, head.size) = (0, 8, 8 << 20))
    });
    capped(archive([kernel].into_iter().chain(copies)), "check --max-decoded 9M in.zip")
        .exits(1)
        .prints("archive/overlap (20000 times)");
}

#[test]
fn equal_names_deep_paths_and_empty_blocks_cost_their_length() {
    let equal = archive((0..60_000).map(|_| subject().stored()));
    capped(equal, "normalize in.zip out.zip").exits(0).prints("name/duplicate (59999 times)");
    let deep = (0..8).map(|index| file(format!("{index}/{}x", "a/".repeat(32_000))));
    let chain = (0..2000).map(|index| link(&format!("l{index}"), &format!("l{}", index + 1)));
    capped(archive(deep.chain(chain)), "check in.zip").exits(0);
    for blocks in [(0..16_000).flat_map(|id| block(0x8000 + id, "")).collect(), block(0x7075, "").repeat(16_000)] {
        let full = archive((0..4).map(|index| file(index.to_string()).extra(Vec::clone(&blocks))));
        capped(full, "normalize --strip all --unsafe-fixes --ignore aes/*,extra/size in.zip out.zip").prints("Made");
    }
}

#[test]
fn repair_gets_through_a_file_full_of_false_signatures() {
    let header = |flags, method, compressed| {
        Head { flags, method, compressed, size: compressed, crc: 1, name: bytes!["x"], ..Head::default() }.local()
    };
    let fillers = [
        bytes![b"PK\x03\x04"],
        bytes![b"PK\x01\x02PK\x05\x06PK\x07\x08"],
        header(8, 0, 0),
        header(8, 8, 0),
        header(0, 0, 500_000),
    ];
    for filler in fillers {
        let damaged =
            bytes![&archive([subject().stored()])[..41 + TEXT.len()], filler.repeat(1_000_000 / filler.len())];
        capped(damaged, "repair in.zip out.zip").exits(1).prints("with 1 entry");
    }
}

#[test]
fn long_link_targets_are_followed_through_long_chains() {
    let long = |target: &str| format!("{}{target}", "./".repeat((4095 - target.len()) / 2));
    let links = |last: &str| {
        let chain = (0..300).map(|index| link(&format!("d/l{index}"), &long(&format!("l{}", index + 1))));
        archive([link("out", "d/l0/..")].into_iter().chain(chain).chain([link("d/l300", &long(last))]))
    };
    assert_eq!(strings(&check(links(".."), "").exits(1).findings().into(), "entry"), ["out"]);
    check(links("e"), "").exits(0);
}

#[test]
fn no_depth_limit_overflows_the_stack() {
    let nested =
        |depth| (0..depth).fold(among(file("/etc/motd")), |inner, _| archive([file("a.zip").stored().data(inner)]));
    for (depth, code) in [(128, 1), (129, 2)] {
        // With two files, one is worked on in a thread of the pool, which has the smaller stack.
        let sandbox = Sandbox::with("a.zip", nested(depth));
        sandbox.write("b.zip", nested(depth));
        for command in ["check", "normalize --dry-run --unsafe-fixes"] {
            let run = sandbox.run(&format!("{command} --jobs 2 --nested --max-depth 5000 .")).exits(code);
            assert_eq!(run.err.contains("past 128"), code == 2, "{}", run.err);
        }
    }
}

#[cfg(unix)]
#[test]
fn few_open_files_do_for_many_jobs_deep_folders_and_large_sets() {
    let sandbox = Sandbox::with(&format!("{}a.zip", "d/".repeat(60)), plain());
    (0..100).for_each(|index| _ = sandbox.write(&format!("{index}.zip"), bytes!["\n", plain()]));
    sandbox.shell("ulimit -n 32 && exec \"$0\" fix --jobs 5000 --in-place .").exits(0);
    assert_eq!(sandbox.read("99.zip"), plain());

    write_slices(&sandbox, &plain(), 3);
    sandbox.shell("ulimit -n 32 && exec \"$0\" repair set.zip.001 joined.zip").exits(0);
    assert_eq!(sandbox.read("joined.zip"), plain());
}

#[cfg(unix)]
#[test]
fn a_file_size_limit_is_an_error_and_no_signal() {
    let sandbox = Sandbox::with("a.zip", among(subject().stored().data(noise(100_000))));
    sandbox.shell("ulimit -f 8 && cat a.zip | \"$0\" check -").refuses("File too large");
}

fn write_slices(sandbox: &Sandbox, archive: &[u8], len: usize) {
    for (slice, number) in archive.chunks(len).zip(1..) {
        sandbox.write(&format!("set.zip.{number:03}"), slice);
    }
}

#[test]
fn slices_of_an_earlier_and_larger_set_are_named_and_not_used() {
    let (earlier, later) = (among(subject().stored().data(noise(3000))), plain());
    // The last slice is short, is full, or holds only the end of the end record.
    for len in [100, 1, later.len() - 5] {
        let sandbox = Sandbox::new();
        write_slices(&sandbox, &earlier[..earlier.len().min(2 * later.len() * len)], len);
        write_slices(&sandbox, &later, len);
        let stale = format!("\"set.zip.{:03}\" and any after it are left", later.len().div_ceil(len) + 1);
        sandbox.run("check set.zip.001").exits(0).prints(&stale);
        sandbox.run("repair set.zip.001 out.zip").exits(0);
        assert_eq!(sandbox.read("out.zip"), later);
    }
}

#[test]
fn a_slice_that_ends_with_an_inner_archive_does_not_end_the_set() {
    let outer = archive([file("a.jar").stored().data(plain()), subject()]);
    let sandbox = Sandbox::new();
    write_slices(&sandbox, &outer, 30 + "a.jar".len() + plain().len());
    sandbox.run("repair set.zip.001 out.zip").exits(0);
    assert_eq!(sandbox.read("out.zip"), outer);
}
