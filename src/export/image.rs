//! Numbers as colours on a grid: the traces of a series as a heat map, or one number over a map.
//! The window and the figures draw the same grid.

use super::axis_label;
use crate::series::{Scaling, Trend, Variable};
use crate::signal::{Axis, Signal};

/// The most cells along a side.
const MOST_CELLS: usize = 400;
/// This share of the cells may lie beyond each end of the colour bar, so that a cosmic ray does not
/// darken the rest.
const BEYOND_THE_BAR: f64 = 0.002;

pub(crate) struct Image {
    pub x: Side,
    pub y: Side,
    /// Row by row, from low y and low x. NaN has no colour.
    pub values: Vec<f64>,
    /// The run that each cell shows.
    runs: Vec<Option<usize>>,
    pub title: String,
    /// The values at the two ends of the colour bar.
    pub bar: [f64; 2],
    /// Whether x and y are lengths, which must have one scale.
    pub is_map: bool,
}

pub(crate) struct Side {
    pub title: String,
    /// The outer edges of the first and the last cell.
    pub ends: [f64; 2],
    pub cells: usize,
    pub is_reversed: bool,
}

/// One run of a heat map.
pub(crate) struct Row<'a> {
    pub run: usize,
    pub signal: &'a Signal,
    pub scaling: Scaling,
}

/// The title of the axis along which a series runs.
pub(crate) fn trend_title(variable: &Variable) -> String {
    if variable.is_line() { axis_label(&variable.axes[0], "Variable") } else { "Run".into() }
}

impl Side {
    /// With a cell for each usual step between these places.
    fn around(title: String, places: impl Iterator<Item = f64>) -> Self {
        /// In the whole length: a smaller step is a stage that does not quite come back.
        const JITTER: f64 = 1e-3;
        let mut places: Vec<f64> = places.collect();
        places.sort_by(f64::total_cmp);
        let [low, high] = [places.first(), places.last()].map(|end| end.copied().unwrap_or(0.0));
        let mut steps: Vec<f64> = places
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|&step| step > JITTER * (high - low))
            .collect();
        steps.sort_by(f64::total_cmp);
        let usual = steps
            .get(steps.len() / 2)
            .map_or(MOST_CELLS as f64, |step| ((high - low) / step).round());
        let cells = if low < high { (usual as usize + 1).clamp(2, MOST_CELLS) } else { 1 };
        let margin = if low < high {
            0.5 * (high - low) / (cells - 1) as f64
        } else {
            0.5_f64.max(1e-6 * low.abs())
        };
        Self { title, ends: [low - margin, high + margin], cells, is_reversed: false }
    }

    fn cell_of(&self, place: f64) -> Option<usize> {
        let share = (place - self.ends[0]) / (self.ends[1] - self.ends[0]);
        (0.0..=1.0)
            .contains(&share)
            .then(|| ((share * self.cells as f64) as usize).min(self.cells - 1))
    }

    /// The place of a cell's lower edge; a half more gives its middle.
    pub fn at(&self, cell: f64) -> f64 {
        self.ends[0] + (self.ends[1] - self.ends[0]) * cell / self.cells as f64
    }
}

impl Image {
    fn new(
        [x, y]: [Side; 2],
        values: Vec<f64>,
        runs: Vec<Option<usize>>,
        title: String,
        is_map: bool,
    ) -> Self {
        let mut sorted: Vec<f64> =
            values.iter().copied().filter(|value| value.is_finite()).collect();
        sorted.sort_by(f64::total_cmp);
        let beyond = (BEYOND_THE_BAR * sorted.len() as f64) as usize;
        let [low, high] = [sorted.get(beyond), sorted.iter().rev().nth(beyond)]
            .map(|end| end.copied().unwrap_or(0.0));
        let bar = if low < high { [low, high] } else { [low, low + low.abs().max(1.0)] };
        Self { x, y, values, runs, title, bar, is_map }
    }

