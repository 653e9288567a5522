//! Knows this program's own outputs again, though many of them would also read as a signal.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// An output is known by so many bytes.
const HEAD_BYTES: u64 = 8192;
/// How settings, peak lists, series, solutions and figures begin. A CSV's separators count as commas.
const OPENINGS: [&str; 10] = [
    super::SETTINGS_HEADING,
    "source,trace,peak,name,position,position_se,",
    "component,source,position,position_se,",
    "column,coefficient\n",
    "{\"source\":",
    "{\"version\":",
    "{\"method\":",
    "<svg ",
    "%PDF-",
    "\u{fffd}PNG",
];

pub(crate) fn is_own_output(path: &Path) -> bool {
    let mut head = Vec::new();
    let read = File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head));
    let text = String::from_utf8_lossy(&head).trim_start_matches('\u{feff}').replace(';', ",");
    let first = text.lines().next().unwrap_or_default();
    read.is_ok()
        && (OPENINGS.iter().any(|opening| text.starts_with(opening))
            || heads_curves(first)
            || heads_table(first)
            || is_lasso_path(&text)
            || text.lines().take(2).all(is_label)
            || head.starts_with(b"PK") && is_own_workbook(path).unwrap_or(false))
}

fn heads_curves(line: &str) -> bool {
    let names = line.split(',').filter_map(|cell| cell.trim_start_matches('"').split(' ').next());
    names.take(5).eq(["x", "data", "fit", "baseline", "residual"])
}

/// Its first knot has no coefficient yet, which sets it apart from a spectrum against "lambda".
fn is_lasso_path(text: &str) -> bool {
    let first_knot = || text.lines().nth(1).and_then(|line| line.split_once(','));
    let mut lambdas = text.lines().skip(1).filter_map(|line| line.split_once(',')?.0.parse().ok());
    text.starts_with("lambda,")
        && first_knot().is_some_and(|(_, rest)| rest.split(',').all(|cell| cell == "0"))
        && lambdas.next().zip(lambdas.next()).is_none_or(|(a, b): (f64, f64)| a > b)
}

/// The aligned text of `fit`, of `series` or of `solve`.
fn heads_table(line: &str) -> bool {
    let words: Vec<&str> = line.split_whitespace().collect();
    line.contains(", residual ") && line.contains("(reduced χ² ")
        || line.ends_with(": failed")
        || matches!(words[..], [_, "component" | "components", "in", _, "run" | "runs"])
        || matches!(words[..], ["column", "coefficient"] | ["λ", "below", "it,", ..])
}

/// Audacity's label of a point: its time twice, to six decimals, and a name.
fn is_label(line: &str) -> bool {
    let cells: Vec<&str> = line.split('\t').collect();
    matches!(cells[..], [start, end, _] if start == end
        && start.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 6))
}

/// Each has the program's name as its comment.
fn is_own_workbook(path: &Path) -> Option<bool> {
    let mut archive = zip::ZipArchive::new(File::open(path).ok()?).ok()?;
    let mut properties = String::new();
    archive
        .by_name("docProps/core.xml")
        .ok()?
        .take(HEAD_BYTES)
        .read_to_string(&mut properties)
        .ok()?;
    Some(properties.contains("<dc:description>Unsmear "))
}
