//! Following peaks from run to run, and calibrating.

use egui::{Event, Key, Modifiers};
use egui_kittest::kittest::Queryable;

use super::driver::{Driver, assert_near, column, signal_text};

fn with_series() -> Driver {
    let mut window = Driver::new();
    let scales = [("a.csv", 1.0), ("b.csv", 2.0), ("c.csv", 4.0), ("unknown.csv", 3.0)];
    window.drop_files(&scales.map(|(name, scale)| window.write_signal(name, scale)));
    window.click("Series and calibration");
    window
}

/// The amounts of the first component, as they are exported.
fn exported(window: &mut Driver, name: &str) -> Vec<f64> {
    window.click("Export the series…");
    let table = std::fs::read_to_string(window.choose(name)).unwrap();
    column(&table, b',', "amount").iter().take(4).filter_map(|cell| cell.parse().ok()).collect()
}

#[test]
fn amounts_are_typed_or_pasted_undone_and_saved() {
    let mut window = with_series();
    window.fill("Name of the component", "acid");
    window.harness.event(Event::Paste("10\n20\n".into()));
    window.settle();
    window.fill("Amount in run 3", "40");
    assert_near(&exported(&mut window, "first.csv"), &[10.0, 20.0, 40.0, 30.0], 0.01);
    assert_eq!(window.peaks()[0].name(), Some("acid"));
    assert!(window.shows("3 standards"));
    window.press(Modifiers::COMMAND, Key::Z);
    assert!(window.shows("2 standards"));
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);

    window.press(Modifiers::COMMAND, Key::S);
    let saved = window.choose("work.unsmear");
    let before = window.app().fitter.series.current().unwrap().table.clone();
    let mut window = Driver::start(window.folder.clone());
    window.drop_files(&[saved]);
    assert_eq!(window.app().book.saved_components(), Some(&before));
    window.click("Series and calibration");
    assert_near(&exported(&mut window, "second.csv"), &[10.0, 20.0, 40.0, 30.0], 0.01);
}

#[test]
fn a_match_is_corrected_from_the_table() {
    let mut window = with_series();
    window.harness.event(Event::Paste("file\tacid@45\na\t1\n".into()));
    window.settle();
    let position = |window: &Driver| {
        let table = &window.app().fitter.series.current().unwrap().table;
        table.labelled("acid").unwrap().runs[3].clone().unwrap().peak
    };
    let before = position(&window);
    let cell = crate::export::Rounded::new(before.area, before.area_se).to_string();
    window.click("acid");
    window.harness.query_all_by_label(&cell).last().unwrap().click_secondary();
    window.settle();
    let other = &window.app().fitter.series.current().unwrap().table.components[2].runs[3];
    window.click(&format!(
        "Use the peak at {}",
        crate::export::significant(other.as_ref().unwrap().own_position.unwrap(), 5)
    ));
    assert_near(&[before.position, position(&window).position], &[45.0, 60.0], 0.1);
}

#[test]
fn runs_are_compared_on_one_channel_and_in_one_unit() {
    let mut window = Driver::new();
    let usual = |scale: f64| signal_text(&[scale, 9.0], ',');
    let swapped = signal_text(&[9.0, 0.003], ',')
        .replace("Detector A (µV),Detector B (µV)", "Detector B (µV),Detector A (mV)");
    let files = [
        ("unknown.csv", swapped),
        ("a.csv", usual(1.0)),
        ("b.csv", usual(2.0)),
        ("c.csv", usual(5.0)),
        ("light.csv", signal_text(&[1.0], ',').replace("µV", "mAU")),
    ];
    window.drop_files(&files.map(|(name, text)| window.write(name, &text)));
    window.click("Series and calibration");
    window.harness.event(Event::Paste("file\tacid@20\na\t250\nb\t500\nc\t1.250\n".into()));
    window.settle();
    assert_near(&[window.found_in("unknown.csv")], &[750.0], 8.0);
    assert!(window.shows("converted from mV to µV") && window.shows("light.csv is left out"));

    window.press(Modifiers::COMMAND, Key::S);
    let saved = crate::project::load(&window.choose("work.unsmear")).unwrap();
    assert_eq!(saved.components.unwrap(), window.app().fitter.series.current().unwrap().table);
    window.fill("Amount in run 3", "1500");
    assert!(window.shows("contradicts the others") || window.shows("do not grow"));
    assert!(!window.shows("Plot of the calibration"));
}

#[test]
fn enter_moves_down_and_a_saved_method_gives_the_same_amounts() {
    let mut window = with_series();
    window.fill("Name of the component", "acid");
    window.fill("Unit of the amounts", "mM");
    window.fill("Amount in run 1", "10");
    ["20", "40"].into_iter().for_each(|amount| window.enter(amount));
    let amounts = exported(&mut window, "first.csv");
    assert_near(&amounts, &[10.0, 20.0, 40.0, 30.0], 0.01);
    window.click("Save the method…");
    let method = window.choose("method.toml");

    let mut window = Driver::new();
    window.drop_files(&[method]);
    window.drop_files(&[window.write_signal("later.csv", 3.0)]);
    assert_eq!(exported(&mut window, "second.csv"), [amounts[3]]);
    assert!(window.shows("Found (mM)"));
    window.fill("Dilution of run 1", "2");
    assert_eq!(exported(&mut window, "third.csv"), [2.0 * amounts[3]]);
    window.click("List only named components");
    let in_series = window.app().fitter.series.current().unwrap().table.components.clone();
    let ([acid], [row]) = (&in_series[..], &window.peaks()[..]) else { panic!("{in_series:?}") };
    assert_eq!((row.name(), row.area), (Some("acid"), acid.runs[0].as_ref().unwrap().peak.area));
    window.click("List only named components");
    window.click("Remove this component");
    assert_near(&window.positions(), &[45.0, 60.0, 82.0], 0.3);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.peaks()[0].name(), Some("acid"));
}

#[test]
fn all_traces_of_a_file_give_a_heat_map_and_a_trend_of_a_derived_result() {
    let mut window = Driver::new();
    let text = signal_text(&[1.0, 2.0, 3.0], ',')
        .replace("Detector A", "0 s")
        .replace("Detector B", "30 s")
        .replace("Detector C", "60 s");
    window.drop_files(&[window.write("kinetics.csv", &text)]);
    window.click("1 of 3 traces: choose…");
    window.wait_for(|window| window.shows("Add all 3 traces"));
    window.click("Add all 3 traces");
    window.click("Derived results");
    window.fill("New result", "sum = heihgt(20)");
    assert!(window.shows("“heihgt”"));
    window.fill("New result", "sum = height(20) + height(45)");
    window.click("Export the series…");
    let table = std::fs::read_to_string(window.choose("series.csv")).unwrap();
    let last = |name| {
        column(&table, b',', name)
            .iter()
            .rev()
            .take(3)
            .map(|cell| cell.parse().unwrap())
            .collect::<Vec<f64>>()
    };
    assert_near(
        &[last("value"), last("variable")].concat(),
        &[48.0, 32.0, 16.0, 60.0, 30.0, 0.0],
        0.2,
    );

    window.click("Heat map");
    window.click_at(window.point("Heat map of the traces", 50.0, 0.1), Modifiers::NONE);
    assert!(window.document().name.contains("60 s") && !window.app().shows_series());
    let shown = crate::derived::of_fit(&window.document().settings.derived, &window.fitted().fit);
    assert_eq!(shown[0].value.as_ref().unwrap()[0], last("value")[0]);
}
