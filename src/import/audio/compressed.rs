//! FLAC, MP3 and Ogg Vorbis, through symphonia.

use std::io::ErrorKind;

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions, ReadOnlySource};
use symphonia::core::meta::MetadataOptions;

use super::{Decoder, Sampling};
use crate::import::error::{Problem, Result, guarded};
use crate::import::source::Source;
use crate::import::{Format, Reader, foreign, text};
use crate::words::counted;

pub(in crate::import) const FORMAT: Format =
    Format { name: "FLAC, MP3 or Ogg", recognises, reader: Reader::Audio(open) };

/// In frames: an encoder pads by less than one long packet beyond the one that holds the end.
const LONGEST_PADDING: u64 = 1152;

fn recognises(head: &[u8]) -> bool {
    match head {
        [b'f', b'L', b'a', b'C', ..]
        | [b'O', b'g', b'g', b'S', 0, ..]
        | [b'I', b'D', b'3', 2..=4, ..] => true,
        // The sync bits of an MPEG frame, then layer III.
        [0xff, second, ..] => second & 0xe6 == 0xe2 && !text::is_text(head),
        _ => false,
    }
}

struct Compressed<'a> {
    format: Box<dyn FormatReader + 'a>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    sampling: Sampling,
    claimed_frames: Option<u64>,
    frames: u64,
    /// The length of the last sound packet, which is how much silence stands for a damaged one.
    packet_samples: usize,
    damaged_packets: usize,
    stopped_early: bool,
    /// Frames after the claimed end.
    padding: u64,
    is_joined: bool,
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        match error {
            Error::IoError(error) => error.into(),
            Error::Unsupported(_) => unsupported(),
            other => Self::damaged(other),
        }
    }
}

fn unsupported() -> Problem {
    foreign::refusal("damaged sound, or a codec such as Opus or AAC", "convert it to WAV or FLAC")
}

/// One stream of sound. A chained Ogg file has several in a row.
struct Link {
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    sampling: Sampling,
    frames: Option<u64>,
}

impl Link {
    fn of(format: &dyn FormatReader) -> Result<Self> {
        let track = format.default_track(TrackType::Audio).ok_or_else(unsupported)?;
        let codec =
            track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or_else(unsupported)?;
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(codec, &AudioDecoderOptions::default())?;
        let channels = codec.channels.as_ref().map(|channels| channels.count());
        let (Some(rate @ 1..), Some(channels @ 1..)) = (codec.sample_rate, channels) else {
            return Err(Problem::damaged("it gives no sample rate or no channels"));
        };
        let sampling = Sampling { rate, channels };
        sampling.check_length(track.num_frames.unwrap_or(0))?;
        Ok(Self { decoder, track: track.id, sampling, frames: track.num_frames })
    }
}

fn open<'a>(source: Source<'a>) -> Result<Box<dyn Decoder + 'a>> {
    guarded(|| {
        let source = Box::new(ReadOnlySource::new(source));
        let stream = MediaSourceStream::new(source, MediaSourceStreamOptions::default());
        let (options, metadata) = (FormatOptions::default(), MetadataOptions::default());
        let format =
            symphonia::default::get_probe().probe(&Hint::new(), stream, options, metadata)?;
        let Link { decoder, track, sampling, frames } = Link::of(&*format)?;
        Ok(Box::new(Compressed {
            track,
            claimed_frames: frames,
            format,
            decoder,
            sampling,
            frames: 0,
            packet_samples: 0,
            damaged_packets: 0,
            stopped_early: false,
            padding: 0,
            is_joined: false,
        }) as Box<dyn Decoder>)
    })
}

impl Compressed<'_> {
    /// Decodes one packet, which may hold no sound. False at the end.
    fn next_packet(&mut self, block: &mut Vec<f64>) -> Result<bool> {
        let mut packet = match self.format.next_packet() {
            Ok(Some(packet)) => packet,
            Ok(None) => return Ok(false),
            Err(Error::ResetRequired) => {
                let link = Link::of(&*self.format)?;
                (self.decoder, self.track) = (link.decoder, link.track);
                self.claimed_frames = link.frames.map(|frames| frames.saturating_add(self.frames));
                return Ok(true);
            }
            Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => {
                return Err(error.into());
            }
            Err(_) => {
                self.stopped_early = true;
                return Ok(false);
            }
        };
        if packet.track_id != self.track {
            return Ok(true);
        }
        // In joined MP3 files, the first header calls all later parts padding.
        if self.claimed_frames.is_some_and(|claimed| self.frames >= claimed) {
            self.padding += packet.trim_end.get();
            if self.padding > LONGEST_PADDING {
                (packet.trim_end, self.is_joined) = (Default::default(), true);
            }
        }
        match self.decoder.decode(&packet) {
            Ok(sound) => {
                let found = Sampling { rate: sound.spec().rate(), channels: sound.num_planes() };
                if found != self.sampling {
                    return Err(Problem::new(
                        "its sample rate or channels change midway; convert it to WAV",
                    ));
                }
                sound.copy_to_vec_interleaved(block);
                self.packet_samples = block.len();
            }
            Err(Error::DecodeError(_) | Error::IoError(_)) => {
                self.damaged_packets += 1;
                block.resize(self.packet_samples, 0.0);
            }
            Err(error) => return Err(error.into()),
        }
        self.frames += (block.len() / self.sampling.channels) as u64;
        Ok(true)
    }
}

impl Decoder for Compressed<'_> {
    fn sampling(&self) -> Sampling {
        self.sampling
    }

    fn decode(&mut self, block: &mut Vec<f64>) -> Result<()> {
        block.clear();
        guarded(|| {
            while block.is_empty() && self.next_packet(block)? {}
            Ok(())
        })
    }

    fn warning(&self) -> Option<String> {
        let lacking = self.claimed_frames.unwrap_or(0).saturating_sub(self.frames);
        if self.damaged_packets > 0 {
            Some(format!("read {} as silence", counted(self.damaged_packets, "damaged packet")))
        } else if self.stopped_early || lacking > 0 {
            let seconds = self.frames as f64 / f64::from(self.sampling.rate);
            Some(format!("the recording is truncated or has gaps: {seconds:.3} s could be read"))
        } else if self.is_joined {
            Some("several MP3 files were joined into this one; each joint adds up to 2,500 silent samples".into())
        } else {
            None
        }
    }
}
