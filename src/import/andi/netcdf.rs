//! The classic netCDF container (versions 1, 2 and 5), as far as one-dimensional variables.
//! The crate netcdf3 lacks version 5, and netcdf needs a C library.

use std::ops::Range;

use crate::import::binary::{Endian, Fields, c_string};
use crate::import::error::{Problem, Result};
use crate::import::limits;

/// Floats from here up are the fill value, 9.97e36, of what was never written.
const UNWRITTEN: f64 = 9.9e36;

pub(super) struct Dataset<'a> {
    file: Fields<'a>,
    pub attributes: Attributes<'a>,
    variables: Vec<Variable<'a>>,
    /// Variables along the unlimited dimension are interleaved, a record at a time.
    record_bytes: usize,
}

pub(super) struct Variable<'a> {
    name: String,
    pub attributes: Attributes<'a>,
    kind: Kind,
    pub length: usize,
    /// The bytes in each record, for a variable along the unlimited dimension.
    bytes_in_record: Option<usize>,
    start: usize,
}

pub(super) struct Attributes<'a>(Vec<(String, Kind, &'a [u8])>);

/// The number by which netCDF knows a type.
#[derive(Clone, Copy)]
struct Kind(u32);

impl Kind {
    fn size(self) -> Result<usize> {
        match self.0 {
            1 | 2 | 7 => Ok(1),
            3 | 8 => Ok(2),
            4 | 5 | 9 => Ok(4),
            6 | 10 | 11 => Ok(8),
            code => Err(Problem::damaged(format!("its header has the unknown type {code}"))),
        }
    }

    fn read(self, mut fields: Fields) -> Result<f64> {
        Ok(match self.0 {
            1 => fields.i8()?.into(),
            3 => fields.i16()?.into(),
            4 => fields.i32()?.into(),
            5 => fields.f32()?.into(),
            6 => fields.f64()?,
            7 => fields.u8()?.into(),
            8 => fields.u16()?.into(),
            9 => fields.u32()?.into(),
            10 => fields.i64()? as f64,
            11 => fields.u64()? as f64,
            _ => f64::NAN,
        })
    }
}

impl Attributes<'_> {
    fn find(&self, name: &str) -> Option<(Kind, &[u8])> {
        self.0.iter().find(|entry| entry.0 == name).map(|&(_, kind, bytes)| (kind, bytes))
    }

    /// Empty if there is no such attribute.
    pub fn text(&self, name: &str) -> String {
        self.find(name).map(|(_, bytes)| c_string(bytes)).unwrap_or_default()
    }

    fn number(&self, name: &str) -> Option<f64> {
        let (kind, bytes) = self.find(name)?;
        kind.read(Fields::new(bytes, Endian::Big)).ok().filter(|value| value.is_finite())
    }
}

struct HeaderReader<'a> {
    fields: Fields<'a>,
    version: u8,
}

impl<'a> HeaderReader<'a> {
    fn integer(&mut self, is_wide: bool) -> Result<usize> {
        let value = if is_wide { self.fields.u64()? } else { self.fields.u32()?.into() };
        Ok(usize::try_from(value).unwrap_or(usize::MAX))
    }

    fn count(&mut self) -> Result<usize> {
        self.integer(self.version == 5)
    }

    /// A count, then so many items of `size` bytes, padded to four.
    fn array(&mut self, size: usize) -> Result<&'a [u8]> {
        let length = self.count()?.saturating_mul(size);
        let bytes = self.fields.take(length)?;
        self.fields.take(length.next_multiple_of(4) - length)?;
        Ok(bytes)
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self, String) -> Result<T>) -> Result<Vec<T>> {
        let _tag = self.fields.u32()?;
        (0..self.count()?)
            .map(|_| {
                let name = c_string(self.array(1)?);
                item(self, name)
            })
            .collect()
    }

    fn attributes(&mut self) -> Result<Attributes<'a>> {
        let list = self.list(|reader, name| {
            let kind = Kind(reader.fields.u32()?);
            Ok((name, kind, reader.array(kind.size()?)?))
        });
        list.map(Attributes)
    }

    fn variable(
        &mut self,
        name: String,
        dimensions: &[usize],
        records: usize,
    ) -> Result<Variable<'a>> {
        let (mut length, mut is_in_records) = (1usize, false);
        for _ in 0..self.count()? {
            match dimensions.get(self.count()?) {
                Some(0) => is_in_records = true,
                Some(&size) => length = length.saturating_mul(size),
                None => return Err(Problem::damaged("its header names an unknown dimension")),
            }
        }
        let attributes = self.attributes()?;
        let kind = Kind(self.fields.u32()?);
        let bytes_in_record = is_in_records.then_some(length.saturating_mul(kind.size()?));
        let _padded_size = self.count()?;
        let start = self.integer(self.version != 1)?;
        let length = if is_in_records { records } else { length };
        Ok(Variable { name, attributes, kind, length, bytes_in_record, start })
    }
}

impl<'a> Dataset<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let file = Fields::new(bytes, Endian::Big);
        let mut reader = HeaderReader { fields: file.at(4), version: file.at(3).u8()? };
        let records = reader.count()?;
        let dimensions = reader.list(|reader, _| reader.count())?;
        let attributes = reader.attributes()?;
        let variables = reader.list(|reader, name| reader.variable(name, &dimensions, records))?;
        let sizes: Vec<_> =
            variables.iter().filter_map(|variable| variable.bytes_in_record).collect();
        let padded = |size: &usize| size.checked_next_multiple_of(4).unwrap_or(usize::MAX);
        let record_bytes = match sizes[..] {
            [only] => only,
            _ => sizes.iter().map(padded).fold(0, usize::saturating_add),
        };
        Ok(Self { file, attributes, variables, record_bytes })
    }

    pub fn variable(&self, name: &str) -> Option<&Variable<'a>> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    pub fn all(&self, variable: &Variable) -> Result<Vec<f64>> {
        self.part(variable, 0..variable.length)
    }

    /// The values, scaled, with NaN for those never written.
    pub fn part(&self, variable: &Variable, range: Range<usize>) -> Result<Vec<f64>> {
        let size = variable.kind.size()?;
        let stride = variable.bytes_in_record.map_or(size, |_| self.record_bytes.max(size));
        let at = |index: usize| {
            self.file.at(variable.start.saturating_add(index.saturating_mul(stride)))
        };
        if range.end > variable.length || !range.is_empty() && at(range.end - 1).remaining() < size
        {
            let (name, end) = (&variable.name, range.end);
            return Err(Problem::damaged(format!("it lacks some of the {end} values of {name}")));
        }
        limits::check_samples(range.len())?;
        let scale = variable.attributes.number("scale_factor").filter(|&scale| scale != 0.0);
        let offset = variable.attributes.number("add_offset").unwrap_or(0.0);
        let fill = variable.attributes.number("_FillValue");
        let value = |index| {
            let raw = variable.kind.read(at(index))?;
            let is_written = raw < UNWRITTEN && Some(raw) != fill;
            Ok(if is_written { raw * scale.unwrap_or(1.0) + offset } else { f64::NAN })
        };
        range.map(value).collect()
    }

    /// The value at `index`, if the variable exists and that value was written.
    pub fn value(&self, name: &str, index: usize) -> Option<f64> {
        let values = self.part(self.variable(name)?, index..index + 1).ok()?;
        values.first().copied().filter(|value| value.is_finite())
    }
}
