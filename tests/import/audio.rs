//! Recordings.

use std::io::Cursor;

use crate::{open, read, refuses};

const TIMES: [f64; 3] = [0.0, 0.001, 0.002];
const LEVELS: [f64; 3] = [0.5, -1.0, 0.25];

fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    let padding = vec![0; body.len() % 2];
    [name, &(body.len() as u32).to_le_bytes(), body, &padding].concat()
}

fn format(tag: u16, channels: u16, bytes: u16) -> Vec<u8> {
    let frame = channels * bytes;
    let words = [tag, channels, 1000, 0, 1000 * frame, 0, frame, 8 * bytes];
    words.into_iter().flat_map(u16::to_le_bytes).collect()
}

fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

fn wav(format: &[u8], samples: &[u8]) -> Vec<u8> {
    riff(&[chunk(b"fmt ", format), chunk(b"data", samples)])
}

/// The top `bytes` bytes of each level.
fn integers(bytes: usize) -> Vec<u8> {
    let top = |level: f64| ((level * 2f64.powi(63)) as i64).to_le_bytes()[8 - bytes..].to_vec();
    LEVELS.map(top).concat()
}

pub fn example() -> Vec<u8> {
    wav(&format(1, 1, 2), &integers(2))
}

#[test]
fn every_sample_type_has_the_same_full_scale() {
    let extensible = [&format(0xfffe, 1, 8)[..], &[22, 0, 64, 0, 0, 0, 0, 0, 3], &[0; 15]].concat();
    let doubles = LEVELS.map(f64::to_le_bytes).concat();
    let mut files = vec![
        wav(&format(1, 1, 1), &[192, 0, 160]),
        wav(&format(3, 1, 4), &LEVELS.map(|level| (level as f32).to_le_bytes()).concat()),
        wav(&format(3, 1, 8), &doubles),
        wav(&extensible, &doubles),
    ];
    files.extend([2, 3, 4, 6].map(|bytes| wav(&format(1, 1, bytes), &integers(bytes.into()))));
    for file in files {
        read(file, &[]).is(&TIMES, &LEVELS).headed("Time (s),Amplitude").has_no_warning();
    }
}

#[test]
fn telephone_codes_follow_g711() {
    let scaled = |levels: [f64; 3]| levels.map(|level| level / 32768.0);
    read(wav(&format(7, 1, 1), &[0xff, 0x80, 0x7e]), &[]).is(&TIMES, &scaled([0.0, 32124.0, -8.0]));
    read(wav(&format(6, 1, 1), &[0xd5, 0xaa, 0x55]), &[]).is(&TIMES, &scaled([8.0, 32256.0, -8.0]));
}

#[test]
fn unusual_containers_are_read() {
    let (fmt, data) = (chunk(b"fmt ", &format(1, 1, 2)), chunk(b"data", &integers(2)));
    let sized = |size: u32| [b"data", &size.to_le_bytes(), &integers(2)[..]].concat();
    let ds64 = chunk(b"ds64", &[0u64, 6, 3, 0].map(u64::to_le_bytes).concat());
    let mut rf64 = riff(&[ds64, fmt.clone(), sized(u32::MAX), chunk(b"LIST", b"tail")]);
    rf64[..4].copy_from_slice(b"RF64");
    let mut unfinished = riff(&[fmt.clone(), sized(0)]);
    unfinished[4] = 36;
    let rifx = b"RIFX\0\0\0\x2aWAVEfmt \0\0\0\x10\0\x01\0\x01\0\0\x03\xe8\0\0\x07\xd0\0\x02\0\x10data\0\0\0\x06\x40\0\x80\0\x20\0";
    let files = [
        riff(&[fmt.clone(), chunk(b"note", b"odd"), data.clone(), chunk(b"LIST", b"tail")]),
        riff(&[fmt.clone(), b"note\x03\0\0\0odd".to_vec(), data.clone()]),
        riff(&[data, fmt.clone()]),
        riff(&[fmt.clone(), sized(u32::MAX)]),
        unfinished,
        rf64,
        rifx.to_vec(),
    ];
    for file in files {
        read(file, &[]).is(&TIMES, &LEVELS).has_no_warning();
    }
    read(riff(&[fmt, sized(2_000_000_000)]), &[]).is(&TIMES, &LEVELS).says("truncated");
}

