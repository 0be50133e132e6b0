//! Cutting a stream of text into blocks of whole lines.

use std::io::Read;

use crate::error::{Explain, Result, refuse};

/// Small enough to stay in a core's cache between reading and parsing.
const BLOCK: usize = 1 << 18;
const LONGEST_LINE: usize = 1 << 24;

pub(super) struct Blocks<R> {
    text: R,
    /// The start of a line whose end is not read yet.
    carried: Vec<u8>,
    ended_in_a_digit: bool,
}

impl<R: Read> Blocks<R> {
    pub(super) fn new(text: R) -> Self {
        Self { text, carried: Vec::new(), ended_in_a_digit: false }
    }

    /// Whether the text stopped where a truncated number would look like a whole one.
    pub(super) fn ended_in_a_digit(&self) -> bool {
        self.ended_in_a_digit
    }

    fn read_block(&mut self) -> Result<Option<Vec<u8>>> {
        let mut block = std::mem::take(&mut self.carried);
        while block.len() <= LONGEST_LINE {
            block.reserve(BLOCK);
            if self.text.by_ref().take(BLOCK as u64).read_to_end(&mut block).explain()? == 0 {
                self.ended_in_a_digit |= block.last().is_some_and(u8::is_ascii_digit);
                return Ok((!block.is_empty()).then_some(block));
            }
            // A CR at the very end may be the first half of a CR LF.
            let settled = block.strip_suffix(b"\r").unwrap_or(&block);
            if let Some(end) = settled.iter().rposition(|&byte| byte == b'\n' || byte == b'\r') {
                self.carried = block.split_off(end + 1);
                return Ok(Some(block));
            }
        }
        refuse!("the line is longer than {LONGEST_LINE} bytes; each entry needs a line of its own")
    }
}

impl<R: Read> Iterator for Blocks<R> {
    type Item = Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_block().transpose()
    }
}
