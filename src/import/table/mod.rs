//! Tables of text, however they were saved, and the sheets of workbooks.
//!
//! `dialect` finds the separator and decimal mark, `scan` gathers rows into blocks, `section`
//! gives the large ones their headings, `unfold` rearranges odd layouts, `quantity` says what a heading
//! names, and `roles` picks x and y for `extract`.

pub(super) mod amounts;
mod block;
mod cell;
mod clock;
mod dialect;
mod extract;
mod heading;
mod known;
pub(super) mod matrix;
mod order;
mod plain;
mod preamble;
mod quantity;
mod roles;
pub(super) mod sample;
mod scan;
mod section;
mod unfold;

use dialect::Dialect;
pub(super) use known::{Known, Named, columns_of, read_known, read_unnamed};

use section::Section;

use super::error::{Problem, Result, quoted};
use super::selection::{Alternative, Pick, Selection, numbered};
use super::several::Several;
use super::trace::MOST_ALTERNATIVES;
use super::{Format, Job, Loaded, Reader, labels, text};
use crate::words::counted;

pub(super) const FORMAT: Format =
    Format { name: "Text table", recognises: text::is_text, reader: Reader::Whole(read) };

/// The first section is read, unless it is so many times shorter than the longest.
const LESSER_RATIO: usize = 5;
/// A table with fewer rows than this, among so many times more lines, is part of a document.
const PROSE_ROWS: usize = 50;
const PROSE_RATIO: usize = 15;

/// A worksheet, written as lines with tabs between the cells.
pub(super) struct Sheet {
    pub name: String,
    pub text: String,
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let text = text::without_padding(&decoded);
    let mut warnings = Vec::new();
    let dialect = Dialect::of_text(text, job.selection, &mut warnings)?;
    let sections = section::find(text, &dialect, job)?;
    if sections.is_empty() {
        let last = text::lines(text).filter(|line| !line.trim().is_empty()).last();
        return Err(Problem::new(format!(
            "it holds no rows of numbers (its last line is {}); export x and y as columns of plain numbers",
            quoted(last.unwrap_or_default())
        )));
    }
    let longest = longest(&sections);
    if longest < PROSE_ROWS
        && text::lines(text).filter(|line| !line.trim().is_empty()).count() > PROSE_RATIO * longest
    {
        return Err(Problem::new(format!(
            "it is mostly text, and its longest table has {}; open the file that holds the samples, or paste the table alone",
            counted(longest, "row")
        )));
    }
    let mut loaded = read_one(sections, job.selection)?;
    let about = &loaded.signal.about;
    let names = labels::heading(&about.x_axis) + &labels::heading(&about.y_axis);
    if names.chars().any(|c| !c.is_ascii() && !"µ°²³Å⁻¹".contains(c))
        && text::is_guessed(bytes, job.selection)
    {
        warnings.push("the code page was guessed; if the names look wrong, give --encoding".into());
    }
    loaded.warnings.extend(warnings);
    Ok(loaded)
}

pub(super) fn read_sheets(sheets: &[Sheet], job: Job) -> Result<Loaded> {
    let mut sections = Vec::new();
    let mut first_problem = None;
    let mut unread = Vec::new();
    for sheet in sheets {
        let dialect = Dialect::of_sheet(&sheet.text, job.selection, &mut Vec::new());
        // A CSV file opened with the wrong separator has each whole line in its first cell.
        let is_unsplit = !sheet.text.contains('\t');
        let dialect = if is_unsplit {
            Dialect::of_text(&sheet.text, job.selection, &mut unread)
        } else {
            dialect
        };
        match dialect.and_then(|dialect| section::find(&sheet.text, &dialect, job)) {
            Ok(mut found) => {
                let is_alone = found.len() == 1;
                for section in &mut found {
                    section.name = labels::tidy(&format!(
                        "{} {}",
                        sheet.name,
                        if is_alone { "" } else { &section.name }
                    ));
                }
                sections.append(&mut found);
            }
            Err(problem) => {
                unread.push(format!("sheet {} was not read: {problem}", quoted(&sheet.name)));
                first_problem.get_or_insert(problem);
            }
        }
    }
    let longest = longest(&sections);
    // Notes hold a date or a number here and there.
    sections.retain(|section| section.samples() >= block::FEW_ROWS.min(longest));
    match first_problem {
        Some(problem) if longest < block::MANY_ROWS => return Err(problem),
        None if sections.is_empty() => {
            return Err(Problem::new(
                "no sheet holds rows of numbers; put x and y in two columns, and save it again",
            ));
        }
        _ => {}
    }
    let mut loaded = read_one(sections, job.selection)?;
    loaded.warnings.extend(unread);
    Ok(loaded)
}

