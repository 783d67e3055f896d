//! What a worker tells its supervisor, and how that crosses the socket.

use std::ffi::OsString;
use std::io::{Read, Result, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use crate::cli::answer::Answer;

/// Is set in a worker's environment.
pub(super) const WORKER: &str = "OPLZ_SUPERVISOR";

pub(super) enum Message {
    /// Text for standard output, now.
    Print(String),
    /// The answer to give if no other follows.
    Fallback(Answer),
    Final(Answer),
    /// Whether the search is over, and the worker is storing its result.
    Storing(bool),
}

const PRINT: u8 = 0;
const FALLBACK: u8 = 1;
const FINAL: u8 = 2;
const STORING: u8 = 3;

impl Message {
    /// A message is a byte for its kind, and then its text or its answer.
    pub fn write(&self, to: &mut impl Write) -> Result<()> {
        match self {
            Message::Print(text) => to.write_all(&[PRINT]).and_then(|()| write_bytes(to, text.as_bytes())),
            Message::Fallback(answer) => to.write_all(&[FALLBACK]).and_then(|()| write_answer(to, answer)),
            Message::Storing(storing) => to.write_all(&[STORING, u8::from(*storing)]),
            Message::Final(answer) => to.write_all(&[FINAL]).and_then(|()| write_answer(to, answer)),
        }
    }

    /// Fails if the worker has gone, even in the middle of a message.
    pub fn read(from: &mut impl Read) -> Result<Message> {
        match read_array(from)? {
            [PRINT] => read_text(from).map(Message::Print),
            [FALLBACK] => read_answer(from).map(Message::Fallback),
            [STORING] => read_array(from).map(|[storing]| Message::Storing(storing != 0)),
            _ => read_answer(from).map(Message::Final),
        }
    }
}

fn write_answer(to: &mut impl Write, answer: &Answer) -> Result<()> {
    to.write_all(&[answer.exit, answer.files.len() as u8])?;
    let files = answer.files.iter().flat_map(|(path, text)| [path.as_os_str().as_bytes(), text.as_bytes()]);
    let streams = [answer.stdout.as_bytes(), answer.stderr.as_bytes()];
    streams.into_iter().chain(files).try_for_each(|part| write_bytes(to, part))
}

fn read_answer(from: &mut impl Read) -> Result<Answer> {
    let [exit, file_count] = read_array(from)?;
    let mut answer = Answer { exit, stdout: read_text(from)?, stderr: read_text(from)?, files: Vec::new() };
    for _ in 0..file_count {
        answer.files.push((OsString::from_vec(read_bytes(from)?).into(), read_text(from)?));
    }
    Ok(answer)
}

/// Bytes go after their number.
fn write_bytes(to: &mut impl Write, bytes: &[u8]) -> Result<()> {
    to.write_all(&bytes.len().to_le_bytes())?;
    to.write_all(bytes)
}

fn read_bytes(from: &mut impl Read) -> Result<Vec<u8>> {
    let mut bytes = vec![0; usize::from_le_bytes(read_array(from)?)];
    from.read_exact(&mut bytes).map(|()| bytes)
}

fn read_text(from: &mut impl Read) -> Result<String> {
    String::from_utf8(read_bytes(from)?).map_err(std::io::Error::other)
}

fn read_array<const N: usize>(from: &mut impl Read) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    from.read_exact(&mut bytes).map(|()| bytes)
}
