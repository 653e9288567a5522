//! Dates and clock times, as seconds since the first.

use jiff::civil::Date;

use crate::import::selection::DateOrder;

const DAY_SECONDS: f64 = 86_400.0;
/// No date and time is longer.
const LONGEST_STAMP: usize = 48;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// A date, a time of day, or both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stamp {
    pub day: Option<Day>,
    pub clock: Option<Clock>,
}

/// A day's number if the day is written first, and if the month is. At least one is valid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Day {
    day_first: Option<i32>,
    month_first: Option<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Clock {
    /// Since midnight UTC, with two fields read as hours and minutes.
    seconds: f64,
    has_two_fields: bool,
    has_fraction: bool,
}

impl Stamp {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim_matches(['[', ']']);
        if text.len() > LONGEST_STAMP || !text.bytes().any(|b| b.is_ascii_digit()) {
            return None;
        }
        let Some(colon) = text.find(':') else {
            return Some(Self { day: Some(Day::parse(text)?), clock: None });
        };
        let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let clock = Some(Clock::parse(&text[before.len()..])?);
        match before.trim_end_matches([' ', 'T', ',', '_']) {
            "" => Some(Self { day: None, clock }),
            date => Some(Self { day: Some(Day::parse(date)?), clock }),
        }
    }

    /// Also true of a date alone.
    pub fn is_midnight(self) -> bool {
        self.clock.is_none_or(|clock| clock.seconds == 0.0)
    }

    /// Good enough to tell whether rows follow each other.
    pub fn rough_seconds(self) -> f64 {
        let day = self.day.and_then(|day| day.day_first.or(day.month_first)).unwrap_or(0);
        f64::from(day) * DAY_SECONDS + self.clock.map_or(0.0, |clock| clock.seconds)
    }
}

impl Day {
    fn parse(text: &str) -> Option<Self> {
        let mut parts = text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
        let (a, b, c, None) = (parts.next()?, parts.next()?, parts.next()?, parts.next()) else {
            return None;
        };
        let sure = |number| Self { day_first: number, month_first: number };
        let day = if a.len() == 4 && month_by_name(a).is_none() {
            sure(day_number(a, b, c))
        } else if month_by_name(a).is_some() {
            sure(day_number(c, a, b))
        } else if month_by_name(b).is_some() || text.contains('.') {
            sure(day_number(c, b, a))
        } else if text.contains(' ') {
            return None;
        } else {
            Self { day_first: day_number(c, b, a), month_first: day_number(c, a, b) }
        };
        day.day_first.or(day.month_first).map(|_| day)
    }

    fn number(self, order: DateOrder) -> Option<i32> {
        match order {
            DateOrder::DayFirst => self.day_first,
            DateOrder::MonthFirst => self.month_first,
        }
    }
}

fn month_by_name(name: &str) -> Option<i8> {
    let start = name.get(..3)?;
    (1..).zip(MONTHS).find(|(_, month)| month.eq_ignore_ascii_case(start)).map(|(number, _)| number)
}

fn day_number(year: &str, month: &str, day: &str) -> Option<i32> {
    // POSIX puts two-digit years from 69 up in the 1900s.
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        (2, year) => year + if year >= 69 { 1900 } else { 2000 },
        _ => return None,
    };
    let date =
        Date::new(year, month.parse().ok().or_else(|| month_by_name(month))?, day.parse().ok()?)
            .ok()?;
    i32::try_from(date.duration_since(Date::ZERO).as_hours() / 24).ok()
}

impl Clock {
    fn parse(text: &str) -> Option<Self> {
        let end =
            text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len());
        let (digits, suffix) = (text[..end].replace(',', "."), text[end..].trim().to_lowercase());
        let fields: Vec<f64> =
            digits.split(':').map(|field| field.parse().ok()).collect::<Option<_>>()?;
        let (hours, minutes, seconds) = match fields[..] {
            [hours, minutes] => (hours, minutes, 0.0),
            [hours, minutes, seconds] => (hours, minutes, seconds),
            [hours, minutes, seconds, millis] if digits.rsplit(':').next()?.len() == 3 => {
                (hours, minutes, seconds + millis / 1000.0)
            }
            _ => return None,
        };
        let hours = match suffix.as_str() {
            "" | "z" | "utc" | "gmt" => hours,
            "am" => hours % 12.0,
            "pm" => hours % 12.0 + 12.0,
            offset => hours - offset_hours(offset)?,
        };
        let has_two_fields = fields.len() == 2 && suffix.is_empty();
        (minutes < 60.0 && seconds < 61.0).then_some(Self {
            seconds: (hours * 60.0 + minutes) * 60.0 + seconds,
            has_two_fields,
            has_fraction: digits.contains('.'),
        })
    }
}

/// `+01:00`, `-0530` or `+01`.
fn offset_hours(text: &str) -> Option<f64> {
    let digits = text.strip_prefix(['+', '-'])?.replace(':', "");
    let (hours, minutes) = digits.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { 0 } else { minutes.parse::<u8>().ok()? };
    let size = f64::from(hours.parse::<u8>().ok()?) + f64::from(minutes) / 60.0;
    Some(if text.starts_with('-') { -size } else { size })
}

/// Why a column of dates has no one reading.
#[derive(Clone, Copy, Debug)]
pub(super) struct UnclearOrder;

/// The seconds of each stamp since the first. Without a given `order`, the dates must settle it.
pub(super) fn elapsed(
    stamps: &[Stamp],
    order: Option<DateOrder>,
) -> Result<Vec<f64>, UnclearOrder> {
    let days = |order| -> Option<Vec<Option<i32>>> {
        let first =
            stamps.iter().find_map(|stamp| stamp.day).map_or(Some(0), |day| day.number(order))?;
        let since_first = |day: Day| day.number(order).map(|number| Some(number - first));
        stamps.iter().map(|stamp| stamp.day.map_or(Some(None), since_first)).collect()
    };
    let days = match (days(DateOrder::DayFirst), days(DateOrder::MonthFirst), order) {
        (Some(days), _, Some(DateOrder::DayFirst))
        | (_, Some(days), Some(DateOrder::MonthFirst)) => days,
        (Some(days), None, None) | (None, Some(days), None) => days,
        (Some(days), Some(other), None) if days == other => days,
        _ => return Err(UnclearOrder),
    };
    // Two fields are minutes and seconds if one has a fraction or cannot be an hour of the day.
    let is_minutes = stamps.iter().any(|stamp| {
        let odd = |clock: Clock| clock.seconds >= DAY_SECONDS || clock.has_fraction;
        stamp.day.is_none() && stamp.clock.is_some_and(|clock| clock.has_two_fields && odd(clock))
    });
    let (mut day, mut origin, mut previous) = (0, None, f64::NAN);
    let seconds = stamps.iter().zip(days).map(|(stamp, dated)| {
        let scale = |clock: Clock| if is_minutes && clock.has_two_fields { 60.0 } else { 1.0 };
        let clock = stamp.clock.map_or(0.0, |clock| clock.seconds / scale(clock));
        let passed_midnight = previous - clock > DAY_SECONDS / 2.0 && previous < DAY_SECONDS;
        (day, previous) = (dated.unwrap_or(day + i32::from(passed_midnight)), clock);
        let seconds = f64::from(day) * DAY_SECONDS + clock - *origin.get_or_insert(clock);
        // To the nanosecond, which takes away the rounding of the subtraction.
        (seconds * 1e9).round() / 1e9
    });
    Ok(seconds.collect())
}
