//! A signal in a project file. Columns are base64 of little-endian doubles: exact, and quick
//! for millions of samples.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::acoustics_text::StoredAcoustics;
use crate::signal::{Description, Signal};

#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(default)]
    about: Description,
    x: String,
    y: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    errors: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    acoustics: Option<StoredAcoustics>,
}

pub(super) fn serialize<S: Serializer>(signal: &Arc<Signal>, to: S) -> Result<S::Ok, S::Error> {
    Stored {
        about: signal.about.clone(),
        x: encode(signal.x()),
        y: encode(signal.y()),
        errors: signal.errors().map(encode),
        acoustics: signal.acoustics.as_deref().map(StoredAcoustics::of),
    }
    .serialize(to)
}

pub(super) mod optional {
    use super::{Arc, Deserializer, Serializer, Signal};

    pub fn serialize<S: Serializer>(
        signal: &Option<Arc<Signal>>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        match signal {
            Some(signal) => super::serialize(signal, to),
            None => to.serialize_none(),
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<Arc<Signal>>, D::Error> {
        super::deserialize(from).map(Some)
    }
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Arc<Signal>, D::Error> {
    let stored = Stored::deserialize(from)?;
    let mut signal = Signal::new(decode(&stored.x)?, decode(&stored.y)?).map_err(Error::custom)?;
    if let Some(errors) = stored.errors {
        signal = signal.with_errors(decode(&errors)?).map_err(Error::custom)?;
    }
    if let Some(acoustics) = stored.acoustics {
        signal.acoustics = Some(Arc::new(acoustics.restore(signal.y().len())?));
    }
    Ok(Arc::new(signal.described(stored.about)))
}

/// Numbers that are stored as the samples are.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Column(pub Vec<f64>);

impl Serialize for Column {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        encode(&self.0).serialize(to)
    }
}

impl<'de> Deserialize<'de> for Column {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        decode(&String::deserialize(from)?).map(Self)
    }
}

fn encode(values: &[f64]) -> String {
    STANDARD.encode(values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>())
}

fn decode<E: Error>(text: &str) -> Result<Vec<f64>, E> {
    let bytes = STANDARD.decode(text).map_err(E::custom)?;
    match bytes.as_chunks() {
        (values, []) => Ok(values.iter().copied().map(f64::from_le_bytes).collect()),
        _ => Err(E::custom("a column ends in the middle of a number")),
    }
}
