//! The examples built into the window: the files of `sample_data/`.

pub(crate) struct Sample {
    pub title: &'static str,
    pub blurb: &'static str,
    pub file_name: &'static str,
    pub bytes: &'static [u8],
}

macro_rules! sample {
    ($file_name:literal, $title:literal, $blurb:literal) => {
        Sample {
            title: $title,
            blurb: $blurb,
            file_name: $file_name,
            bytes: include_bytes!(concat!("../sample_data/", $file_name)),
        }
    };
}

pub(crate) static ALL: [Sample; 4] = [
    sample!("raman.csv", "Raman spectrum", "Eleven bands on fluorescence. Synthetic."),
    sample!("chromatogram.csv", "Chromatogram", "Nine peaks, two hidden as shoulders. Synthetic."),
    sample!("five_spikes.csv", "Five spikes", "A short, noisy spike train. Synthetic."),
    sample!("knocks.wav", "Knocks", "A recording of seven knocks. Synthetic."),
];

macro_rules! runs {
    ($($file_name:literal),+) => {
        [$(Sample { title: "", blurb: "", file_name: $file_name, bytes: include_bytes!(concat!("../sample_data/series/", $file_name)) }),+]
    };
}

pub(crate) static SERIES: [Sample; 7] = runs!(
    "standard_1.csv",
    "standard_2.csv",
    "standard_3.csv",
    "standard_4.csv",
    "standard_5.csv",
    "tea.csv",
    "cola.csv"
);

/// What the standards among [`SERIES`] hold.
pub(crate) const SERIES_AMOUNTS: &str = include_str!("../sample_data/amounts.csv");
