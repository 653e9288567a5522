//! Vendors' binary formats, and NumPy's.

use crate::{laid_out, read, refuses, singles};

const X: [f64; 3] = [3.0, 2.0, 1.0];
const Y: [f64; 3] = [0.5, 20_000.0, -1.5];

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// An absorbance, and after it a block of the type `other`.
fn opus_with(other: u32) -> Vec<u8> {
    let number = |name: &str, value: f64| {
        [name.as_bytes(), b"\0\x01\0\x04\0", &value.to_le_bytes()].concat()
    };
    let status = [
        b"NPT\0\0\0\x02\0\x03\0\0\0DXU\0\x03\0\x02\0WN\0\0".to_vec(),
        number("FXV", 3.0),
        number("LXV", 1.0),
        number("CSF", 0.5),
        b"END\0".to_vec(),
    ]
    .concat();
    let directory = words(&[other, 3, 112, other | 0x10, 19, 200, 0x100f, 3, 100, 0x101f, 19, 200]);
    let values = [singles(&Y.map(|y| 2.0 * y)), singles(&[2.0; 3])].concat();
    laid_out(
        276,
        &[
            (0, b"\x0a\x0a\xfe\xfe"),
            (12, &words(&[24, 4, 4])),
            (24, &directory),
            (100, &values),
            (200, &status),
        ],
    )
}

/// With a single beam of the sample.
fn opus() -> Vec<u8> {
    opus_with(0x407)
}

fn omnic() -> Vec<u8> {
    let key = |key: u8, offset: u32, length: u32| {
        laid_out(16, &[(0, &[key]), (2, &words(&[offset, length]))])
    };
    let keys =
        [key(2, 400, 24), key(3, 430, 12), key(2, 400, 24), key(107, 460, 4), key(3, 442, 12)]
            .concat();
    let header = [words(&[0, 3, 1, 16]), singles(&[3.0, 1.0])].concat();
    laid_out(
        464,
        &[
            (0, b"Spectral Data File"),
            (294, &[5]),
            (304, &keys),
            (400, &header),
            (430, &singles(&Y)),
            (442, &singles(&[1.0; 3])),
            (460, b"air"),
        ],
    )
}

fn wdf() -> Vec<u8> {
    let block = |name: &[u8], body: Vec<u8>| {
        [name, &words(&[0, 16 + body.len() as u32, 0]), &body].concat()
    };
    let header = laid_out(
        512,
        &[(0, b"WDF1"), (8, &words(&[512])), (60, &[3]), (72, &[2]), (156, &singles(&[20_000.0]))],
    );
    [
        header,
        block(b"DATA", [singles(&Y), singles(&[1.0; 3])].concat()),
        block(b"XLST", [words(&[1, 1]), singles(&X)].concat()),
    ]
    .concat()
}

fn npy(header: &str, body: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), body].concat()
}

fn array(is_fortran: &str, shape: &str, values: &[f64]) -> Vec<u8> {
    npy(
        &format!("{{'descr': '<f4', 'fortran_order': {is_fortran}, 'shape': {shape}, }}"),
        &singles(values),
    )
}

/// From one to three minutes, with a factor of a half.
fn agilent(version: &str, samples: &[u8]) -> Vec<u8> {
    let (is_wide, ends) = (version.len() == 3, [60_000, 180_000]);
    let times = if version.ends_with("30") {
        ends.map(i32::to_be_bytes)
    } else {
        ends.map(|end| (end as f32).to_be_bytes())
    };
    let (length, factor, unit, text): (_, _, _, &[u8]) = if is_wide {
        (0x1800, 0x127c, 0x104c, b"\x02p\0A\0")
    } else {
        (0x400, 0x284, 0x244, b"\x02pA")
    };
    let header = laid_out(
        length,
        &[
            (0, &[version.len() as u8]),
            (1, version.as_bytes()),
            (0x11a, &times.concat()),
            (factor, &0.5_f64.to_be_bytes()),
            (unit, text),
        ],
    );
    [&header, samples].concat()
}

/// 1, 40000 and −3.
const CHANGES: &[u8] = b"\x10\x03\0\x01\x80\0\0\0\x9c\x40\x80\0\xff\xff\xff\xfd\0\0";

