//! Patterns of fixed length, as the specifications write them in XSD.

/// How a value fails its type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mismatch {
    /// For a list of codes, also a value that is not alphanumeric.
    Length,
    Invalid,
}

/// A pattern of fixed length: the ASCII characters allowed at each position.
#[derive(Clone, Debug)]
pub struct Shape {
    pub pattern: &'static str,
    pub(super) positions: Vec<u128>,
}

impl Shape {
    /// Reads the subset of XSD patterns that the specifications use: literals, `[a-z]` and `{n}`.
    pub(super) fn new(pattern: &'static str) -> Shape {
        let mut positions: Vec<u128> = Vec::new();
        let mut bytes = pattern.bytes();
        while let Some(byte) = bytes.next() {
            let mut until = |end: u8| {
                bytes
                    .by_ref()
                    .take_while(|byte| *byte != end)
                    .collect::<Vec<u8>>()
            };
            match byte {
                b'[' => {
                    let class = until(b']');
                    let range = |at: usize| {
                        if class[at] == b'-' {
                            class[at - 1]..=class[at + 1]
                        } else {
                            class[at]..=class[at]
                        }
                    };
                    positions.push(
                        (0..class.len())
                            .flat_map(range)
                            .fold(0, |set, byte| set | 1 << byte),
                    );
                }
                b'{' => {
                    let count = until(b'}')
                        .iter()
                        .fold(0, |count, digit| count * 10 + usize::from(digit - b'0'));
                    positions.extend(std::iter::repeat_n(
                        positions[positions.len() - 1],
                        count - 1,
                    ));
                }
                literal => positions.push(1 << literal),
            }
        }
        Shape { pattern, positions }
    }

    pub(super) fn check(&self, text: &str) -> Result<(), Mismatch> {
        let allowed = |(byte, set): (u8, &u128)| byte < 128 && set >> byte & 1 == 1;
        if text.len() == self.positions.len() && text.bytes().zip(&self.positions).all(allowed) {
            return Ok(());
        }
        Err(if text.chars().count() == self.positions.len() {
            Mismatch::Invalid
        } else {
            Mismatch::Length
        })
    }
}
