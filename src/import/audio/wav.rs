//! WAV, RIFX and RF64. The chunks are walked here, because hound's reader refuses several kinds
//! of file that recorders write; hound decodes the samples, but for the codings that it lacks:
//! A-law, μ-law, and samples of more than 32 bits.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use hound::{Sample, SampleFormat};

use super::{Decoder, Sampling};
use crate::import::binary::{Endian, Fields};
use crate::import::error::{Problem, Result};
use crate::import::source::Source;
use crate::import::{Format, Reader, foreign, limits};

pub(in crate::import) const FORMAT: Format =
    Format { name: "WAV", recognises, reader: Reader::Audio(open) };

/// Read at a time; the decoded block stays in the cache.
const BLOCK_BYTES: usize = 1 << 16;
/// All that is needed of a `fmt ` or `ds64` chunk.
const HEADER_CHUNK_BYTES: u64 = 64;
/// The sizes that programs write to a pipe, where they cannot come back to correct them.
const STREAMED_SIZES: [u32; 5] = [u32::MAX, 0x7fff_ffff, 0x7fff_f000, 0x8000_0000, u32::MAX - 36];
/// With this format tag, the real one opens a GUID further on.
const EXTENSIBLE: u16 = 0xfffe;

fn recognises(head: &[u8]) -> bool {
    let containers: [&[u8]; 4] = [b"RIFF", b"RIFX", b"RF64", b"BW64"];
    containers.iter().any(|name| head.starts_with(name)) && head.get(8..12) == Some(b"WAVE")
}

#[derive(Clone, Copy)]
enum Coding {
    Integer,
    Float,
    ALaw,
    MuLaw,
}

#[derive(Clone, Copy)]
struct Layout {
    sampling: Sampling,
    coding: Coding,
    sample_bytes: usize,
}

struct Wav<'a> {
    input: Box<dyn Read + 'a>,
    endian: Endian,
    layout: Layout,
    /// Of samples. Unknown if the file was streamed.
    claimed_bytes: Option<u64>,
    bytes_read: u64,
    raw: Vec<u8>,
}

fn open<'a>(source: Source<'a>) -> Result<Box<dyn Decoder + 'a>> {
    let endian = if source.head().starts_with(b"RIFX") { Endian::Big } else { Endian::Little };
    let riff_end = u64::from(Fields::new(source.head(), endian).at(4).u32()?) + 8;
    let mut input = BufReader::new(source);
    input.read_exact(&mut [0; 12])?;
    let mut position = 12;
    let (mut layout, mut long_size, mut early_samples) = (None, None, None);
    let (input, layout, claimed_bytes): (Box<dyn Read>, _, _) = loop {
        let mut header = [0; 8];
        input.read_exact(&mut header)?;
        let size = Fields::new(&header, endian).at(4).u32()?;
        position += header.len() as u64;
        if let (b"data", Some(layout)) = (&header[..4], layout) {
            // A recorder that lost power leaves zero here, and no room for more in the RIFF size.
            let is_unset = size == 0 && (riff_end <= position || riff_end > u64::from(u32::MAX));
            let is_streamed = is_unset || STREAMED_SIZES.contains(&size);
            break (
                Box::new(input),
                layout,
                if is_streamed { long_size } else { Some(size.into()) },
            );
        }
        let mut chunk = input.by_ref().take(size.into());
        let mut body = Vec::new();
        let kept = if &header[..4] == b"data" { limits::MOST_BYTES } else { HEADER_CHUNK_BYTES };
        chunk.by_ref().take(kept).read_to_end(&mut body)?;
        io::copy(&mut chunk, &mut io::sink())?;
        position += u64::from(size);
        // Chunks are padded to an even length, but not by every program.
        if size % 2 == 1 && input.fill_buf()?.first().is_some_and(|b| !b.is_ascii_alphabetic()) {
            input.consume(1);
            position += 1;
        }
        match &header[..4] {
            b"fmt " => layout = Some(Layout::parse(Fields::new(&body, endian))?),
            b"ds64" => long_size = Some(Fields::new(&body, endian).at(8).u64()?),
            b"data" => early_samples = Some(body),
            _ => {}
        }
        long_size.take_if(|size| *size == 0 || *size == u64::MAX);
        if let Some((layout, samples)) = layout.and_then(|l| Some((l, early_samples.take()?))) {
            break (Box::new(Cursor::new(samples)), layout, None);
        }
    };
    let input = Box::new(input.take(claimed_bytes.unwrap_or(u64::MAX)));
    Ok(Box::new(Wav { input, endian, layout, claimed_bytes, bytes_read: 0, raw: Vec::new() }))
}

