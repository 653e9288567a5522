//! What is kept of a recording beside its envelope. Time is counted in the envelope's frames.

#[derive(Clone, Debug, PartialEq)]
pub struct Acoustics {
    /// In short windows, which tell close strokes apart.
    pub brief: Bands,
    /// In long windows, which tell close pitches apart.
    pub fine: Bands,
    /// The lowest and the highest sample of each frame, in [`Self::SWING_STEP`]s.
    pub swings: Vec<[i8; 2]>,
}

impl Acoustics {
    /// As a share of a frame's RMS amplitude.
    pub const SWING_STEP: f64 = 1.0 / 16.0;
}

/// The power in bands of frequency, window by window. The bands add up to the mean square.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bands {
    /// In frames: from one window to the next.
    pub hop: usize,
    pub bands: Vec<Band>,
    /// All bands of the first window, then those of the second, and so on.
    pub levels: Vec<Level>,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Band {
    /// In Hz, or in cycles per unit of x for a table.
    pub centre: f64,
    /// In cycles per frame.
    pub width: f64,
}

impl Bands {
    /// The length of a window, in hops.
    pub const OVERLAP: usize = 4;

    pub fn windows(&self) -> usize {
        self.levels.len().checked_div(self.bands.len()).unwrap_or(0)
    }

    pub fn power(&self, window: usize, band: usize) -> f64 {
        self.levels[window * self.bands.len() + band].power()
    }

    pub fn total(&self, window: usize) -> f64 {
        (0..self.bands.len()).map(|band| self.power(window, band)).sum()
    }
}

/// A power to within 2%: the exponent of its double, and five bits of the fraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level(pub u16);

impl Level {
    const DROPPED_BITS: u32 = 47;
    /// Leaves room to add up bands.
    const MOST: f64 = 1e300;

    pub fn of(power: f64) -> Self {
        let rounded = power.abs().min(Self::MOST).to_bits() + (1 << (Self::DROPPED_BITS - 1));
        Self((rounded >> Self::DROPPED_BITS) as u16)
    }

    pub fn power(self) -> f64 {
        f64::from_bits(u64::from(self.0) << Self::DROPPED_BITS).min(Self::MOST)
    }
}
