//! Turns the bytes of a text file, however it was saved, into text with `\n` line ends.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Decodes by byte-order mark, else as UTF-16 if every other byte is zero, else as UTF-8, else by a guess.
pub(super) fn decode(bytes: Vec<u8>) -> String {
    let text = if let Some((encoding, mark)) = Encoding::for_bom(&bytes) {
        encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned()
    } else if let Some(encoding) = unmarked_utf16(&bytes) {
        encoding.decode_without_bom_handling(&bytes).0.into_owned()
    } else {
        String::from_utf8(bytes).unwrap_or_else(|error| legacy(error.as_bytes()))
    };
    normalise(text)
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
    (controls > 3 && controls * 32 > head().count()).then_some("a binary file")
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let encoding = if odd > even { UTF_16LE } else { UTF_16BE };
    (even.max(odd) * 4 > head.len() && even.min(odd) * 8 < even.max(odd)).then_some(encoding)
}

/// Decodes a file that is not UTF-8 as a whole. Its lines that are UTF-8 stay so: files that several
/// editors have saved mix encodings, and a string must equal the same string in another file.
fn legacy(bytes: &[u8]) -> String {
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n');
    let foreign: Vec<&[u8]> = lines().filter(|line| std::str::from_utf8(line).is_err()).collect();
    let guess = guess(&foreign);
    // Some two-byte characters of GBK and its kin are valid UTF-8 by chance.
    let decode_line = |line| match std::str::from_utf8(line) {
        Ok(_) if guess.is_single_byte() => UTF_8.decode_without_bom_handling(line).0,
        _ => guess.decode_without_bom_handling(line).0,
    };
    lines().map(decode_line).collect()
}

fn guess(lines: &[&[u8]]) -> &'static Encoding {
    // A few accented letters among ASCII ones are too little for the detector, which may then pick another
    // Latin code page for the data than for the model. Other scripts write runs of high bytes.
    let bytes = || lines.iter().flat_map(|line| line.iter());
    let high = bytes().filter(|byte| !byte.is_ascii()).count();
    let in_runs = lines.iter().flat_map(|line| line.windows(2)).filter(|pair| pair.iter().all(|b| !b.is_ascii()));
    if high < 20 && in_runs.count() * 3 < high {
        return encoding_rs::WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in lines {
        detector.feed(line, false);
    }
    detector.feed(&[], true);
    detector.guess(None, Utf8Detection::Deny)
}

#[cfg(test)]
mod tests {
    use super::decode;

    const TEXT: &str = "{string} Villes = {\"Orléans\"};\nint n = 3;\n";

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let utf16 = |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{TEXT}");
        let savings = [
            marked.clone().into_bytes(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            utf16(u16::to_le_bytes, &marked),
            utf16(u16::to_be_bytes, &marked),
            utf16(u16::to_le_bytes, TEXT),
            utf16(u16::to_be_bytes, TEXT),
            encoding_rs::WINDOWS_1252.encode(TEXT).0.into_owned(),
        ];
        for bytes in savings {
            assert_eq!(decode(bytes), TEXT);
        }
    }

    #[test]
    fn chinese_in_gbk_is_recognised() {
        let text = "// 每个工厂的生产能力和运输成本\nstring city = \"北京\";\n";
        assert_eq!(decode(encoding_rs::GBK.encode(text).0.into_owned()), text);
    }

    #[test]
    fn a_latin_1_comment_leaves_utf_8_strings_alone() {
        let bytes = [b"// co\xfbt\n".as_slice(), TEXT.as_bytes()].concat();
        assert_eq!(decode(bytes), format!("// coût\n{TEXT}"));
    }
}