impl Layout {
    fn parse(mut fields: Fields) -> Result<Self> {
        let (mut tag, channels, rate) = (fields.u16()?, usize::from(fields.u16()?), fields.u32()?);
        let (frame_bytes, bits) = (usize::from(fields.at(12).u16()?), fields.at(14).u16()?);
        if tag == EXTENSIBLE {
            let guid = fields.at(24).u32()?;
            // Big-endian files swap either the GUID's first four bytes or only its first two.
            tag = (guid | guid >> 16) as u16;
        }
        let coding = match tag {
            1 => Coding::Integer,
            3 => Coding::Float,
            6 => Coding::ALaw,
            7 => Coding::MuLaw,
            _ => {
                let codec = match tag {
                    2 | 0x11 => "ADPCM".into(),
                    0x31 => "GSM".into(),
                    0x50 | 0x55 => "MPEG".into(),
                    _ => format!("codec {tag:#06x}"),
                };
                let what = format!("a WAV file compressed with {codec}");
                return Err(foreign::refusal(&what, "convert it to PCM WAV or FLAC"));
            }
        };
        if channels == 0 || rate == 0 {
            return Err(Problem::damaged(format!("it claims {channels} channels at {rate} Hz")));
        }
        // Samples stand at the top of their bytes, so the bytes give the full scale.
        let sample_bytes = (frame_bytes / channels).max(usize::from(bits).div_ceil(8));
        match (coding, sample_bytes) {
            (Coding::Integer, 1..=8)
            | (Coding::Float, 4 | 8)
            | (Coding::ALaw | Coding::MuLaw, 1) => {
                Ok(Self { sampling: Sampling { rate, channels }, coding, sample_bytes })
            }
            _ => Err(Problem::damaged(format!("it claims samples of {sample_bytes} bytes"))),
        }
    }

    fn frame_bytes(&self) -> usize {
        self.sample_bytes * self.sampling.channels
    }
}

impl Wav<'_> {
    /// Decodes the raw bytes, which are little-endian by now.
    fn convert(&self, block: &mut Vec<f64>) {
        let raw = &self.raw[..];
        match (self.layout.coding, self.layout.sample_bytes) {
            (Coding::ALaw, _) => block.extend(raw.iter().copied().map(a_law)),
            (Coding::MuLaw, _) => block.extend(raw.iter().copied().map(mu_law)),
            (Coding::Float, 4) => block.extend(each(raw, float)),
            (Coding::Float, _) => block.extend(each(raw, f64::from_le_bytes)),
            (Coding::Integer, 1) => block.extend(each(raw, integer::<1>)),
            (Coding::Integer, 2) => block.extend(each(raw, integer::<2>)),
            (Coding::Integer, 3) => block.extend(each(raw, integer::<3>)),
            (Coding::Integer, 4) => block.extend(each(raw, integer::<4>)),
            (Coding::Integer, size) => block.extend(raw.chunks_exact(size).map(wide_integer)),
        }
    }
}

fn each<const BYTES: usize>(
    raw: &[u8],
    level: impl Fn([u8; BYTES]) -> f64,
) -> impl Iterator<Item = f64> {
    raw.as_chunks().0.iter().copied().map(level)
}

/// The size is a constant so that hound's choice of coding is made once, not for each sample.
fn integer<const BYTES: usize>(sample: [u8; BYTES]) -> f64 {
    let bits = 8 * BYTES as u16;
    i32::read(&mut &sample[..], SampleFormat::Int, BYTES as u16, bits)
        .map_or(f64::NAN, |value| f64::from(value) / f64::from(1_u32 << (bits - 1)))
}

fn float(sample: [u8; 4]) -> f64 {
    f32::read(&mut &sample[..], SampleFormat::Float, 4, 32).map_or(f64::NAN, f64::from)
}

fn wide_integer(sample: &[u8]) -> f64 {
    let at_top = sample.iter().fold(0u64, |value, &byte| value >> 8 | u64::from(byte) << 56);
    at_top.cast_signed() as f64 / -(i64::MIN as f64)
}

/// ITU-T G.711: a sign, three bits of exponent and four of mantissa, with even bits inverted.
fn a_law(code: u8) -> f64 {
    let code = i32::from(code ^ 0x55);
    let (exponent, mantissa) = (code >> 4 & 7, (code & 15) << 4 | 8);
    let size = if exponent == 0 { mantissa } else { (mantissa | 0x100) << (exponent - 1) };
    f64::from(if code & 0x80 == 0 { -size } else { size }) / 32768.0
}

/// ITU-T G.711: likewise, but with all bits inverted and a bias.
fn mu_law(code: u8) -> f64 {
    const BIAS: i32 = 0x84;
    let code = i32::from(!code);
    let size = ((((code & 15) << 3) + BIAS) << (code >> 4 & 7)) - BIAS;
    f64::from(if code & 0x80 == 0 { size } else { -size }) / 32768.0
}

impl Decoder for Wav<'_> {
    fn sampling(&self) -> Sampling {
        self.layout.sampling
    }

    fn decode(&mut self, block: &mut Vec<f64>) -> Result<()> {
        let frame_bytes = self.layout.frame_bytes();
        let wanted = BLOCK_BYTES.next_multiple_of(frame_bytes);
        self.raw.clear();
        self.raw.reserve(wanted);
        let count = self.input.by_ref().take(wanted as u64).read_to_end(&mut self.raw)?;
        self.bytes_read += count as u64;
        self.raw.truncate(count - count % frame_bytes);
        if self.endian == Endian::Big {
            self.raw.chunks_exact_mut(self.layout.sample_bytes).for_each(<[u8]>::reverse);
        }
        block.clear();
        self.convert(block);
        Ok(())
    }

    fn warning(&self) -> Option<String> {
        let frames = |bytes| bytes / self.layout.frame_bytes() as u64;
        let (claimed, held) = (frames(self.claimed_bytes?), frames(self.bytes_read));
        (held < claimed)
            .then(|| format!("the recording is truncated: it has {held} of {claimed} samples"))
    }
}
