//! Turns the bytes of a text file, however it was saved, into text with `\n` line ends.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

/// Decodes by byte-order mark, else as UTF-8, else as the detector says.
pub(super) fn decode(bytes: Vec<u8>) -> String {
    normalise(match Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(error.as_bytes(), true);
            // A few accented letters fit several code pages, and the model and its data must get the same one.
            let is_scant = error.as_bytes().iter().filter(|byte| !byte.is_ascii()).count() < 20;
            detector
                .guess(is_scant.then_some(b"fr".as_slice()), Utf8Detection::Deny)
                .decode(error.as_bytes())
                .0
                .into_owned()
        }),
    })
}

/// Gives every line a `\n` end, and drops the end-of-file mark of DOS editors.
pub(super) fn normalise(mut text: String) -> String {
    if text.ends_with('\u{1a}') {
        text.pop();
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// What a file is, if its decoded text shows that it is no plain text: "a PDF document".
pub(crate) fn foreign_format(text: &str) -> Option<&'static str> {
    const SIGNATURES: [(&str, &str); 4] = [
        ("PK\u{3}\u{4}", "a workbook or another zip archive"),
        ("\u{1f}", "a compressed file"),
        ("%PDF-", "a PDF document"),
        ("{\\rtf", "a rich-text document"),
    ];
    if let Some((_, name)) = SIGNATURES.iter().find(|(signature, _)| text.starts_with(signature)) {
        return Some(name);
    }
    // Text may have a stray control character, or be padded with zeros. A tenth of random bytes are such characters.
    let head = || text.trim_end_matches('\0').chars().take(4096);
    let is_control = |character: &char| *character < ' ' && !character.is_whitespace() && *character != '\u{1b}';
    let controls = head().filter(is_control).count();
    (controls > 3 && controls * 32 > head().count()).then_some("a binary file, or UTF-16 without a byte-order mark")
}

#[cfg(test)]
mod tests {
    use super::{decode, foreign_format};

    const TEXT: &str = "{string} Villes = {\"Orléans\"};\nint n = 3;\n";

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let utf16 = |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{TEXT}");
        let encodings = [
            marked.clone().into_bytes(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            utf16(u16::to_le_bytes, &marked),
            utf16(u16::to_be_bytes, &marked),
            encoding_rs::WINDOWS_1252.encode(TEXT).0.into_owned(),
        ];
        for bytes in encodings {
            assert_eq!(decode(bytes), TEXT);
        }
    }

    #[test]
    fn one_accented_letter_is_taken_for_western() {
        for text in ["S = {\"Tromsø\"};", "S = {\"Forlì\"};", "unit = \"£\";"] {
            assert_eq!(decode(encoding_rs::WINDOWS_1252.encode(text).0.into_owned()), text);
        }
    }

    #[test]
    fn chinese_in_gbk_is_recognised() {
        let text = "// 每个工厂的生产能力和运输成本\nstring city = \"北京\";\n";
        assert_eq!(decode(encoding_rs::GBK.encode(text).0.into_owned()), text);
    }

    #[test]
    fn utf_16_without_its_mark_is_no_text() {
        let text = decode("int n = 3;".encode_utf16().flat_map(u16::to_le_bytes).collect());
        assert_eq!(foreign_format(&text), Some("a binary file, or UTF-16 without a byte-order mark"));
    }
}
