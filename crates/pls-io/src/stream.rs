//! Adapters between a file and a parser: looking ahead, counting bytes and decoding text.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::error::{Error, Explain, Result, Setting};

pub(crate) type Stream<'a> = Box<dyn Read + Send + 'a>;

/// Returns the first bytes of a stream, and a stream that still starts with them.
pub(crate) fn peek(mut stream: Stream<'_>) -> Result<(Vec<u8>, Stream<'_>)> {
    const ENOUGH_TO_RECOGNISE: u64 = 4096;
    let head = read_all(stream.by_ref().take(ENOUGH_TO_RECOGNISE))?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// The same for what the stream holds once gzip is undone, up to `limit` bytes.
pub(crate) fn inflated(stream: Stream<'_>, limit: u64) -> Result<(Vec<u8>, Stream<'_>)> {
    match peek(stream)? {
        (head, stream) if head.starts_with(b"\x1f\x8b") => {
            peek(Box::new(watched(MultiGzDecoder::new(stream), move |n| check_size(n, limit))))
        }
        plain => Ok(plain),
    }
}

pub(crate) fn read_all(mut stream: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    // This reports a lack of memory as an error.
    stream.read_to_end(&mut bytes).explain()?;
    Ok(bytes)
}

/// Shows `watch` the number of bytes read so far, and fails when it does.
pub(crate) fn watched<R: Read>(
    stream: R,
    watch: impl FnMut(u64) -> Result<()>,
) -> Watched<R, impl FnMut(u64) -> Result<()>> {
    Watched { stream, count: 0, watch }
}

pub(crate) struct Watched<R, F> {
    stream: R,
    count: u64,
    watch: F,
}

impl<R: Read, F: FnMut(u64) -> Result<()>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.stream.read(buffer)?;
        self.count += read as u64;
        (self.watch)(self.count).map_err(io::Error::other)?;
        Ok(read)
    }
}

/// Accepts a size in bytes, of a file or of what it decompresses to.
pub(crate) fn check_size(size: u64, limit: u64) -> Result<()> {
    if size > limit {
        let cause = format!("the data is past the limit of {limit} bytes");
        return Err(Error::new(cause).settled_by(Setting::MaxBytes));
    }
    Ok(())
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes pass as they are.
pub(crate) fn decoded<'a>(head: &[u8], stream: Stream<'a>) -> Stream<'a> {
    let mut builder = DecodeReaderBytesBuilder::new();
    builder.encoding(unmarked_utf16(head)).bom_override(true).utf8_passthru(true).strip_bom(true);
    Box::new(builder.build(stream))
}

/// Digits and separators leave every other byte of UTF-16 zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let most_pairs = |test: fn(&[u8; 2]) -> bool| {
        let (pairs, _) = head.as_chunks();
        2 * pairs.iter().filter(|pair| test(pair)).count() > pairs.len()
    };
    if most_pairs(|pair| matches!(pair, [1..128, 0])) {
        Some(UTF_16LE)
    } else {
        most_pairs(|pair| matches!(pair, [0, 1..128])).then_some(UTF_16BE)
    }
}

/// Splits off the first line, which ends in LF, CR LF, CR or the end of the text.
pub(crate) fn split_line(text: &[u8]) -> (&[u8], &[u8]) {
    match memchr::memchr2(b'\n', b'\r', text) {
        Some(end) if text[end..].starts_with(b"\r\n") => (&text[..end], &text[end + 2..]),
        Some(end) => (&text[..end], &text[end + 1..]),
        None => (text, &[]),
    }
}