#[test]
fn channels_are_picked_or_mixed() {
    let stereo = wav(&format(1, 2, 1), &[192, 128, 0, 64]);
    read(&stereo, &[]).is(&TIMES[..2], &[0.5, -1.0]).says("channel 1 of 2");
    read(&stereo, &["--y", "2"]).is(&TIMES[..2], &[0.0, -0.5]);
    read(&stereo, &["--y", "mix"]).is(&TIMES[..2], &[0.25, -0.75]);
    refuses(&stereo, &["--y", "3"], "2 channels");
}

#[test]
fn what_cannot_be_played_is_refused() {
    refuses(wav(&format(2, 1, 1), &[0; 4]), &[], "ADPCM");
    refuses(wav(&format(1, 0, 2), &[0; 4]), &[], "0 channels");
    refuses(wav(&format(1, 1, 2), &[]), &[], "no samples");
    refuses(&example()[..30], &[], "damaged");
}

#[test]
fn a_recording_opens_as_an_envelope_that_rises_at_the_sound() {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: 8000,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut file = Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut file, spec).unwrap();
    for index in 0..80_000 {
        let level = if (48_000..48_800).contains(&index) { 16_000.0 } else { 0.0 };
        writer.write_sample((level * f64::from(index).sin()) as i16).unwrap();
    }
    writer.finalize().unwrap();
    let envelope = open(file.into_inner()).unwrap();
    let loudest = envelope.y().iter().copied().fold(0.0, f64::max);
    let onset = envelope.x()[envelope.y().iter().position(|&level| level > loudest / 2.0).unwrap()];
    assert!(envelope.x().len() < 20_000 && (onset - 6.0).abs() < 0.01, "{onset}");
}

/// One frame of sixteen verbatim 16-bit samples at 8 kHz, in a stream that claims `claimed`.
fn flac(samples: [i16; 16], claimed: u64) -> Vec<u8> {
    let crc = |bytes: &[u8], width: u32, polynomial: u32| {
        let shift = |crc: u32, _| crc << 1 ^ if crc >> (width - 1) == 1 { polynomial } else { 0 };
        bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << (width - 8), shift))
    };
    let mut frame = vec![0xff, 0xf8, 0x64, 0x08, 0, 15];
    frame.extend([crc(&frame, 8, 0x107) as u8, 0x02]);
    frame.extend(samples.map(i16::to_be_bytes).concat());
    frame.extend((crc(&frame, 16, 0x1_8005) as u16).to_be_bytes());
    let stream = (8000 << 44 | 15 << 36 | claimed).to_be_bytes();
    [&b"fLaC\x80\0\0\x22\0\x10\0\x10\0\0\0\0\0\0"[..], &stream, &[0; 16], &frame].concat()
}

#[test]
fn flac_is_decoded_exactly() {
    let samples = std::array::from_fn(|index| 1000 * index as i16 - 7000);
    let read = read(flac(samples, 16), &[]);
    read.has_no_warning();
    assert_eq!(
        (read.x[8], read.y),
        (0.001, samples.map(|sample| f64::from(sample) / 32768.0).into())
    );
    refuses(flac(samples, 1 << 35), &[], "longer than the limit");
}

/// `frames` silent frames of 1,152 samples, after a header that counts them.
fn mp3(frames: u8) -> Vec<u8> {
    let frame = |body: &[u8]| crate::laid_out(104, &[(0, b"\xff\xfb\x10\xc0"), (21, body)]);
    [frame(&[b"Xing\0\0\0\x01\0\0\0", &[frames][..]].concat()), frame(b"").repeat(frames.into())]
        .concat()
}

#[test]
fn bytes_before_the_sound_are_skipped() {
    let tag = [&b"ID3\x03\0\0\0\x01\0\0"[..], &[7; 1 << 14]].concat();
    read([tag, example()].concat(), &[]).is(&TIMES, &LEVELS);
    assert_eq!(read([vec![0; 64], mp3(5)].concat(), &[]).has_no_warning().y.len(), 5 * 1152);
}

#[test]
fn joined_files_are_read_to_their_end() {
    let joined = read([mp3(5), mp3(20)].concat(), &[]);
    assert!(joined.says("joined").y.len().abs_diff(25 * 1152) <= 1152, "{}", joined.y.len());
    // Tones of 1,600 and 800 samples.
    let chained = read(include_bytes!("../fixtures/two-links.ogg"), &[]);
    assert_eq!(chained.has_no_warning().y.len(), 2400);
}
