//! Turns the bytes of a file or a stream into text, whichever way it was saved.
//!
//! A byte-order mark decides. Without one, the bytes are UTF-16 if they look like it, else UTF-8 if they can be, and
//! else Windows-1252, which is Latin-1 with printable characters in place of control codes that nobody types.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";
const UTF_32_MARKS: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];

/// What the bytes hold. It decides what NULs mean, since ASCII in UTF-16 is also valid UTF-8 with many NULs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// Programs have no NULs, so these are a sign of UTF-16.
    Source,
    /// Data may have NULs, so whatever is valid UTF-8 is read as that.
    Data,
}

/// Decodes a whole file. The error says why the bytes are not text.
pub fn decode(mut bytes: Vec<u8>, content: Content) -> Result<String, String> {
    match announced_encoding(&bytes, content, str::from_utf8(&bytes).is_ok())? {
        None => String::from_utf8(bytes).or_else(|error| Ok(windows_1252(error.as_bytes()))),
        Some(encoding) if encoding == UTF_8 => {
            if content == Content::Source || !is_records(&bytes) {
                bytes.drain(..UTF_8_MARK.len());
            }
            String::from_utf8(bytes).map_err(|_| damaged(encoding))
        }
        Some(encoding) => {
            let mark_length = Encoding::for_bom(&bytes).map_or(0, |(_, length)| length);
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark_length..]);
            text.map(String::from).ok_or_else(|| damaged(encoding))
        }
    }
}

/// What must come before a text in UTF-8 for [`decode`] to return it whole: a mark, if the text starts like one.
pub fn mark_for(text: &str) -> &'static [u8] {
    let bytes = text.as_bytes();
    if bytes.starts_with(UTF_8_MARK) && !is_records(bytes) { UTF_8_MARK } else { b"" }
}

/// Records that end in NUL come from programs, not editors, so a U+FEFF at their start belongs to the first record.
fn is_records(bytes: &[u8]) -> bool {
    bytes.ends_with(b"\0")
}

/// The encoding that the start of the bytes shows, by a mark or by the zeros of UTF-16.
fn announced_encoding(start: &[u8], content: Content, is_utf8: bool) -> Result<Option<&'static Encoding>, String> {
    if UTF_32_MARKS.iter().any(|mark| start.starts_with(mark)) {
        return Err("it is in UTF-32; save it as UTF-8".into());
    }
    Ok(match Encoding::for_bom(start) {
        Some((encoding, _)) => Some(encoding),
        None if content == Content::Data && is_utf8 => None,
        None => unmarked_utf16(start),
    })
}

/// Text is mostly ASCII, so in UTF-16 most bytes on one side of each pair are zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(512);
    let mostly_zero = |side: usize| pairs().filter(|pair| pair[side] == 0).count() * 2 > pairs().count();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

fn windows_1252(bytes: &[u8]) -> String {
    WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()
}

fn damaged(encoding: &'static Encoding) -> String {
    format!("it starts as {} but is damaged further on", encoding.name())
}

/// The bytes as UTF-8, leaving out a character that is cut off at their end; `None` if they are not UTF-8.
fn utf8_so_far(bytes: &[u8]) -> Option<&str> {
    match str::from_utf8(bytes) {
        Ok(text) => Some(text),
        Err(error) if error.error_len().is_none() => str::from_utf8(&bytes[..error.valid_up_to()]).ok(),
        Err(_) => None,
    }
}

/// Decodes a stream as it arrives. It cannot look ahead, so each line is UTF-8 or Windows-1252 by itself.
#[derive(Default)]
pub struct StreamDecoder {
    state: StreamState,
    /// The start of a mark or of a character, whose rest has not arrived.
    held: Vec<u8>,
}

#[derive(Default)]
enum StreamState {
    #[default]
    AtStart,
    Unannounced,
    Announced(Decoder),
}

