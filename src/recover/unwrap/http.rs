//! The headers of an HTTP message, as `curl -i` saves them or a CGI script prints them once too often.

use super::layer::{Evidence, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;

/// How a message starts, in lower case. A mail starts otherwise, and is more than a wrapping.
const STARTS: &[&[u8]] =
    &[b"http/1.", b"http/2", b"http/3", b"post /", b"put /", b"status:", b"content-", b"x-powered-by:"];

pub(super) fn strip_headers(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    // A redirect and a `100 Continue` each leave a block of their own.
    let mut len = 0;
    while let rest = &wrapped.opening[len..]
        && STARTS.iter().any(|start| rest.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start)))
        && let Some(block_len) = headers_len(rest)
    {
        len += block_len;
    }
    let body = wrapped.source.whole().skip(len as u64);
    Ok((len > 0).then(|| wrapped.keeping(&[body], Wrapping::HttpHeaders, Evidence::Certain)))
}

/// The length of the lines that `bytes` start with, up to and with the first empty one. Each but the first must be a
/// header, or go on with one.
pub(super) fn headers_len(bytes: &[u8]) -> Option<usize> {
    let mut len = 0;
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        let is_header = len == 0 || line.contains(&b':') || line.starts_with(b" ") || line.starts_with(b"\t");
        len += line.len();
        if line.trim_ascii().is_empty() && line.ends_with(b"\n") {
            return Some(len);
        } else if !is_header || line.contains(&0) {
            return None;
        }
    }
    None
}
