//! Small turns of phrase that all messages share.

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

const CHOOSE: &str = "File ▸ Choose trace or columns";
/// The library's messages name command-line options; these are their controls in the window.
/// A printed report uses them too.
const CONTROLS: &[(&str, &str)] = &[
    ("--standard", "Standard"),
    ("--broadening", "Own widths"),
    ("--multiplet", "Multiplet"),
    ("--peak", "Given peaks"),
    ("--only-peaks", "List only these"),
    ("--stiffness", "Stiffness"),
    ("--anchor", "Anchor"),
    ("--integrate", "Integrate"),
    ("--skim", "Skim"),
    ("--shape", "Shape"),
    ("--psf", "PSF"),
    ("--fwhm", "FWHM"),
    ("--width", "Widths"),
    ("--baseline", "Baseline"),
    ("--noise", "Noise"),
    ("--polarity", "Polarity"),
    ("--range", "Range"),
    ("--exclude", "Exclude"),
    ("--threshold", "Threshold"),
    ("--envelope", "Envelope"),
    ("--method", "Estimator"),
    ("--x-label", "x label"),
    ("--y-label", "y label"),
    ("--curve", "Curve"),
    ("--weights", "Weights"),
    ("--x-as", "Show x as"),
    ("--x-line", "Known line"),
    ("--excitation", "Excitation"),
    ("--absorbance", "Transmittance to absorbance"),
    ("--x", "x column"),
    ("--y", CHOOSE),
    ("--section", CHOOSE),
    ("--sweep", CHOOSE),
    ("--list", CHOOSE),
    ("--errors", "Errors"),
    ("--layout", "Traces in"),
    ("--decimal", "Decimal mark"),
    ("--dates", "Dates"),
    ("--encoding", "Encoding"),
];

/// A message of the library, with the window's names for the options in it.
pub(crate) fn reworded(text: &str) -> String {
    let reword = |word: &str| {
        let start = word.trim_start_matches(['`', '(']);
        let option = start.trim_end_matches([',', '.', ';', ':', ')', '`']);
        match CONTROLS.iter().find(|(known, _)| *known == option) {
            Some((_, control)) => word.replacen(option, &format!("“{control}”"), 1),
            None => word.to_owned(),
        }
    };
    text.split(' ').map(reword).collect::<Vec<_>>().join(" ")
}

/// The names without the words at their start and their end that all of them share.
pub(crate) fn distinguishing<'a>(names: &[&'a str]) -> Vec<&'a str> {
    let Some(first) = names.first().filter(|first| names.iter().any(|name| name != *first)) else {
        return names.to_vec();
    };
    // A point or a minus within a number is no break.
    let is_break = |&(at, letter): &(usize, char)| {
        let is_in_number = matches!(letter, '.' | ',')
            && first[at + 1..].starts_with(|next: char| next.is_ascii_digit());
        letter.is_ascii() && !letter.is_alphanumeric() && !is_in_number
    };
    let breaks = || first.char_indices().filter(is_break).map(|(at, _)| at);
    let all = |holds: &dyn Fn(&str) -> bool| names.iter().all(|name| holds(name));
    let start = breaks()
        .map(|at| at + 1)
        .rfind(|&at| all(&|name| name.len() > at && name.starts_with(&first[..at])))
        .unwrap_or(0);
    let shares_end = |at: &usize| {
        all(&|name| name.len() > start + first.len() - at && name.ends_with(&first[*at..]))
    };
    let cut = breaks().find(shares_end).map_or(0, |at| first.len() - at);
    names.iter().map(|name| &name[start..name.len() - cut]).collect()
}

#[cfg(test)]
mod tests {
    use super::distinguishing;

    #[test]
    fn names_keep_the_part_in_which_they_differ() {
        for (names, expected) in [
            (["/data/day 1/run_a.csv", "/data/day 2/run_a.csv"], ["1", "2"]),
            (["dad_adenosine_25µM_ch1.csv", "dad_adenosine_100µM_ch1.csv"], ["25µM", "100µM"]),
            (["std_0.5.csv", "std_0.25.csv"], ["0.5", "0.25"]),
            (["a.csv", "a.csv"], ["a.csv", "a.csv"]),
            (["tea", "tea_2"], ["tea", "tea_2"]),
        ] {
            assert_eq!(distinguishing(&names), expected);
        }
    }
}
