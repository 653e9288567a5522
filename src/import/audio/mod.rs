//! Recordings, which are decoded a block at a time and never held whole.

pub(super) mod compressed;
pub(super) mod wav;

use super::error::{ImportError, Problem, Result};
use super::selection::{AudioForm, Pick, Selection};
use super::source::Source;
use super::trace::Chosen;
use super::{Format, Loaded, labels, limits};
use crate::deconvolve::EnvelopeBuilder;
use crate::signal::{Axis, Description, Signal};
use crate::words::counted;

/// At a frame a millisecond, the envelope stays within the limit on samples.
const MOST_HOURS: f64 = 12.0;
/// Bounds the work that a small, highly compressed file can ask for: 23 hours at 48 kHz.
const MOST_FRAMES: f64 = 4e9;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sampling {
    /// Frames a second; not zero.
    pub rate: u32,
    /// Samples in a frame; not zero.
    pub channels: usize,
}

impl Sampling {
    fn check_length(self, frames: u64) -> Result<()> {
        let by_time = MOST_HOURS * 3600.0 * f64::from(self.rate);
        if frames as f64 > by_time.clamp(limits::MOST_SAMPLES as f64, MOST_FRAMES) {
            return Err(Problem::new(format!(
                "the recording is longer than the limit of {MOST_HOURS} hours or {} billion samples; \
                 cut it into parts",
                MOST_FRAMES / 1e9
            )));
        }
        Ok(())
    }
}

/// Skips an ID3 tag, and zeros, that stand before sound. After a tag, also gives the format.
pub(super) fn without_prefix(
    mut source: Source<'_>,
) -> Result<(Source<'_>, Option<&'static Format>)> {
    let is_tagged = if let [b'I', b'D', b'3', 2..=4, _, flags, a, b, c, d, ..] = *source.head() {
        let size = [a, b, c, d].iter().fold(0, |size, byte| size << 7 | u64::from(byte & 0x7f));
        let has_footer = flags & 0x10 != 0;
        source = source.after(size + if has_footer { 20 } else { 10 })?;
        true
    } else {
        false
    };
    let zeros = source.head().iter().take_while(|&&byte| byte == 0).count();
    let rest = &source.head()[zeros..];
    let format =
        [&wav::FORMAT, &compressed::FORMAT].into_iter().find(|format| (format.recognises)(rest));
    if zeros > 0 && format.is_some() {
        source = source.after(zeros as u64)?;
    }
    Ok((source, is_tagged.then(|| format.unwrap_or(&compressed::FORMAT))))
}

pub(super) trait Decoder {
    fn sampling(&self) -> Sampling;

    /// Replaces `block` by the next whole frames, interleaved, with 1 as full scale.
    /// Leaves it empty at the end.
    fn decode(&mut self, block: &mut Vec<f64>) -> Result<()>;

    /// What was wrong with the file, once it has been read.
    fn warning(&self) -> Option<String>;
}

/// One channel of a recording, or the mean of all, still to be read.
pub(crate) struct Recording<'a> {
    file: String,
    decoder: Box<dyn Decoder + 'a>,
    channels: std::ops::Range<usize>,
    pub about: Description,
    interleaved: Vec<f64>,
    samples: Vec<f64>,
    frames_read: u64,
    not_finite: usize,
}

impl<'a> Recording<'a> {
    pub(super) fn start(
        file: &str,
        decoder: Box<dyn Decoder + 'a>,
        selection: &Selection,
    ) -> Result<Loaded<Self>> {
        let count = decoder.sampling().channels;
        let names: Vec<String> = match count {
            1 => vec![String::new()],
            2 => ["left", "right", "mix"].map(String::from).into(),
            _ => vec![String::new(); count].into_iter().chain(["mix".into()]).collect(),
        };
        let mut selection = selection.clone();
        // The mix is no channel of the file, so no number stands for it; one channel is its own mix.
        if selection.y.as_ref().and_then(Pick::number).is_some_and(|number| number > count) {
            let channels = counted(count, "channel");
            return Err(Problem::new(format!(
                "--y matches no channel; the recording has {channels}"
            )));
        }
        selection.y.take_if(|pick| count == 1 && pick.is("mix"));
        let chosen = Chosen::among(&names, 0, "channel", &selection)?;
        let index = chosen.index;
        let mut loaded = chosen.holding(Self {
            file: file.into(),
            decoder,
            channels: if index == count { 0..count } else { index..index + 1 },
            about: labels::describe(
                &names[index],
                Axis::new("Time", "s"),
                Axis::new("Amplitude", ""),
            ),
            interleaved: Vec::new(),
            samples: Vec::new(),
            frames_read: 0,
            not_finite: 0,
        });
        if let Some(mix) = loaded.traces.get_mut(count) {
            mix.selection.y = Some("mix".into());
        }
        loaded.picked = match count {
            1 => String::new(),
            _ if index == count => format!("the mean of {count} channels"),
            _ => format!("channel {} of {count}", index + 1),
        };
        Ok(loaded)
    }

