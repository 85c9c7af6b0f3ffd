//! Finding where a name, a plain text or an indentation ends, 16 bytes at a time.

use wide::u8x16;

/// Where the bytes of a class end. `members` marks each of them, and never a zero.
#[inline(always)]
fn run(bytes: &[u8], from: usize, members: impl Fn(u8x16) -> u8x16) -> usize {
    let length_in = |chunk: [u8; 16]| members(chunk.into()).to_bitmask().trailing_ones() as usize;
    let mut at = from;
    while let Some(chunk) = bytes[at..].first_chunk() {
        let length = length_in(*chunk);
        if length < 16 {
            return at + length;
        }
        at += 16;
    }
    at + length_in(padded(&bytes[at..]))
}

#[cold]
fn padded(tail: &[u8]) -> [u8; 16] {
    let mut chunk = [0; 16];
    chunk[..tail.len()].copy_from_slice(tail);
    chunk
}

#[inline(always)]
fn equal(chunk: u8x16, byte: u8) -> u8x16 {
    chunk.simd_eq(u8x16::splat(byte))
}

#[inline(always)]
fn within(chunk: u8x16, first: u8, last: u8) -> u8x16 {
    let offsets = chunk - u8x16::splat(first);
    offsets.min(u8x16::splat(last - first)).simd_eq(offsets)
}

/// Of ASCII letters, digits, `:`, `_`, `-` and `.`.
#[inline(always)]
pub fn name_end(bytes: &[u8], from: usize) -> usize {
    run(bytes, from, |chunk| {
        let letters = within(chunk | u8x16::splat(0x20), b'a', b'z');
        letters | within(chunk, b'0', b':') | equal(chunk, b'_') | within(chunk, b'-', b'.')
    })
}

/// Of text that needs no second look. 0xEF starts U+FFFE and U+FFFF, which XML forbids.
#[inline(always)]
pub fn plain_text_end(bytes: &[u8], from: usize) -> usize {
    run(bytes, from, |chunk| {
        let marks =
            equal(chunk, b'<') | equal(chunk, b'&') | equal(chunk, b']') | equal(chunk, 0xEF);
        within(chunk, b' ', 0xFF) & !marks
    })
}

/// Of a line end, if there is one, and the spaces and tabs after it; and the number of line ends.
#[inline(always)]
pub fn indentation_end(bytes: &[u8], from: usize) -> (usize, u32) {
    let line_end = match bytes[from..] {
        [b'\r', b'\n', ..] => 2,
        [b'\n', ..] => 1,
        _ => 0,
    };
    let end = run(bytes, from + line_end, |chunk| {
        equal(chunk, b' ') | equal(chunk, b'\t')
    });
    (end, u32::from(line_end > 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_byte_ends_a_run_or_not_as_its_class_says_at_any_place() {
        for byte in 0..=u8::MAX {
            let is_name = byte.is_ascii_alphanumeric() || b":_-.".contains(&byte);
            let is_text = byte >= b' ' && !b"<&]\xEF".contains(&byte);
            for place in [0, 15, 16, 34] {
                let mut bytes = [b'a'; 35];
                bytes[place] = byte;
                let end = |is_member: bool| if is_member { 35 } else { place };
                assert_eq!(name_end(&bytes, 0), end(is_name), "{byte}");
                assert_eq!(plain_text_end(&bytes, 0), end(is_text), "{byte}");
            }
        }
    }
}
