//! Results that are worked out from the peaks, such as a ratio or a size. Their errors follow from
//! those of the peaks to first order: σ² = Σ gᵢ gⱼ σᵢ σⱼ rᵢⱼ, with the slopes g and the correlations r.

use exmex::{Express, FlatEx};

use crate::choice::Choice;
use crate::deconvolve::{Correlations, Derived, Fit, Peak, Quantity};

const MOST_CHARACTERS: usize = 2000;
/// In standard errors: the step of the central differences.
const STEP: f64 = 1e-3;
const FUNCTIONS: &str =
    "sqrt cbrt exp ln log10 log2 abs min max sin cos tan asin acos atan atan2 sinh cosh tanh";

/// Expressions that have been understood.
#[derive(Default)]
pub(crate) struct Formulas {
    formulas: Vec<Formula>,
    /// Each quantity that they take, with the name or the position of its peak.
    inputs: Vec<(Quantity, String)>,
}

struct Formula {
    name: String,
    expression: FlatEx<f64>,
    /// One for each variable of the expression.
    arguments: Vec<Argument>,
    /// All that it rests on, also through earlier results.
    inputs: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Argument {
    Input(usize),
    Earlier(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outcome {
    pub name: String,
    /// With its standard error, or why there is none.
    pub value: Result<[f64; 2], String>,
}

impl Outcome {
    pub fn warning(&self) -> Option<String> {
        Some(format!("{} has no value, since {}", self.name, self.value.as_ref().err()?))
    }
}

/// From `NAME=EXPRESSION`.
pub(crate) fn definition(text: &str) -> Result<Derived, String> {
    let (name, expression) =
        text.split_once('=').ok_or("write it as NAME=EXPRESSION, such as ratio=area(D)/area(G)")?;
    Ok(Derived { name: name.trim().into(), expression: expression.trim().into() })
}

/// The results of one fit.
pub(crate) fn of_fit(definitions: &[Derived], fit: &Fit) -> Vec<Outcome> {
    let rows: Vec<_> = fit.peaks.iter().map(|peak| (peak.name(), peak)).collect();
    match Formulas::new(definitions) {
        Ok(formulas) => formulas.evaluate(&rows, &fit.correlations),
        Err(error) => definitions
            .iter()
            .map(|one| Outcome { name: one.name.clone(), value: Err(error.clone()) })
            .collect(),
    }
}

impl Formulas {
    pub fn new(definitions: &[Derived]) -> Result<Self, String> {
        let mut all = Self::default();
        for Derived { name, expression } in definitions {
            if name.is_empty() || all.formulas.iter().any(|other| other.name == *name) {
                return Err(format!("the result “{expression}” needs a name of its own"));
            }
            let formula = all.parse(name, expression);
            all.formulas
                .push(formula.map_err(|error| format!("the expression of “{name}” {error}"))?);
        }
        Ok(all)
    }

    fn parse(&mut self, name: &str, text: &str) -> Result<Formula, String> {
        if text.chars().count() > MOST_CHARACTERS {
            return Err(format!(
                "is over {MOST_CHARACTERS} characters long; name its parts as results of their own"
            ));
        }
        let (plain, arguments) = self.with_variables(text)?;
        let expression = exmex::parse::<f64>(&plain).map_err(|_| "lacks a bracket, a number or an operator; write it like 2*area(D)/(area(D)+area(G))")?;
        let inputs = arguments.iter().flat_map(|argument| match *argument {
            Argument::Input(index) => vec![index],
            Argument::Earlier(index) => self.formulas[index].inputs.clone(),
        });
        let inputs: std::collections::BTreeSet<usize> = inputs.collect();
        Ok(Formula {
            name: name.into(),
            expression,
            arguments,
            inputs: inputs.into_iter().collect(),
        })
    }

    /// The text as exmex reads it, with a variable for each quantity of a peak and each earlier result.
    fn with_variables(&mut self, text: &str) -> Result<(String, Vec<Argument>), String> {
        let text = text.replace("**", "^");
        let (mut rest, mut plain, mut arguments) = (text.trim(), String::new(), Vec::new());
        while let Some(first) = rest.chars().next() {
            let word_end =
                rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            let (word, after) = (&rest[..word_end], rest[word_end..].trim_start());
            // exmex sorts its variables by name.
            let mut variable = |argument| {
                arguments.push(argument);
                format!("{{v{:04}}}", arguments.len())
            };
            let (written, left) = if first.is_ascii_digit() || first == '.' {
                let (number, length) = fast_float2::parse_partial::<f64, _>(rest)
                    .ok()
                    .filter(|(number, _)| number.is_finite())
                    .ok_or("has a number that cannot be read")?;
                (format!(" {number} "), &rest[length..])
            } else if word.is_empty() {
                let starts_term =
                    plain.trim_end().chars().last().is_none_or(|last| "(,+-*".contains(last));
                let operator = match first {
                    // exmex would take −a^2 for (−a)².
                    '-' | '−' if starts_term => "(0-1)*".into(),
                    '−' => "-".into(),
                    '×' | '·' => "*".into(),
                    '+' | '-' | '*' | '/' | '^' | '(' | ')' | ',' => first.to_string(),
                    _ => {
                        return Err(format!(
                            "has “{first}”, which is no operator; use + - * / ^ and round brackets"
                        ));
                    }
                };
                (operator, &rest[first.len_utf8()..])
            } else if let (Some(quantity), Some(inner)) =
                (Quantity::from_name(word), after.strip_prefix('('))
            {
                let (peak, left) = bracketed(inner)
                    .ok_or_else(|| format!("does not close the bracket after {word}"))?;
                let input = (quantity, peak.trim().trim_matches(['"', '\'']).to_owned());
                let known = self
                    .inputs
                    .iter()
                    .position(|other| *other == input)
                    .unwrap_or(self.inputs.len());
                self.inputs.extend((known == self.inputs.len()).then_some(input));
                (variable(Argument::Input(known)), left)
            } else if let Some(earlier) = self.formulas.iter().position(|other| other.name == word)
            {
                (variable(Argument::Earlier(earlier)), after)
            } else if ["pi", "π"].contains(&&word.to_lowercase()[..]) {
                (" PI ".into(), after)
            } else if after.starts_with('(')
                && FUNCTIONS.split(' ').any(|function| function == word)
            {
                (format!(" {word}"), after)
            } else {
                return Err(format!(
                    "has the unknown word “{word}”; it may use area(PEAK), height, position, fwhm, own_fwhm, earlier results, pi, and {}",
                    FUNCTIONS.replace(' ', ", ")
                ));
            };
            (plain, rest) = (plain + &written, left.trim_start());
        }
        Ok((plain, arguments))
    }

    fn values(&self, inputs: &[f64]) -> Vec<f64> {
        let mut values = Vec::new();
        for formula in &self.formulas {
            let value = |argument: &Argument| match *argument {
                Argument::Input(index) => inputs[index],
                Argument::Earlier(index) => values[index],
            };
            let arguments: Vec<f64> = formula.arguments.iter().map(value).collect();
            values.push(formula.expression.eval(&arguments).unwrap_or(f64::NAN));
        }
        values
    }

    /// `rows` are the peaks of one fit, each with its name.
    pub fn evaluate(
        &self,
        rows: &[(Option<&str>, &Peak)],
        correlations: &Correlations,
    ) -> Vec<Outcome> {
        let find = |(quantity, wanted): &(Quantity, String)| match peak_for(rows, wanted) {
            None => {
                Err(format!("no peak is “{wanted}”; give a peak that name, or write its position"))
            }
            Some(peak) if quantity.of(peak)[0].is_nan() => Err(format!(
                "the peak “{wanted}” has no {quantity}; that needs a standard and broadening"
            )),
            Some(peak) => Ok((peak, *quantity)),
        };
        let found: Vec<Result<(&Peak, Quantity), String>> = self.inputs.iter().map(find).collect();
        let (inputs, errors): (Vec<f64>, Vec<f64>) = found
            .iter()
            .map(|one| {
                one.as_ref().map_or([f64::NAN; 2], |(peak, quantity)| quantity.of(peak)).into()
            })
            .unzip();
        // For each input, how far one standard error of it moves each result.
        let effect = |index: usize| -> Vec<f64> {
            let [low, high] = [-STEP, STEP].map(|step| {
                let mut moved = inputs.clone();
                moved[index] += step * errors[index];
                self.values(&moved)
            });
            low.iter().zip(high).map(|(low, high)| (high - low) / (2.0 * STEP)).collect()
        };
        let (values, effects) =
            (self.values(&inputs), (0..inputs.len()).map(effect).collect::<Vec<_>>());
        let value = |k: usize| {
            let used = self.formulas[k]
                .inputs
                .iter()
                .map(|&index| Ok((found[index].clone()?, effects[index][k])));
            let used: Vec<_> = used.collect::<Result<_, String>>()?;
            let terms = used
                .iter()
                .flat_map(|a| used.iter().map(move |b| a.1 * b.1 * correlations.between(a.0, b.0)));
            let variance: f64 = terms.sum();
            let se = if variance.is_nan() { f64::INFINITY } else { variance.max(0.0).sqrt() };
            values[k].is_finite().then_some([values[k], se]).ok_or_else(|| {
                "it divides by zero, or takes the root or the logarithm of a negative number"
                    .to_owned()
            })
        };
        self.formulas
            .iter()
            .enumerate()
            .map(|(k, formula)| Outcome { name: formula.name.clone(), value: value(k) })
            .collect()
    }
}

/// What stands before the bracket that closes, and after it. A name may hold brackets, as Ti(IV) does.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let mut depth = 1;
    let end = text.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    })?;
    Some((&text[..end], &text[end + 1..]))
}

/// The peak of this name, or the nearest to this position within its own width.
fn peak_for<'a>(rows: &[(Option<&str>, &'a Peak)], wanted: &str) -> Option<&'a Peak> {
    let by_position = || {
        let position: f64 = wanted.parse().ok()?;
        let distance = |peak: &&Peak| (peak.position - position).abs();
        rows.iter()
            .map(|row| row.1)
            .filter(|peak| distance(peak) <= peak.fwhm)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };
    rows.iter().find(|row| row.0 == Some(wanted)).map(|row| row.1).or_else(by_position)
}

#[cfg(test)]
mod tests;
