//! Turns the bytes of a file into text, whichever way it was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and Latin-1 where the bytes are not UTF-8.
///
/// The error says why the bytes are not text.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.starts_with(&[0xff, 0xfe, 0, 0]) || bytes.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err("it is in UTF-32; save it as UTF-8".into());
    }
    let declared = Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes).map(|encoding| (encoding, 0)));
    let (encoding, mark_length) = declared.unwrap_or((UTF_8, 0));
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark_length..]) {
        Some(text) => Ok(text.into_owned()),
        None if declared.is_some() => Err(format!("it starts as {} but is damaged further on", encoding.name())),
        // Windows-1252 is Latin-1 with printable characters in place of control codes that nobody types.
        None => Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()),
    }
}

/// Programs are mostly ASCII, so in UTF-16 most bytes on one side of each pair are zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(512);
    let mostly_zero = |side: usize| pairs().filter(|pair| pair[side] == 0).count() * 2 > pairs().count();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    const TEXT: &str = "name = \"José\"";

    #[test]
    fn reads_every_usual_encoding() {
        let little: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let latin: Vec<u8> = TEXT.chars().map(|c| c as u8).collect();
        let marked = [[b"\xef\xbb\xbf", TEXT.as_bytes()].concat(), [b"\xff\xfe", &little[..]].concat()];
        for bytes in [TEXT.as_bytes(), &little, &big, &latin, &marked[0], &marked[1]] {
            assert_eq!(decode(bytes).as_deref(), Ok(TEXT));
        }
    }

    #[test]
    fn refuses_a_file_that_contradicts_its_mark() {
        assert_eq!(decode(b"\xef\xbb\xbfa\xe9"), Err("it starts as UTF-8 but is damaged further on".into()));
    }
}
