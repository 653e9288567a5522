//! A user's hands and eyes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Role};
use egui_kittest::kittest::{NodeT, Queryable, by};
use egui_kittest::{Harness, Node};
use rand::{RngExt, SeedableRng};

use crate::app::{App, Preferences};
use crate::deconvolve::Peak;
use crate::project::Document;
use crate::project::session::{FitKey, Fitted};

/// Position and height of the peaks in [`Driver::write_signal`]. Their FWHM is [`FWHM`].
pub const TRUTH: [(f64, f64); 4] = [(20.0, 10.0), (45.0, 6.0), (60.0, 8.0), (82.0, 0.4)];
pub const FWHM: f64 = 3.0;
const NOISE_SD: f64 = 0.05;
/// Only a hang takes this many frames, however slow the machine.
const MOST_FRAMES: usize = 100_000;

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

pub struct Driver {
    pub harness: Harness<'static, App>,
    pub folder: Arc<tempfile::TempDir>,
    pub clipboard: String,
    pub copied_image: Option<egui::ColorImage>,
}

impl Driver {
    pub fn new() -> Self {
        Self::start(Arc::new(tempfile::tempdir().unwrap()))
    }

    /// A window whose files, and whose copy for recovery, are in `folder`.
    pub fn start(folder: Arc<tempfile::TempDir>) -> Self {
        let preferences = Preferences { uses_built_in_dialog: true, ..Preferences::default() };
        let recovery = Some(folder.path().join("recovery"));
        let harness = Harness::builder()
            .with_size([1280.0, 1000.0])
            .build_eframe(|creation| App::new(&creation.egui_ctx, preferences, recovery));
        let mut driver = Self { harness, folder, clipboard: String::new(), copied_image: None };
        driver.settle();
        driver
    }

    /// A window on the signal of [`TRUTH`].
    pub fn with_signal() -> Self {
        let mut driver = Self::new();
        driver.drop_files(&[driver.write_signal("run.csv", 1.0)]);
        assert_near(&driver.positions(), &TRUTH.map(|peak| peak.0), 0.3);
        driver
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) -> PathBuf {
        std::fs::write(self.path(name), text).unwrap();
        self.path(name)
    }

    pub fn write_signal(&self, name: &str, scale: f64) -> PathBuf {
        self.write(name, &signal_text(&[scale], ','))
    }

    pub fn app(&self) -> &App {
        self.harness.state()
    }

    pub fn document(&self) -> &Document {
        &self.app().book.shown().unwrap().document
    }

    pub fn fitted(&self) -> &Fitted {
        let key = FitKey::Own(self.app().book.shown().unwrap().id);
        let fitter = &self.app().fitter;
        fitter.current(key).unwrap_or_else(|| panic!("no fit: {:?}", fitter.state(key)))
    }

    pub fn peaks(&self) -> Vec<Peak> {
        self.fitted().peaks().to_vec()
    }

    pub fn positions(&self) -> Vec<f64> {
        self.peaks().iter().map(|peak| peak.position).collect()
    }

    pub fn step(&mut self) {
        self.harness.step();
        for command in &self.harness.output().platform_output.commands {
            match command {
                egui::OutputCommand::CopyText(text) => self.clipboard = text.clone(),
                egui::OutputCommand::CopyImage(image) => self.copied_image = Some(image.clone()),
                _ => {}
            }
        }
    }

