//! Where a glTF file keeps its JSON and its bytes: GLB chunks, data URIs and other files.

use std::borrow::Cow;
use std::path::Path;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use serde::de::DeserializeOwned;

use super::entry;
use super::schema::{Buffer, Document, Preamble, Whole};
use crate::error::{Error, Place, Result, Warnings};
use crate::limits;
use crate::source::{find, read_file};
use crate::text::{decode_text, quote};

const EXTENSIONS: [&str; 4] = [
    "EXT_mesh_gpu_instancing",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

/// Exporters mark these as required, but they concern lighting alone, which is the caller's.
const LIGHTING_EXTENSIONS: [&str; 2] = ["KHR_lights_punctual", "KHR_materials_unlit"];

/// A document with its buffers.
pub(super) struct Container<'a> {
    pub path: &'a Path,
    pub document: Document,
    buffers: Vec<Cow<'a, [u8]>>,
    /// The bytes of the file and of its buffers.
    pub size: usize,
}

impl<'a> Container<'a> {
    pub fn open(path: &'a Path, bytes: &'a [u8], warnings: &mut Warnings) -> Result<Self> {
        let (json, mut chunk) =
            if bytes.starts_with(b"glTF") { chunks(bytes)? } else { (bytes, None) };
        let json = decode_text(json);
        check(&parse(&json)?, warnings)?;
        let mut container =
            Self { path, document: parse(&json)?, buffers: Vec::new(), size: bytes.len() };
        for (index, buffer) in container.document.buffers.iter().enumerate() {
            let bytes =
                load(path, buffer, &mut chunk, container.size).map_err(entry("buffers", index))?;
            container.size += bytes.len();
            container.buffers.push(bytes);
        }
        Ok(container)
    }

    /// The bytes of a buffer view, and its stride or zero.
    pub fn view(&self, index: Whole) -> Result<(&[u8], usize)> {
        let view = index.of(&self.document.buffer_views, "bufferViews")?;
        let (start, length) = (view.byte_offset.0, view.byte_length.0);
        let bytes = view.buffer.of(&self.buffers, "buffers").and_then(|buffer| {
            let cause = || {
                format!("{length} bytes from {start} on do not fit in a buffer of {}", buffer.len())
            };
            buffer.get(start..start.saturating_add(length)).ok_or_else(|| Error::broken(cause()))
        });
        Ok((bytes.map_err(entry("bufferViews", index.0))?, view.byte_stride.0))
    }
}

fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|error| {
        let text = error.to_string();
        let cause = text.rsplit_once(" at line ").map_or(&*text, |it| it.0);
        let extra_comma = matches!(cause, "trailing characters" | "key must be a string");
        let hint = if extra_comma { "; decimal commas would do that" } else { "" };
        let cause = match error.is_eof() {
            true => "the JSON is cut short".into(),
            false => format!("{cause:.200}, at column {} of the JSON{hint}", error.column()),
        };
        Error::broken(cause).at(Place::Line(error.line()))
    })
}

fn check(preamble: &Preamble, warnings: &mut Warnings) -> Result<()> {
    if preamble.asset.version.split('.').next() != Some("2") {
        let cause =
            format!("glTF {} is not supported; export it as 2.0", quote(&preamble.asset.version));
        return Err(Error::unsupported(cause).at(Place::Entry("asset.version".into())));
    }
    let place = || Place::Entry("extensionsRequired".into());
    let lacking =
        preamble.extensions_required.iter().filter(|it| !EXTENSIONS.contains(&it.as_str()));
    let (lighting, lacking): (Vec<_>, Vec<_>) =
        lacking.partition(|it| LIGHTING_EXTENSIONS.contains(&it.as_str()));
    lighting.iter().for_each(|name| warnings.add(place(), format_args!("{name} is left out")));
    if lacking.is_empty() {
        return Ok(());
    }
    let names = lacking.iter().map(|it| quote(it)).collect::<Vec<_>>().join(" and ");
    let cause = format!("it requires the unsupported extension {names}; export it without");
    Err(Error::unsupported(cause).at(place()))
}

/// The JSON and the binary chunk of a GLB file.
fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let part = |start: usize, length: usize, at: usize| {
        bytes.get(start..start.saturating_add(length)).ok_or_else(|| {
            let left = bytes.len().saturating_sub(start);
            let cause =
                format!("the file is cut short: {length} bytes are due, but {left} are there");
            Error::broken(cause).at(Place::Offset(at as u64))
        })
    };
    let word = |at| part(at, 4, at).map(|it| u32::from_le_bytes(it.as_chunks().0[0]) as usize);
    let (version, length) = (word(4)?, word(8)?);
    if version != 2 {
        let cause = format!("GLB {version} is not supported; export it as 2.0");
        return Err(Error::unsupported(cause).at(Place::Offset(4)));
    }
    part(0, length, 8)?;
    let (mut json, mut binary, mut at) = (None, None, 12);
    while at + 8 <= length {
        let data = part(at + 8, word(at)?, at)?;
        match part(at + 4, 4, at)? {
            b"JSON" => json = json.or(Some(data)),
            b"BIN\0" => binary = binary.or(Some(data)),
            _ => {}
        }
        at += 8 + data.len();
    }
    Ok((json.ok_or_else(|| Error::broken("it has no JSON chunk").at(Place::Offset(12)))?, binary))
}

fn load<'a>(
    path: &Path,
    buffer: &Buffer,
    chunk: &mut Option<&'a [u8]>,
    loaded: usize,
) -> Result<Cow<'a, [u8]>> {
    let (bytes, name) = match &buffer.uri {
        Some(uri) if is_data(uri) => (resolve(path, uri)?.into(), "its data".into()),
        Some(uri) => (resolve(path, uri)?.into(), quote(uri)),
        None => {
            let chunk =
                chunk.take().ok_or_else(|| Error::broken("it has no uri and no GLB chunk"))?;
            (Cow::from(chunk), "the GLB chunk".to_string())
        }
    };
    limits::check((loaded + bytes.len()) as u64, limits::FILE_BYTES, "bytes with its buffers")?;
    let (held, due) = (bytes.len(), buffer.byte_length.0);
    if held < due {
        return Err(Error::broken(format!("{name} is cut short: it has {held} of {due} bytes")));
    }
    Ok(bytes)
}

pub(super) fn is_data(uri: &str) -> bool {
    uri.get(..5).is_some_and(|it| it.eq_ignore_ascii_case("data:"))
}

/// The bytes that `uri` stands for in the file at `path`.
pub(super) fn resolve(path: &Path, uri: &str) -> Result<Vec<u8>> {
    if !is_data(uri) {
        // Not every exporter escapes its names.
        return read_file(&find(path, &decode_text(&unescape(uri))).or_else(|_| find(path, uri))?);
    }
    let (kind, data) =
        uri.split_once(',').ok_or_else(|| Error::broken("its data URI has no comma"))?;
    let mut data = unescape(data);
    if !kind.to_ascii_lowercase().ends_with(";base64") {
        return Ok(data);
    }
    data.retain(|it| !it.is_ascii_whitespace());
    let config =
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let decoded = GeneralPurpose::new(&base64::alphabet::STANDARD, config).decode(data);
    decoded.map_err(|error| Error::broken(format!("its data is not Base64: {error}")))
}

fn unescape(text: &str) -> Vec<u8> {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        let escaped = part.get(..2).and_then(|it| u8::from_str_radix(it, 16).ok());
        bytes.push(escaped.unwrap_or(b'%'));
        bytes.extend(part.bytes().skip(if escaped.is_some() { 2 } else { 0 }));
    }
    bytes
}
