//! Files that are not what they should be.

use rand::{RngExt, SeedableRng};

use crate::{
    audio, diffraction, gamma, gzip, instruments, jcamp, mzml, open, refuses, spectra, vendors,
    zipped,
};

#[test]
fn other_formats_are_named() {
    let files: [(&[u8], &str); 9] = [
        (b"", "empty"),
        (b"Time,Signal\n", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0", "PNG picture"),
        (b"MM\0*\0\0\0\x08\0\0", "TIFF picture"),
        (b"RAW2\x01\0\0\0\x02\0", "Bruker RAW file of version 2"),
        (b"<?xml version=\"1.0\"?>\n<mzXML>\n1\n2\n", "msconvert"),
        (b"[\n1.5,\n2.5\n]", "JSON"),
        (b"PK\x05\x06\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0", "ZIP archive"),
        (b"\x01\x02\x03\x04\x05\x06\x07\x08", "unknown format"),
    ];
    for (content, name) in files {
        refuses(content, &[], name);
    }
    refuses("Some words of a paper.\n".repeat(200) + "1 0.5\n2 0.7\n3 0.6\n", &[], "mostly text");
}

#[test]
fn a_missing_file_and_a_folder_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let message = |path| unsmear::import::open(path).unwrap_err().to_string();
    assert!(message(folder.path().join("gone.csv")).contains("gone.csv: there is no such file"));
    assert!(message(folder.path().into()).contains("folder"));
}

#[test]
fn small_files_that_would_fill_the_memory_are_refused() {
    refuses(gzip(&[b'1'; 1 << 20]).repeat(200), &[], "expand");
    refuses(zipped(&[("Experiment0/RawData0.xml", &" ".repeat(100 << 20))]), &[], "expand");
    refuses(format!("<xrdMeasurements>{}", "<a>".repeat(100_000)), &[], "limit");
    refuses(spectra::n42_2006("0 4000000000"), &[], "limit");
    let rows: String = (0..20_000).map(|row| format!("{row},5\n")).collect();
    refuses(format!("{rows}20000{}\n", ",1".repeat(20_000)), &[], "too wide");
}

#[test]
fn damage_anywhere_gives_a_signal_or_an_error_with_the_name() {
    let files = [
        audio::example(),
        jcamp::example(),
        mzml::example(),
        instruments::spc(),
        instruments::andi(3),
        instruments::spe(2, "$MCA_CAL:\n2\n1 2\n").into_bytes(),
        gamma::amptek("<<CALIBRATION>>\nLABEL - keV\n20 2\n100 10\n").into_bytes(),
        gamma::deviating("50 105 266", "0 5 16").into_bytes(),
        b"t,U\n500ms,900 mV\n1s,1.5 V\n1.5s,2 V\n2s,40 mV\n3s,7 mV\n".to_vec(),
        b"[Run]\nTime;Signal\ns;mV\n10:00:01;1,5\n10:00:02;\"2,5\"\n10:00:03;n.a.\n".to_vec(),
    ];
    let files =
        [&files[..], &diffraction::examples(), &spectra::examples(), &vendors::examples()].concat();
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(4);
    let (mut signals, mut errors) = (0, 0);
    for file in files.iter().cycle().take(200 * files.len()) {
        let mut damaged = file.clone();
        for _ in 0..3 {
            damaged[random.random_range(0..file.len().min(600))] = random.random();
        }
        damaged.truncate(random.random_range(0..3 * file.len()));
        match open(damaged) {
            Ok(_) => signals += 1,
            Err(error) => errors += usize::from(error.to_string().contains(".tmp")),
        }
    }
    assert_eq!(signals + errors, 200 * files.len());
    assert!(signals > 100 && errors > 100, "{signals} signals, {errors} errors");
}