    /// `variable` must be that of a map.
    pub fn map(variable: &Variable, trend: &Trend) -> Self {
        let places = || {
            (0..trend.runs.len())
                .filter_map(|run| Some((run, <[f64; 2]>::try_from(variable.at(run)).ok()?)))
        };
        let [x, y] = [0, 1].map(|k| {
            Side::around(axis_label(&variable.axes[k], ["x", "y"][k]), places().map(|one| one.1[k]))
        });
        let mut runs = vec![None; x.cells * y.cells];
        for (run, place) in places() {
            if let Some((column, row)) = x.cell_of(place[0]).zip(y.cell_of(place[1])) {
                runs[row * x.cells + column] = Some(run);
            }
        }
        let values = runs
            .iter()
            .map(|run| run.and_then(|run| trend.runs[run]).map_or(f64::NAN, |one| one[0]))
            .collect();
        let are_lengths = variable.axes[0].unit == variable.axes[1].unit;
        Self::new([x, y], values, runs, trend.name.clone(), are_lengths)
    }

    /// Each row of cells shows the nearest run, and each cell the highest sample in it. `within` limits x.
    pub fn heat_map(
        rows: &[Row],
        variable: &Variable,
        units: Option<&[String; 2]>,
        within: Option<[f64; 2]>,
    ) -> Self {
        let mut placed: Vec<(f64, &Row)> =
            rows.iter().filter_map(|row| Some((variable.along(row.run)?, row))).collect();
        placed.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut y = Side::around(trend_title(variable), placed.iter().map(|one| one.0));
        // Uneven steps need finer cells.
        y.cells = if y.cells == placed.len() { y.cells } else { MOST_CELLS };
        let nearest = |cell: usize| {
            let place = y.at(cell as f64 + 0.5);
            let next = placed.partition_point(|one| one.0 < place);
            let near = &placed[next.saturating_sub(1)..placed.len().min(next + 1)];
            near.iter()
                .min_by(|a, b| (a.0 - place).abs().total_cmp(&(b.0 - place).abs()))
                .map(|one| one.1)
        };
        let shown: Vec<Option<&Row>> = (0..y.cells).map(nearest).collect();
        let all_x = || {
            shown.iter().flatten().flat_map(|row| row.signal.x().iter().map(|x| x * row.scaling.x))
        };
        let ends = within.unwrap_or_else(|| {
            [f64::min, f64::max].map(|pick| all_x().reduce(pick).unwrap_or(0.0))
        });
        let about = rows.first().map(|row| row.signal.about.clone()).unwrap_or_default();
        let title = |k: usize, axis: &Axis, otherwise| {
            axis_label(
                &Axis::new(&axis.name, units.map_or(&axis.unit, |units| &units[k])),
                otherwise,
            )
        };
        let x = Side {
            title: title(0, &about.x_axis, "x"),
            ends,
            cells: MOST_CELLS,
            is_reversed: about.reversed_x,
        };
        let values = shown
            .iter()
            .flat_map(|row| row.map_or(vec![f64::NAN; x.cells], |row| cells_of(row, &x)))
            .collect();
        let runs = shown
            .iter()
            .flat_map(|row| std::iter::repeat_n(row.map(|row| row.run), x.cells))
            .collect();
        Self::new([x, y], values, runs, title(1, &about.y_axis, "Signal"), false)
    }

    /// The run that is shown at this place, and its value there.
    #[cfg_attr(not(feature = "gui"), expect(dead_code, reason = "only the window has a pointer"))]
    pub fn at(&self, [x, y]: [f64; 2]) -> Option<(usize, f64)> {
        let cell = self.y.cell_of(y)? * self.x.cells + self.x.cell_of(x)?;
        Some((self.runs[cell]?, self.values[cell]))
    }

    /// Where a value lies along the colour bar, from 0 to 1.
    pub fn share(&self, value: f64) -> Option<f64> {
        value
            .is_finite()
            .then(|| ((value - self.bar[0]) / (self.bar[1] - self.bar[0])).clamp(0.0, 1.0))
    }

    /// Red, green and blue of viridis, whose lightness rises evenly, so that it also prints in grey.
    pub fn colour(share: f64) -> [u8; 3] {
        colorous::VIRIDIS.eval_continuous(share).into_array()
    }
}

/// A cell between two samples takes the value of the one before it.
fn cells_of(row: &Row, side: &Side) -> Vec<f64> {
    let mut cells = vec![f64::NAN; side.cells];
    for (x, y) in row.signal.x().iter().zip(row.signal.y()) {
        if let Some(cell) = side.cell_of(x * row.scaling.x) {
            cells[cell] = cells[cell].max(y * row.scaling.y);
        }
    }
    let last = cells.iter().rposition(|value| value.is_finite()).unwrap_or(0);
    for cell in 1..last {
        cells[cell] = if cells[cell].is_nan() { cells[cell - 1] } else { cells[cell] };
    }
    cells
}
