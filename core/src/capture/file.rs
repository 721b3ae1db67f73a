//! The layout of a capture file.
//!
//! | Part | Contents, with numbers in little-endian order |
//! |---|---|
//! | Header | [`MAGIC`], the version (`u32`), the file's length (`u64`), the CRC-32 of those |
//! | Each block | its length (`u64`), its CRC-32, and that many bytes of CBOR (RFC 8949) |
//!
//! The first block is an [`About`], and each other holds the commands of one submission. The header
//! is the same in every version. It is rewritten after each block, so the file is whole even if the
//! program dies, and a copy that was cut at a block's end still shows it.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::op::Op;
use super::{refusal, senseless};
use crate::Result;

const MAGIC: &[u8; 16] = b"occulter capture";
/// Grows whenever a file may hold something new. Every earlier version stays readable.
const VERSION: u32 = 1;
const HEADER: usize = 32;

#[derive(Serialize, Deserialize)]
pub(super) struct About {
    pub device: String,
    /// The release that wrote the file.
    pub writer: String,
}

fn header(version: u32, length: u64) -> Vec<u8> {
    let fields = [&MAGIC[..], &version.to_le_bytes(), &length.to_le_bytes()].concat();
    [&fields[..], &crc32fast::hash(&fields).to_le_bytes()].concat()
}

fn block(contents: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; 12];
    ciborium::into_writer(contents, &mut bytes).map_err(io::Error::other)?;
    let (head, body) = bytes.split_at_mut(12);
    head[..8].copy_from_slice(&(body.len() as u64).to_le_bytes());
    head[8..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    Ok(bytes)
}

pub(super) struct Writer {
    file: File,
    length: u64,
}

impl Writer {
    pub fn create(path: &Path, device: String) -> io::Result<Self> {
        let mut writer = Self { file: File::create(path)?, length: HEADER as u64 };
        writer.append(&About { device, writer: env!("CARGO_PKG_VERSION").into() })?;
        Ok(writer)
    }

    pub fn append(&mut self, contents: &impl Serialize) -> io::Result<()> {
        let block = block(contents)?;
        self.file.seek(SeekFrom::Start(self.length))?;
        self.file.write_all(&block)?;
        self.length += block.len() as u64;
        self.file.rewind()?;
        self.file.write_all(&header(VERSION, self.length))
    }
}

pub(super) fn read(file: &[u8]) -> Result<(About, Vec<Op>)> {
    let mut blocks = Blocks { file: &file[..read_header(file)?], at: HEADER };
    let (about, mut ops) = (blocks.next()?, Vec::new());
    while blocks.at < blocks.file.len() {
        ops.append(&mut blocks.next()?);
    }
    Ok((about, ops))
}

/// Gives the length that counts. Bytes past it are of a block that a dying program did not finish.
fn read_header(file: &[u8]) -> Result<usize> {
    if file.is_empty() {
        return Err(refusal("this is empty, and not a capture"));
    }
    if file.iter().zip(MAGIC).any(|(found, expected)| found != expected) {
        return Err(refusal("this is not a capture; `--capture` or OCCULTER_CAPTURE makes one"));
    }
    let Some(found) = file.get(..HEADER) else {
        return Err(refusal("the capture is cut short within its header"));
    };
    let (version, length) = (number(&found[16..20]) as u32, number(&found[20..28]));
    if found != header(version, length) || version == 0 || length < HEADER as u64 {
        return Err(senseless("its header does not match its checksum"));
    }
    if version > VERSION {
        return Err(refusal(format!(
            "the capture has version {version}, but this Occulter reads up to {VERSION}; a newer \
             one wrote it"
        )));
    }
    if length > file.len() as u64 {
        let size = file.len();
        return Err(refusal(format!("the capture is cut short: it has {size} of {length} bytes")));
    }
    Ok(length as usize)
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

struct Blocks<'a> {
    file: &'a [u8],
    at: usize,
}

impl Blocks<'_> {
    fn next<T: DeserializeOwned>(&mut self) -> Result<T> {
        let start = self.at;
        let damaged = |cause: &str| senseless(format_args!("the block at byte {start} {cause}"));
        let parts = self.file[start..].split_at_checked(12).and_then(|(head, rest)| {
            Some((number(&head[8..]), rest.get(..number(&head[..8]).try_into().ok()?)?))
        });
        let (checksum, body) = parts.ok_or_else(|| damaged("reaches past the end"))?;
        if checksum != u64::from(crc32fast::hash(body)) {
            return Err(damaged("does not match its checksum"));
        }
        self.at += 12 + body.len();
        ciborium::from_reader(body).map_err(|error| match error {
            ciborium::de::Error::Semantic(_, cause) => damaged(&format!("is unreadable: {cause}")),
            _ => damaged("is not CBOR"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(version: u32, commands: &impl Serialize) -> Vec<u8> {
        let about = About { device: "a device".into(), writer: "0.1.0".into() };
        let blocks = [block(&about), block(commands), block(&[Op::Submit])].map(Result::unwrap);
        let blocks = blocks.concat();
        [header(version, (HEADER + blocks.len()) as u64), blocks].concat()
    }

    fn error(file: &[u8]) -> String {
        read(file).map(drop).unwrap_err().to_string()
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_noticed() {
        let ops = [Op::BlendConstant([f32::INFINITY, 0.1, -0.0, 1e-40]), Op::Submit];
        let whole = file(1, &ops[..1].to_vec());
        assert_eq!(read(&whole).unwrap().1, ops);
        for length in 1..whole.len() {
            assert!(error(&whole[..length]).contains("cut short"), "{length}");
        }
        for bit in 0..whole.len() * 8 {
            let mut damaged = whole.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            let expected = if bit / 8 < MAGIC.len() { "not a capture" } else { "damaged" };
            assert!(error(&damaged).contains(expected), "{bit}");
        }
    }

    #[test]
    fn an_unfinished_block_does_not_spoil_the_others() {
        let bytes = [file(1, &[Op::EndPass]), vec![9; 20]].concat();
        assert_eq!(read(&bytes).unwrap().1, [Op::EndPass, Op::Submit]);
    }

    #[test]
    fn a_newer_file_is_told_from_a_damaged_one() {
        assert!(error(&file(VERSION + 1, &["Later"])).contains("a newer one wrote it"));
        assert!(error(&file(VERSION, &["Later"])).contains("unknown variant `Later`"));
    }
}