    pub fn wait_for(&mut self, is_done: impl Fn(&Self) -> bool) {
        for _ in 0..MOST_FRAMES {
            self.step();
            if is_done(self) {
                return;
            }
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        panic!("the window never got there");
    }

    /// Runs until nothing is left to do in the background.
    pub fn settle(&mut self) {
        self.step();
        self.wait_for(|driver| driver.app().tasks.activity(&driver.app().fitter, None).is_none());
        (0..3).for_each(|_| self.step());
    }

    /// The last is the one in a menu or a dialog, if the window behind has the same label.
    pub fn node<'a>(&'a self, label: &'a str) -> Node<'a> {
        let controls = by().label(label).predicate(|node| node.role() != Role::Label);
        self.harness.query_all(controls).last().unwrap_or_else(|| self.harness.get_by_label(label))
    }

    /// The middle of a row's number in the table. Other cells may hold the same digits.
    pub fn row(&self, number: usize) -> Pos2 {
        let label = number.to_string();
        let cells = self.harness.query_all_by_label(&label).map(|cell| cell.rect().center());
        cells.min_by(|a, b| a.x.total_cmp(&b.x)).unwrap()
    }

    /// The amount that the table of a series shows for a run.
    pub fn found_in(&self, run: &str) -> f64 {
        let heading = self.harness.get_by_label_contains("Found").rect();
        let cell = egui::pos2(heading.left() + 10.0, self.node(run).rect().center().y);
        let values = self.harness.query_all_by_label_contains("±");
        let text = values.filter(|node| node.rect().contains(cell)).find_map(|node| node.value());
        text.unwrap().split(' ').next().unwrap().parse().unwrap()
    }

    /// Whether a copy for recovery is whole, and names its project.
    pub fn has_copy_with_home(&self) -> bool {
        // A draft holds the name too, before it is moved into place.
        let is_named = |file: std::fs::DirEntry| {
            file.path().extension().is_some_and(|e| e == "home")
                && std::fs::read_to_string(file.path()).is_ok_and(|text| text.ends_with(".unsmear"))
        };
        self.path("recovery").read_dir().into_iter().flatten().flatten().any(is_named)
    }

    pub fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    /// The whole label that holds this text.
    pub fn label_with(&self, text: &str) -> String {
        self.harness.get_by_label_contains(text).accesskit_node().label().unwrap()
    }

    pub fn click(&mut self, label: &str) {
        self.node(label).scroll_to_me();
        self.harness.run_steps(3);
        self.node(label).click();
        self.settle();
    }

    pub fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Types over the field that has the focus, and presses Enter.
    pub fn enter(&mut self, text: &str) {
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.harness.event(Event::Text(text.into()));
        self.press(Modifiers::NONE, Key::Enter);
    }

    pub fn fill(&mut self, label: &str, text: &str) {
        self.click(label);
        self.enter(text);
    }

    /// Answers the file dialog.
    pub fn choose(&mut self, name: &str) -> PathBuf {
        self.enter(self.path(name).to_str().unwrap());
        self.path(name)
    }

    pub fn drop_files(&mut self, paths: &[PathBuf]) {
        for path in paths {
            self.harness.input_mut().dropped_files.push(Arc::new(Dropped(path.clone())));
        }
        self.settle();
    }

    /// The point of a plot at `x`, this share of the way down.
    pub fn point(&self, plot: &str, x: f64, down: f32) -> Pos2 {
        let view = self.app().plots.view.x();
        self.node(plot).rect().lerp_inside([((x - view.low) / view.width()) as f32, down])
    }

    fn button(&mut self, pos: Pos2, pressed: bool, modifiers: Modifiers) {
        let event =
            Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers };
        self.harness.event_modifiers(event, modifiers);
    }

    pub fn click_at(&mut self, at: Pos2, modifiers: Modifiers) {
        self.harness.hover_at(at);
        self.button(at, true, modifiers);
        self.button(at, false, modifiers);
        self.settle();
    }

    pub fn double_click_at(&mut self, pos: Pos2) {
        self.harness.hover_at(pos);
        self.settle();
        // In one frame, since a frame here lasts longer than a double click may.
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        let event = |pressed| Event::PointerButton { pos, button, pressed, modifiers };
        self.harness.input_mut().events.extend([true, false, true, false].map(event));
        self.settle();
    }

    /// Clicks the stem of the peak at `x`.
    pub fn select(&mut self, x: f64, modifiers: Modifiers) {
        self.click_at(self.point("Plot of the spikes", x, 0.8), modifiers);
    }

    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        self.harness.hover_at(from);
        self.button(from, true, Modifiers::NONE);
        (1..=4).for_each(|step| self.harness.hover_at(from.lerp(to, step as f32 / 4.0)));
        self.button(to, false, Modifiers::NONE);
        self.settle();
    }
}

/// A table with a column of the peaks of [`TRUTH`] for each scale.
pub fn signal_text(scales: &[f64], separator: char) -> String {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(7);
    let mut text = String::from("Shift (cm⁻¹)");
    text.extend(('A'..).take(scales.len()).map(|name| format!("{separator}Detector {name} (µV)")));
    for x in (0..=500).map(|i| f64::from(i) / 5.0) {
        let bell = |(at, height): (f64, f64)| height * (-4.0 * ((x - at) / FWHM).powi(2)).exp2();
        text += &format!("\n{x}");
        for scale in scales {
            let noise = NOISE_SD * rng.sample::<f64, _>(rand_distr::StandardNormal);
            text += &format!(
                "{separator}{}",
                scale * (1.0 + TRUTH.map(bell).iter().sum::<f64>() + noise)
            );
        }
    }
    text
}

/// One column of a table, as text.
pub fn column(table: &str, separator: u8, name: &str) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new().delimiter(separator).from_reader(table.as_bytes());
    let index = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
    reader.records().map(|record| record.unwrap()[index].to_owned()).collect()
}

pub fn numbers(table: &str, separator: u8, name: &str) -> Vec<f64> {
    column(table, separator, name)
        .iter()
        .map(|cell| cell.replace(',', ".").parse().unwrap())
        .collect()
}

#[track_caller]
pub fn assert_near(values: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(value, expected): (&f64, &f64)| (value - expected).abs() <= tolerance;
    let agrees = values.len() == expected.len() && values.iter().zip(expected).all(is_near);
    assert!(agrees, "{values:?} is not within {tolerance} of {expected:?}");
}
