//! SPEC data files from beamlines: scans, each with its command after `#S` and its names after `#L`.

use super::error::Result;
use super::table::{self, Known, Named};
use super::text::{self, Line};
use super::{Format, Job, Loaded, Reader, labels};

pub(super) const FORMAT: Format = Format { name: "SPEC", recognises, reader: Reader::Whole(read) };

/// The motors' names may fill the start of a file, so a header is enough.
fn recognises(head: &[u8]) -> bool {
    let head = text::of_head(head);
    let has = |key: &str| text::lines(&head).any(|line| line.starts_with(key));
    has("#S ") && (has("#L ") || has("#P0 ")) || has("#F ") && has("#E ") && has("#O0 ")
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let lines: Vec<Line> = text::numbered_lines(&decoded).collect();
    let scans = lines.chunk_by(|_, next| !next.text.starts_with("#S ")).map(scan);
    table::read_known(scans.filter_map(Result::transpose).collect::<Result<_>>()?, job.selection)
}

/// `None` for a scan without rows. The scanned motor comes first, and the detector last.
fn scan(lines: &[Line]) -> Result<Option<Known>> {
    let entry = |key: &str| lines.iter().find_map(|line| line.text.strip_prefix(key));
    let (Some(command), Some(names)) = (entry("#S "), entry("#L ")) else { return Ok(None) };
    // A line that opens with @ holds an analyser's spectrum, and a backslash continues it.
    let is_row = |pair: &&[Line]| {
        let text = pair[1].text.trim();
        !(text.is_empty()
            || text.starts_with(['#', '@'])
            || pair[0].text.trim_end().ends_with('\\'))
    };
    let rows: Vec<Line> = lines.windows(2).filter(is_row).map(|pair| pair[1]).collect();
    let values = table::columns_of(&rows)?;
    // Two spaces part the names, but some programs write one.
    let mut parts: Vec<&str> = names.split("  ").filter(|name| !name.trim().is_empty()).collect();
    if parts.len() != values.len() {
        parts = names.split_whitespace().collect();
    }
    let name = |index: usize| parts.get(index).filter(|_| parts.len() == values.len()).copied();
    let axes: Vec<_> = (0..values.len())
        .map(|index| labels::axis_of_heading(name(index).unwrap_or_default()))
        .collect();
    let columns: Vec<Named> =
        axes.into_iter().zip(values).map(|(axis, values)| Named { axis, values }).collect();
    let (name, y) = (labels::tidy(command), columns.len().saturating_sub(1));
    Ok((y > 0).then(|| Known { name, columns, x: Some(0), y, excitation: Default::default() }))
}
