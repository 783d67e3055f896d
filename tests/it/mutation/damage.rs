//! The random changes that make a mutant of a text or of a workbook.

use std::io::{Cursor, Read, Write};

use fastrand::Rng;

const NUMBERS: &str = "0 1 -1 2 0.5 1e308 1e-320 2147483648 9007199254740991 9223372036854775807 -9223372036854775808";
const MARKS: &str = "( ) [ ] { } < > , ; : .. \" #[ ]# /* // - + * / ^ ! == <= | \\ % @ é \0 maxint infinity";

/// A workbook mostly has one of its parts changed, so that the damage gets past the checksums.
pub fn mutant(original: &[u8], rng: &mut Rng) -> Vec<u8> {
    match std::str::from_utf8(original) {
        _ if rng.u8(..20) == 0 => with_other_bytes(original, rng),
        Ok(text) => mutate(text, rng).into_bytes(),
        Err(_) => with_a_mutant_part(original, rng),
    }
}

fn with_other_bytes(original: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.usize(1..4) {
        bytes[rng.usize(..original.len())] = rng.u8(..);
    }
    bytes
}

fn with_a_mutant_part(workbook: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(workbook)).unwrap();
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let chosen = rng.usize(..archive.len());
    for index in 0..archive.len() {
        let (mut part, mut text) = (archive.by_index(index).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        writer.start_file(part.name().unwrap(), zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(if index == chosen { mutate(&text, rng) } else { text }.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// Words, numbers, commands of LaTeX, and single other characters.
fn tokens(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let tail = &rest[first.len_utf8()..];
        let joins = first.is_alphanumeric() || first == '\\';
        let after = if joins { tail.trim_start_matches(char::is_alphanumeric) } else { tail };
        tokens.push(&rest[..rest.len() - after.len()]);
        rest = after;
    }
    tokens
}

/// Most changes put like for like, so that many mutants get past the parser.
fn mutate(text: &str, rng: &mut Rng) -> String {
    let mut tokens = tokens(text);
    let class = |token: &str| token.chars().next().map(|it| (it.is_ascii_digit(), it.is_alphabetic(), it == '\\'));
    for _ in 0..rng.usize(1..3) {
        let solid: Vec<usize> = (0..tokens.len()).filter(|&at| !tokens[at].trim().is_empty()).collect();
        let Some(&at) = rng.choice(&solid) else { break };
        let alike: Vec<usize> = solid.iter().copied().filter(|&it| class(tokens[it]) == class(tokens[at])).collect();
        let numbers: Vec<usize> = solid.iter().copied().filter(|&it| tokens[it].parse::<u64>().is_ok()).collect();
        let mut word = |list: &'static str| rng.choice(list.split(' ').collect::<Vec<_>>()).unwrap();
        let (number, mark) = (word(NUMBERS), word(MARKS));
        match rng.u8(..12) {
            0..4 => tokens[at] = tokens[*rng.choice(&alike).unwrap()],
            4..8 => tokens[rng.choice(numbers).unwrap_or(at)] = number,
            8 => tokens.insert(at, mark),
            9 => drop(tokens.drain(at..tokens.len().min(at + rng.usize(1..6)))),
            10 => drop(tokens.splice(at..at, tokens[at..tokens.len().min(at + rng.usize(1..20))].to_vec())),
            _ => tokens.truncate(at),
        }
    }
    tokens.concat()
}
