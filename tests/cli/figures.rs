//! The options of a figure, and the report.

use crate::common::Desk;

fn pages(pdf: &[u8]) -> usize {
    assert!(pdf.starts_with(b"%PDF"));
    String::from_utf8_lossy(pdf).matches("/Type /Page\n").count()
}

#[test]
fn a_zoomed_figure_leaves_the_fit_alone_and_is_smooth() {
    let desk = Desk::new();
    let bell = |x: f64| {
        100.0 * (-(x - 30.5_f64).powi(2) / 3.0).exp() + 40.0 * (-(x - 70.0_f64).powi(2) / 3.0).exp()
    };
    let rows = (0..100)
        .map(|x| format!("{x},{}\n", bell(f64::from(x)) + (f64::from(x * x) * 1.7).sin() / 9.0));
    desk.write("two.csv", rows.collect::<String>());
    let zoomed =
        desk.fit("two.csv --figure z.svg --figure-range 25:36 --figure-hide residual,peaks");
    assert_eq!(zoomed, desk.fit("two.csv"));
    let svg = desk.text("z.svg");
    assert!(svg.contains(">30.5<") && !svg.contains(">70.0<") && !svg.contains("Residual"));
    let fit = svg.lines().filter(|line| line.contains("#992b00")).max_by_key(|line| line.len());
    assert!(fit.is_some_and(|path| path.matches('L').count() > 150), "eleven steps make a curve");
}

#[test]
fn size_titles_labels_and_inks_are_as_asked() {
    let desk = Desk::new();
    desk.run(
        "fit raman.csv --figure a.svg --figure-width single --figure-height 60 --figure-font 7 \
         --figure-x-title <x> --figure-labels none --figure-colours grey --figure-log",
    )
    .succeeds();
    let svg = desk.text("a.svg");
    assert!(svg.contains(r#"width="240.94pt" height="170.08pt" viewBox="0 0 309.79 218.67""#));
    assert!(svg.contains(">&lt;x&gt;<") && !svg.contains(r#"font-size="6.5""#));
    let inks = svg.split("=\"#").skip(1).map(|rest| &rest[..6]);
    assert!(
        inks.clone().count() > 10
            && inks.clone().all(|ink| ink[..2] == ink[2..4] && ink[..2] == ink[4..])
    );
}

#[test]
fn impossible_figures_are_refused_with_the_remedy() {
    let desk = Desk::new();
    for (flags, code, remedy) in [
        ("--figure-width 5", 2, "give 25 to 600"),
        ("--figure-hide grid", 2, "residual"),
        ("--report r.docx", 2, ".pdf"),
        ("--figure-range 9000:9500", 1, "show a stretch within"),
        ("--figure-width 30 --figure-font 30", 1, "the font smaller"),
        ("--figure-log --figure-y-range -5:5", 1, "not positive"),
        ("chromatogram.csv --figure-stack", 1, "one unit"),
    ] {
        desk.run(&format!("fit raman.csv {flags} --figure a.svg")).fails(code, &[remedy]);
        assert!(!desk.path("a.svg").exists());
    }
}

#[test]
fn signals_share_a_stack_and_a_report() {
    let desk = Desk::new();
    desk.write("twin.csv", desk.bytes("chromatogram.csv"));
    desk.run("fit chromatogram.csv twin.csv --figure s.svg --figure-stack --report all.pdf")
        .succeeds();
    assert!(
        desk.text("s.svg").contains(">twin.csv")
            && desk.text("s.svg").contains(">chromatogram.csv")
    );
    desk.run("fit chromatogram.csv twin.csv --report {name}.pdf").succeeds();
    let one = pages(&desk.bytes("twin.pdf"));
    assert_eq!(pages(&desk.bytes("all.pdf")), 2 * one);
    desk.run("series chromatogram.csv twin.csv --report series.pdf").succeeds();
    assert!(one > 0 && pages(&desk.bytes("series.pdf")) > 2 * one);
}

#[test]
fn data_are_points_and_labels_are_level_unless_asked_otherwise() {
    let desk = Desk::new();
    let svg = |flags: &str| {
        desk.run(&format!("fit chromatogram.csv --figure a.svg {flags}")).succeeds();
        desk.text("a.svg")
    };
    let is_upright = |svg: &str| {
        svg.lines().any(|line| line.ends_with(">3.90</text>") && line.contains("rotate"))
    };
    let usual = svg("--peak acid@2.6 --peak base@7.8");
    assert!(
        usual.matches("h0.01").count() > 2000 && usual.contains(">3.90<") && !is_upright(&usual)
    );
    let shadings = usual.lines().filter(|line| line.contains("fill-opacity"));
    let inks: std::collections::BTreeSet<_> = shadings.map(|line| &line[12..19]).collect();
    assert_eq!(inks.len(), 3, "one for each name, and one for the rest");

    let other = svg("--figure-data line --figure-upright-labels");
    assert!(!other.contains("h0.01") && is_upright(&other));
    desk.run("fit raman.csv --figure b.svg --figure-typeface Nonesuch")
        .fails(1, &["not installed"]);
}
