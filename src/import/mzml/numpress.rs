//! MS-Numpress, the three compressions that mzML has besides zlib.

use crate::import::binary::{Endian, Fields};
use crate::import::error::{Problem, Result};
use crate::import::limits;

#[derive(Clone, Copy)]
pub(super) enum Numpress {
    /// Fixed point, as the miss of a linear prediction. For m/z and time.
    Linear,
    /// Rounded to integers. For counts.
    Integer,
    /// Sixteen bits of the logarithm. For intensities.
    Logarithm,
}

impl Numpress {
    pub fn decode(self, bytes: &[u8]) -> Result<Vec<f64>> {
        let scale = || Fields::new(bytes, Endian::Big).f64();
        let mut rest = Fields::new(bytes, Endian::Little).at(size_of::<f64>());
        match self {
            Self::Integer => Ok(integers(bytes)?.into_iter().map(f64::from).collect()),
            Self::Logarithm => {
                let scale = scale()?;
                rest.values(rest.remaining() / 2, 2, |f| {
                    Ok((f64::from(f.u16()?) / scale).exp() - 1.0)
                })
            }
            Self::Linear => {
                let scale = scale()?;
                let seeds = (rest.remaining() / 4).min(2);
                let mut values = rest.values(seeds, 4, |fields| fields.u32().map(f64::from))?;
                for miss in integers(rest.take(rest.remaining())?)? {
                    if let [.., earlier, latest] = values[..] {
                        values.push(2.0 * latest - earlier + f64::from(miss.cast_signed()));
                    }
                }
                Ok(values.into_iter().map(|value| value / scale).collect())
            }
        }
    }
}

/// Each integer is a half-byte that counts its leading 0 half-bytes (or, less 8, its leading F
/// half-bytes), then its other half-bytes, lowest first.
fn integers(bytes: &[u8]) -> Result<Vec<u32>> {
    let mut halves =
        bytes.iter().flat_map(|&byte| [byte >> 4, byte & 15]).map(u32::from).peekable();
    let mut values = Vec::new();
    while let Some(head) = halves.next() {
        let is_padding = head == 0 && halves.peek().is_none();
        if is_padding {
            break;
        }
        let (written, mut value) = match head {
            0..=8 => (8 - head, 0),
            _ => (16 - head, u32::MAX << (4 * (16 - head))),
        };
        for place in 0..written {
            let half =
                halves.next().ok_or_else(|| Problem::damaged("a Numpress array ends early"))?;
            value |= half << (4 * place);
        }
        values.push(value);
        limits::check_samples(values.len())?;
    }
    Ok(values)
}
