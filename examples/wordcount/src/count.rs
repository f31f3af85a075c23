//! Counts one piece of a file.

use std::ops::AddAssign;

/// A piece of a file, which can be counted without the others.
pub struct Chunk {
    /// The byte before it in the file. A word belongs to the chunk that it starts in.
    pub before: Option<u8>,
    pub bytes: Vec<u8>,
}

#[derive(Default)]
pub struct Counts {
    pub lines: u64,
    pub words: u64,
    pub bytes: u64,
}

impl Chunk {
    pub fn count(&self) -> Counts {
        let bytes = &self.bytes[..];
        let Some((&first, rest)) = bytes.split_first() else { return Counts::default() };
        // Sums of `u32`, which any chunk fits, vectorise better than `filter` and `count`.
        let lines: u32 = bytes.iter().map(|&byte| u32::from(byte == b'\n')).sum();
        let words: u32 = bytes.iter().zip(rest).map(|(&before, &byte)| starts_word(before, byte)).sum();
        let words = words + starts_word(self.before.unwrap_or(b' '), first);
        Counts { lines: lines.into(), words: words.into(), bytes: bytes.len() as u64 }
    }
}

fn starts_word(before: u8, byte: u8) -> u32 {
    u32::from(is_space(before) & !is_space(byte))
}

/// White space as `wc` has it. `u8::is_ascii_whitespace` leaves out the vertical tab.
fn is_space(byte: u8) -> bool {
    (byte == b' ') | (b'\t'..=b'\r').contains(&byte)
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.lines += other.lines;
        self.words += other.words;
        self.bytes += other.bytes;
    }
}
