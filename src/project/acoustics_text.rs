//! A recording's bands and swings in a project file, as base64 of little-endian numbers.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::de::Error;
use serde::{Deserialize, Serialize};

use crate::acoustics::{Acoustics, Band, Bands, Level};

#[derive(Serialize, Deserialize)]
pub(super) struct StoredAcoustics {
    brief: StoredBands,
    fine: StoredBands,
    swings: String,
}

#[derive(Serialize, Deserialize)]
struct StoredBands {
    hop: u8,
    bands: Vec<Band>,
    levels: String,
}

fn encode(pairs: impl Iterator<Item = [u8; 2]>) -> String {
    STANDARD.encode(pairs.flatten().collect::<Vec<u8>>())
}

fn decode<T, E: Error>(text: &str, of: fn([u8; 2]) -> T) -> Result<Vec<T>, E> {
    let bytes = STANDARD.decode(text).map_err(E::custom)?;
    Ok(bytes.as_chunks().0.iter().copied().map(of).collect())
}

impl StoredAcoustics {
    pub fn of(Acoustics { brief, fine, swings }: &Acoustics) -> Self {
        let [brief, fine] = [brief, fine].map(|bands| StoredBands {
            hop: bands.hop as u8,
            bands: bands.bands.clone(),
            levels: encode(bands.levels.iter().map(|level| level.0.to_le_bytes())),
        });
        Self {
            brief,
            fine,
            swings: encode(swings.iter().map(|swing| swing.map(i8::cast_unsigned))),
        }
    }

    /// For an envelope of so many frames.
    pub fn restore<E: Error>(self, frames: usize) -> Result<Acoustics, E> {
        let misfit = || E::custom("the bands of a recording do not match its envelope");
        let restore = |StoredBands { hop, bands, levels }| {
            let levels = decode(&levels, |pair| Level(u16::from_le_bytes(pair)))?;
            let bands = Bands { hop: hop.into(), bands, levels };
            let is_whole = bands.windows() * bands.bands.len() == bands.levels.len()
                && bands.bands.iter().all(|band| (1e-6..1e6).contains(&band.width));
            if hop > 0 && is_whole && bands.windows() * bands.hop <= frames {
                Ok(bands)
            } else {
                Err(misfit())
            }
        };
        let swings = decode(&self.swings, |pair| pair.map(u8::cast_signed))?;
        if swings.len() != frames {
            return Err(misfit());
        }
        Ok(Acoustics { brief: restore(self.brief)?, fine: restore(self.fine)?, swings })
    }
}