pub fn examples() -> Vec<Vec<u8>> {
    vec![opus(), omnic(), wdf(), array("False", "(2, 3)", &[X, Y].concat()), agilent("30", CHANGES)]
}

#[test]
fn optical_spectra_come_with_their_units_and_further_traces() {
    read(opus(), &[]).is(&X, &Y).headed("Wavenumber (cm⁻¹),Absorbance");
    read(opus(), &["--y", "single beam"]).is(&X, &[1.0; 3]);
    read(omnic(), &[]).is(&X, &Y).headed("Wavenumber (cm⁻¹),Transmittance (%)");
    read(omnic(), &["--y", "air"]).is(&X, &[1.0; 3]);
    read(wdf(), &[]).is(&X, &Y).headed("Raman shift (cm⁻¹),Intensity (counts)");
    read(wdf(), &["--y", "2", "--x-as", "cm-1"])
        .is_near(&X.map(|shift| 20_000.0 - shift), &[1.0; 3]);
}

#[test]
fn every_agilent_version_gives_the_same_signal() {
    let second_changes = b"\0\x01\x7f\xff\0\0\0\0\x9c\x40\x7f\xff\xff\xff\xff\xff\xff\xfd";
    let doubles = Y.map(|y| (2.0 * y).to_le_bytes()).concat();
    for (version, samples) in [
        ("30", CHANGES),
        ("130", CHANGES),
        ("81", second_changes),
        ("181", second_changes),
        ("179", &doubles),
    ] {
        read(agilent(version, samples), &[])
            .is(&[1.0, 2.0, 3.0], &Y)
            .headed("Time (min),Signal (pA)");
    }
    read(agilent("181", b"\0\x02\0\x02\xff\xfe"), &[]).is(&[1.0, 2.0, 3.0], &[1.0, 3.0, 4.0]);
}

#[test]
fn an_opus_match_comes_after_the_absorbance() {
    read(opus_with(0x580f), &[]).is(&X, &Y).headed("Wavenumber (cm⁻¹),Absorbance");
    read(opus_with(0x580f), &["--y", "match"]).is(&X, &[1.0; 3]);
}

#[test]
fn the_zero_that_closes_an_agilent_signal_is_no_sample() {
    read(agilent("181", b"\0\x02\0\x02\xff\xfe\0\0"), &[]).is(&[1.0, 2.0, 3.0], &[1.0, 3.0, 4.0]);
    // Two minutes make a round step for nine samples, and none for eight.
    let ramp = [&b"\0\x02"[..], &[0; 16]].concat();
    assert_eq!(read(agilent("81", &ramp), &[]).y, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]);
}

#[test]
fn an_openlab_instrument_trace_has_its_own_times() {
    let trace =
        |values: [f64; 8]| read(agilent("179", &values.map(f64::to_le_bytes).concat()), &[]);
    trace([15e3, 800.0, 30e3, 804.0, 45e3, 790.0, 90e3, 802.0])
        .is(&[0.25, 0.5, 0.75, 1.5], &[400.0, 402.0, 395.0, 401.0]);
    // A signal that only rises is not one.
    assert_eq!(trace([2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 18.0]).y.len(), 8);
}

#[test]
fn a_free_induction_decay_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let fid = folder.path().join("fid");
    std::fs::write(&fid, [0, 0, 7, -900, 4, 1].map(i32::to_le_bytes).concat()).unwrap();
    let message = unsmear::import::open(&fid).unwrap_err().to_string();
    assert!(message.contains("free induction decay") && message.contains("1r"), "{message}");
    // A chromatographer's FID is a detector.
    std::fs::write(&fid, "3,0.5\n2,20000\n1,-1.5\n").unwrap();
    assert_eq!(unsmear::import::open(&fid).unwrap().y(), Y);
}

#[test]
fn arrays_are_read_in_either_order_and_shape() {
    let (by_trace, by_sample) = ([X, Y].concat(), [X[0], Y[0], X[1], Y[1], X[2], Y[2]]);
    read(array("False", "(3, 2)", &by_sample), &[]).is(&X, &Y);
    read(array("True", "(3, 2)", &by_trace), &[]).is(&X, &Y);
    read(array("False", "(2, 3)", &by_trace), &[]).is(&X, &Y);
    read(npy("{'descr': '>i2', 'fortran_order': False, 'shape': (2,), }", b"\x01\0\xff\xff"), &[])
        .is(&[0.0, 1.0], &[256.0, -1.0]);
    refuses(array("False", "(2, 2, 2)", &[0.0; 8]), &[], "3 dimensions");
    refuses(
        npy("{'descr': '|O', 'fortran_order': False, 'shape': (2,), }", b""),
        &[],
        "type \"|O\"",
    );
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for file in examples() {
        refuses(&file[..file.len() - 3], &[], "damaged");
    }
}

