//! Scienta SES text: for each region a header, and tables of energies with a column for each slice.

use crate::import::error::Result;
use crate::import::table::{self, Known, Named};
use crate::import::text::{self, Line};
use crate::import::{Format, Job, Loaded, Reader, labels, number};
use crate::signal::{Axis, Excitation};

pub(in crate::import) const FORMAT: Format =
    Format { name: "Scienta SES", recognises, reader: Reader::Whole(read) };

fn recognises(head: &[u8]) -> bool {
    let head = text::of_head(head);
    head.trim_start().starts_with("[Info]") && head.contains("Number of Regions")
}

#[derive(Default)]
struct Region<'a> {
    name: &'a str,
    x_axis: Axis,
    points: Option<f64>,
    photon_energy: Option<f64>,
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let lines: Vec<Line> =
        text::numbered_lines(&decoded).filter(|line| !line.text.trim().is_empty()).collect();
    let (mut region, mut tables) = (Region::default(), Vec::new());
    for section in lines.chunk_by(|_, next| !next.text.starts_with('[')) {
        if section[0].text.starts_with("[Data") {
            tables.push(region.table(section[0], &section[1..])?);
            continue;
        }
        for (key, value) in section.iter().filter_map(|line| line.text.split_once('=')) {
            match key {
                "Region Name" => region.name = value,
                "Dimension 1 name" => region.x_axis = labels::axis_of_heading(value),
                "Dimension 1 size" => region.points = number::decimal(value),
                "Excitation Energy" => region.photon_energy = number::decimal(value),
                _ => {}
            }
        }
    }
    table::read_known(tables, job.selection)
}

impl Region<'_> {
    fn table(&self, title: Line, rows: &[Line]) -> Result<Known> {
        if let Some(points) = self.points.filter(|&points| points != rows.len() as f64) {
            return Err(title.damaged(format!("the table has {} of its {points} rows", rows.len())));
        }
        let mut columns = table::columns_of(rows)?.into_iter();
        let x = Named { axis: self.x_axis.clone(), values: columns.next().unwrap_or_default() };
        let slices: Vec<Vec<f64>> = columns.collect();
        let sum = (0..rows.len()).map(|row| slices.iter().map(|slice| slice[row]).sum()).collect();
        if slices.is_empty() {
            return Err(title.damaged("the table has no counts"));
        }
        let mut columns = vec![x, Named { axis: Axis::new("Intensity", ""), values: sum }];
        if slices.len() > 1 {
            columns[1].axis.name = "Sum of slices".into();
            let slice =
                |(number, values)| Named { axis: Axis::new(format!("Slice {number}"), ""), values };
            columns.extend((1..).zip(slices).map(slice));
        }
        let excitation = Excitation::of(self.photon_energy, |electronvolts| Excitation::Photons {
            electronvolts,
        });
        Ok(Known { name: labels::tidy(self.name), columns, x: Some(0), y: 1, excitation })
    }
}