    pub fn sample_rate(&self) -> f64 {
        self.decoder.sampling().rate.into()
    }

    /// The next samples; none at the end.
    pub fn next_block(&mut self) -> std::result::Result<&[f64], ImportError> {
        self.advance().map_err(|problem| problem.in_file(&self.file))?;
        Ok(&self.samples)
    }

    /// What was wrong with the samples read so far.
    pub fn warnings(&self) -> Vec<String> {
        let replaced =
            format!("read {} without a value as silence", counted(self.not_finite, "sample"));
        self.decoder
            .warning()
            .into_iter()
            .chain((self.not_finite > 0).then_some(replaced))
            .collect()
    }

    fn advance(&mut self) -> Result<()> {
        let sampling = self.decoder.sampling();
        self.decoder.decode(&mut self.interleaved)?;
        if sampling.channels == 1 {
            std::mem::swap(&mut self.samples, &mut self.interleaved);
        } else if self.channels.len() == 1 {
            let frames = self.interleaved.chunks_exact(sampling.channels);
            self.samples.clear();
            self.samples.extend(frames.map(|frame| frame[self.channels.start]));
        } else {
            let share = 1.0 / self.channels.len() as f64;
            let frames = self.interleaved.chunks_exact(sampling.channels);
            self.samples.clear();
            self.samples.extend(frames.map(|frame| share * frame.iter().sum::<f64>()));
        }
        for sample in self.samples.iter_mut().filter(|sample| !sample.is_finite()) {
            *sample = 0.0;
            self.not_finite += 1;
        }
        self.frames_read += self.samples.len() as u64;
        if self.frames_read == 0 {
            return Err(Problem::new("the recording holds no samples; record or export it again"));
        }
        sampling.check_length(self.frames_read)
    }

    fn for_each_block(&mut self, mut take: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
        loop {
            self.advance()?;
            if self.samples.is_empty() {
                return Ok(());
            }
            take(&self.samples)?;
        }
    }

    fn envelope(&mut self) -> Result<Signal> {
        let mut builder = EnvelopeBuilder::new(self.sample_rate());
        self.for_each_block(|samples| {
            builder.push(samples);
            Ok(())
        })?;
        let mut envelope = builder.finish()?;
        envelope.about.name.clone_from(&self.about.name);
        Ok(envelope)
    }

    fn waveform(&mut self) -> Result<Signal> {
        let mut y = Vec::new();
        self.for_each_block(|samples| {
            y.extend_from_slice(samples);
            limits::check_samples(y.len())
        })?;
        let x = (0..y.len()).map(|index| index as f64 / self.sample_rate()).collect();
        Ok(Signal::new(x, y)?.described(self.about.clone()))
    }
}

impl Loaded<Recording<'_>> {
    pub(super) fn read_as(self, form: AudioForm) -> std::result::Result<Loaded, ImportError> {
        let Self {
            signal: mut recording,
            format,
            picked,
            mut warnings,
            traces,
            x_columns,
            several,
        } = self;
        let signal = match form {
            AudioForm::Envelope => recording.envelope(),
            AudioForm::Waveform => recording.waveform(),
        };
        let signal = signal.map_err(|problem| problem.in_file(&recording.file))?;
        warnings.extend(recording.warnings());
        Ok(Loaded { signal, format, picked, warnings, traces, x_columns, several })
    }
}
