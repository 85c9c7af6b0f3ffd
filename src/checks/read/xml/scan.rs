//! Finding where a name, a plain text or an indentation ends.
//!
//! The classes are written without branches, so that the compiler tests 16 bytes at once.

#[inline(always)]
fn run(bytes: &[u8], from: usize, is_member: impl Fn(u8) -> bool) -> usize {
    let mut at = from;
    while let Some(chunk) = bytes[at..].first_chunk::<16>() {
        let mut strangers = [0_u8; 16];
        for index in 0..16 {
            strangers[index] = if is_member(chunk[index]) { 0 } else { 0xFF };
        }
        let strangers = u128::from_le_bytes(strangers);
        if strangers != 0 {
            return at + strangers.trailing_zeros() as usize / 8;
        }
        at += 16;
    }
    at + bytes[at..]
        .iter()
        .take_while(|byte| is_member(**byte))
        .count()
}

#[inline(always)]
fn is_within(byte: u8, first: u8, last: u8) -> bool {
    byte.wrapping_sub(first) <= last - first
}

/// Of ASCII letters, digits, `:`, `_`, `-` and `.`.
#[inline(always)]
pub fn name_end(bytes: &[u8], from: usize) -> usize {
    let is_letter = |byte: u8| is_within(byte | 0x20, b'a', b'z');
    run(bytes, from, |byte| {
        is_letter(byte) | is_within(byte, b'0', b':') | (byte == b'_') | is_within(byte, b'-', b'.')
    })
}

/// Of text that needs no second look. 0xEF starts U+FFFE and U+FFFF, which XML forbids.
#[inline(always)]
pub fn plain_text_end(bytes: &[u8], from: usize) -> usize {
    run(bytes, from, |byte| {
        (byte >= b' ') & (byte != b'<') & (byte != b'&') & (byte != b']') & (byte != 0xEF)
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
    (
        run(bytes, from + line_end, |byte| {
            (byte == b' ') | (byte == b'\t')
        }),
        u32::from(line_end > 0),
    )
}