impl StreamDecoder {
    /// Adds at most one more line to `text`, and returns how many of the bytes that used. No bytes mean the end.
    pub fn decode_line(&mut self, arrived: &[u8], content: Content, text: &mut String) -> Result<usize, String> {
        let has_ended = arrived.is_empty();
        if let StreamState::AtStart = self.state {
            let start = [&self.held, arrived].concat();
            let may_become = |mark: &[u8]| start.len() < mark.len() && mark.starts_with(&start);
            if !has_ended && [UTF_8_MARK, UTF_32_MARKS[0], b"\xfe\xff"].into_iter().any(may_become) {
                self.held = start;
                return Ok(arrived.len());
            }
            self.state = match announced_encoding(&start, content, utf8_so_far(&start).is_some())? {
                Some(encoding) => StreamState::Announced(encoding.new_decoder_with_bom_removal()),
                None => StreamState::Unannounced,
            };
        }
        let used = arrived.iter().position(|&byte| byte == b'\n').map_or(arrived.len(), |at| at + 1);
        self.held.extend(&arrived[..used]);
        if let StreamState::Announced(decoder) = &mut self.state {
            let encoding = decoder.encoding();
            let room = decoder.max_utf8_buffer_length_without_replacement(self.held.len());
            text.reserve(room.expect("bytes that are in memory are too few to overflow"));
            let (result, _) = decoder.decode_to_string_without_replacement(&self.held, text, has_ended);
            self.held.clear();
            if has_ended {
                // A terminal can go on after an end, and a decoder cannot.
                *decoder = encoding.new_decoder_without_bom_handling();
            }
            return if result == DecoderResult::InputEmpty { Ok(used) } else { Err(damaged(encoding)) };
        }
        match utf8_so_far(&self.held) {
            Some(valid) if !has_ended => {
                text.push_str(valid);
                self.held.drain(..valid.len());
            }
            _ => {
                text.push_str(&windows_1252(&self.held));
                self.held.clear();
            }
        }
        Ok(used)
    }
}

#[cfg(test)]
mod tests {
    use super::{Content, StreamDecoder, decode, mark_for};

    const TEXT: &str = "name = \"José\"\nage = 3\n";

    fn little_endian(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    fn big_endian(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_be_bytes).collect()
    }

    fn streamed(bytes: &[u8], at_a_time: usize) -> Result<String, String> {
        let mut decoder = StreamDecoder::default();
        let mut text = String::new();
        for mut arrived in bytes.chunks(at_a_time) {
            while !arrived.is_empty() {
                arrived = &arrived[decoder.decode_line(arrived, Content::Data, &mut text)?..];
            }
        }
        decoder.decode_line(&[], Content::Data, &mut text)?;
        Ok(text)
    }

    #[test]
    fn reads_every_usual_encoding() {
        let marked = format!("\u{feff}{TEXT}");
        let latin = TEXT.chars().map(|c| c as u8).collect();
        let unmarked = [TEXT.into(), latin, little_endian(TEXT), big_endian(TEXT)];
        for bytes in unmarked.into_iter().chain([little_endian(&marked), big_endian(&marked), marked.into()]) {
            assert_eq!(streamed(&bytes, 1000).as_deref(), Ok(TEXT));
            assert_eq!(decode(bytes.clone(), Content::Source).as_deref(), Ok(TEXT));
            assert_eq!(decode(bytes, Content::Data).as_deref(), Ok(TEXT));
        }
    }

    #[test]
    fn a_stream_may_be_cut_anywhere() {
        let marked = "\u{feff}λ\n😀\u{a0a}";
        for at_a_time in 1..6 {
            for bytes in [marked.into(), marked[3..].into(), little_endian(marked), big_endian(marked)] {
                assert_eq!(streamed(&bytes, at_a_time).as_deref(), Ok(&marked[3..]));
            }
            assert_eq!(streamed(b"\xef \x80\n\xe9", at_a_time).as_deref(), Ok("ï €\né"));
        }
    }

    #[test]
    fn data_reads_back_as_it_was_written() {
        for text in ["", "a\0b\0", "\0a\0b", "\u{feff}", "\u{feff}\u{feff}a", "\u{feff}a\0", "\0\0\u{feff}"] {
            assert_eq!(decode([mark_for(text), text.as_bytes()].concat(), Content::Data).as_deref(), Ok(text));
        }
        assert_eq!(decode(b"a\0b\0".into(), Content::Source).as_deref(), Ok("ab"));
    }

    #[test]
    fn refuses_bytes_that_contradict_their_mark() {
        let refusal = Err("it starts as UTF-8 but is damaged further on".into());
        assert_eq!(decode(b"\xef\xbb\xbfa\xe9".into(), Content::Source), refusal);
        assert_eq!(streamed(b"\xef\xbb\xbfa\xe9", 2), refusal);
    }
}