fn longest(sections: &[Section]) -> usize {
    sections.iter().map(Section::samples).max().unwrap_or(0)
}

/// Reads the picked section, and lists the others among the traces.
fn read_one(mut sections: Vec<Section>, selection: &Selection) -> Result<Loaded> {
    let names: Vec<_> = sections.iter().map(|section| section.name.clone()).collect();
    let columns: Vec<String> =
        sections.iter().flat_map(Section::column_names).chain(names.clone()).collect();
    if let Some(several) =
        Several::of(selection, &columns).filter(|_| names.len() > 1 && selection.section.is_none())
        && (!several.is_range() || sections[0].columns.len() <= 2 || sections[0].usual.is_some())
    {
        return read_each(sections, &several, selection);
    }
    let (index, mut within) = choose(&sections, &names, selection)?;
    if names.len() == 1 {
        return sections.swap_remove(index).extract(&within);
    }
    within.section = Some(Pick::at(index));
    let mut loaded = sections.swap_remove(index).extract(&within)?;
    let title = |at: usize| {
        if names[at].is_empty() { format!("section {}", at + 1) } else { names[at].clone() }
    };
    let mut own = std::mem::take(&mut loaded.traces);
    let is_alone = own.len() == 1;
    for trace in &mut own {
        trace.label =
            if is_alone { title(index) } else { format!("{}: {}", title(index), trace.label) };
    }
    let other = |at: usize| Alternative {
        label: title(at),
        selection: Selection {
            section: Some(Pick::at(at)),
            x: None,
            y: None,
            errors: None,
            sweep: None,
            ..selection.clone()
        },
        is_current: false,
    };
    let (before, after) = ((0..index).map(other), (index + 1..names.len()).map(other));
    loaded.traces =
        before.take(MOST_ALTERNATIVES).chain(own).chain(after.take(MOST_ALTERNATIVES)).collect();
    let section = format!("section {} of {}", numbered(index, &names[index]), names.len());
    loaded.picked =
        if loaded.picked.is_empty() { section } else { format!("{section}: {}", loaded.picked) };
    if loaded.signal.about.name.is_empty() {
        loaded.signal.about.name.clone_from(&names[index]);
    }
    Ok(loaded)
}

/// The signals of all sections that `several` takes in. Short ones, such as tables of peaks, are none.
fn read_each(sections: Vec<Section>, several: &Several, selection: &Selection) -> Result<Loaded> {
    let (longest, mut all) = (longest(&sections), Vec::new());
    for (index, section) in
        sections.into_iter().enumerate().filter(|(index, _)| several.includes(*index))
    {
        if !several.is_range()
            && section.usual.is_none()
            && section.samples() * LESSER_RATIO < longest
        {
            continue;
        }
        let title = if section.name.is_empty() {
            format!("section {}", index + 1)
        } else {
            section.name.clone()
        };
        let within = Selection { section: Some(Pick::at(index)), ..selection.clone() };
        let mut own = section.extract_several(&Several::All, &within)?;
        let is_alone = own.len() == 1;
        for trace in own.iter_mut().flat_map(|loaded| &mut loaded.traces) {
            trace.label =
                if is_alone { title.clone() } else { format!("{title}: {}", trace.label) };
        }
        all.append(&mut own);
    }
    Loaded::of_several(all)
}

/// The section to read, and what is left of the selection for its columns.
fn choose(
    sections: &[Section],
    names: &[String],
    selection: &Selection,
) -> Result<(usize, Selection)> {
    if let Some(pick) = &selection.section {
        return Ok((pick.find(names, "--section", "section")?, selection.clone()));
    }
    let longest = longest(sections);
    let usual = sections
        .iter()
        .position(|section| {
            section.samples() * LESSER_RATIO >= longest
                || section.usual.is_some() && section.samples() >= block::MANY_ROWS
        })
        .unwrap_or(0);
    let Some(pick) = &selection.y else { return Ok((usual, selection.clone())) };
    let has_column = |&at: &usize| !pick.matches(&sections[at].column_names()).is_empty();
    // A number picks a section only where picking a column would leave nothing to choose.
    let is_simple = sections.len() > 1
        && (sections[usual].columns.len() <= 2 || sections[usual].usual.is_some())
        && selection.x.is_none();
    let names_section = match pick.number() {
        Some(_) => is_simple,
        None => !has_column(&usual) && !pick.matches(names).is_empty(),
    };
    let with_column = std::iter::once(usual).chain(0..sections.len()).find(has_column);
    if names_section || with_column.is_none() && is_simple {
        return Ok((
            pick.find(names, "--y", "section")?,
            Selection { y: None, ..selection.clone() },
        ));
    }
    Ok((with_column.unwrap_or(usual), selection.clone()))
}