#[test]
fn a_bruker_spectrum_takes_its_axis_from_the_file_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let [spectrum, procs] = ["1r", "procs"].map(|name| folder.path().join(name));
    std::fs::write(&spectrum, [2, 80_000, -6].map(i32::to_be_bytes).concat()).unwrap();
    let open = || unsmear::import::open(&spectrum);
    assert!(open().unwrap_err().to_string().contains("procs"));
    let parameters =
        "##$BYTORDP= 1\n##$NC_proc= -2\n##$OFFSET= 3\n##$SF= 400\n##$SI= 3\n##$SW_p= 1200\n";
    std::fs::write(&procs, parameters).unwrap();
    assert_eq!((open().unwrap().x(), open().unwrap().y()), (&X[..], &Y[..]));
    std::fs::write(&procs, parameters.replace("SI= 3", "SI= 4")).unwrap();
    assert!(open().unwrap_err().to_string().contains("claims 4 points"));
}

#[test]
fn a_run_is_read_from_its_folder_or_its_archive_and_named_after_it() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, content: &[u8]| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    };
    let long: Vec<u8> = (0..200)
        .flat_map(|k| {
            (900.0 / (9.0 + f64::from(k - 90).powi(2)) + f64::from(k * k).sin()).to_le_bytes()
        })
        .collect();
    write("tea.D/FID1A.ch", &agilent("179", &long));
    write("tea.D/RUN.LOG", b"no signal");
    write("cola.D/FID1A.ch", &agilent("130", CHANGES));
    write("nmr/10/pdata/1/1r", &[2, 80_000, -6].map(i32::to_be_bytes).concat());
    write(
        "nmr/10/pdata/1/procs",
        b"##$BYTORDP= 1\n##$NC_proc= -2\n##$OFFSET= 3\n##$SF= 400\n##$SI= 3\n##$SW_p= 1200\n",
    );
    for run in ["cola.D", "nmr/10"] {
        assert_eq!(unsmear::import::open(folder.path().join(run)).unwrap().y(), Y);
    }
    let mut fit = std::process::Command::new(env!("CARGO_BIN_EXE_unsmear"));
    let status = fit
        .current_dir(&folder)
        .args(["fit", "tea.D/FID1A.ch", "tea.D", "--curves", "{name}.csv"])
        .output()
        .unwrap()
        .status;
    assert!(
        status.success()
            && ["tea.csv", "tea-2.csv"].iter().all(|name| folder.path().join(name).exists())
    );
    read(crate::zipped(&[("injection.acmd", Vec::new()), ("7a.CH", agilent("130", CHANGES))]), &[])
        .is(&[1.0, 2.0, 3.0], &Y);
}

#[test]
fn the_spectra_of_a_map_keep_their_places() {
    let list = |kind: u32, name: &[u8], values: [f64; 2]| {
        [
            words(&[1 << 31 | kind, 5]),
            laid_out(16, &[(0, name)]),
            values.map(f64::to_le_bytes).concat(),
        ]
        .concat()
    };
    let lists = [words(&[2]), list(3, b"X", [-4.0, 2.0]), list(4, b"Y", [7.0, 8.0])].concat();
    let mut file = [&wdf()[..], b"ORGN", &words(&[0, 16 + lists.len() as u32, 0]), &lists].concat();
    file[64] = 2;
    let first = crate::open(&file).unwrap().about.coordinates;
    assert_eq!(
        first.iter().map(|one| (one.value, &one.axis.unit[..])).collect::<Vec<_>>(),
        [(-4.0, "µm"), (7.0, "µm")]
    );
    read(&file, &["--y", "sum"]).is(&X, &Y.map(|y| y + 1.0));
    refuses(&file, &["--y", "all"], "picks 2 traces");
}
