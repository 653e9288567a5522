//! What an output may replace.

use crate::common::{Desk, Ran};

#[test]
fn a_signal_or_a_project_is_replaced_only_by_force() {
    let desk = Desk::new();
    desk.write("doubtful.csv", (1..40).map(|x| format!("{x};1,{x:03}\n")).collect::<String>());
    desk.write("lambda.csv", "lambda,counts\n1,0\n2,5\n3,9\n4,2\n");
    desk.write("work.json", include_bytes!("../fixtures/version-1.unsmear"));
    desk.write("X.csv", "1,0\n0,1\n");
    desk.write("y.csv", "1\n2\n");
    for (command, name) in [
        ("fit five_spikes.csv -o", "raman.csv"),
        ("fit five_spikes.csv --curves", "raman.csv"),
        ("fit five_spikes.csv --format csv -o", "knocks.wav"),
        ("fit five_spikes.csv -o", "doubtful.csv"),
        ("fit five_spikes.csv -o", "lambda.csv"),
        ("fit five_spikes.csv -o", "work.json"),
        ("series five_spikes.csv -o", "raman.csv"),
        ("solve X.csv y.csv -o", "raman.csv"),
    ] {
        let before = desk.bytes(name);
        desk.run(&format!("{command} {name}")).fails(2, &[name, "--force"]);
        assert_eq!(desk.bytes(name), before);
        desk.run(&format!("{command} {name} --force")).succeeds();
        assert_ne!(desk.bytes(name), before);
        desk.write(name, before);
    }
    desk.run("fit raman.csv -o raman.csv --force").fails(2, &["is an input"]);
}

#[test]
fn every_earlier_output_is_replaced_without_force() {
    let desk = Desk::new();
    desk.write("X.csv", "1,0,2\n0,1,1\n1,1,0\n3,1,1\n");
    desk.write("y.csv", "1\n2\n3\n4\n");
    let mut commands = vec![
        "fit five_spikes.csv --curves out.csv --figure out.svg --figure out.png --report out.pdf"
            .into(),
        "fit five_spikes.csv --format csv-semicolon --curves out.csv".into(),
        "fit knocks.wav --format audacity -o out".into(),
    ];
    for format in ["table", "csv", "csv-semicolon", "json", "xlsx"] {
        commands.push(format!("fit five_spikes.csv --format {format} -o out"));
        commands.push(format!("series five_spikes.csv five_spikes.csv --format {format} -o out"));
    }
    for format in ["table", "csv", "json"] {
        commands.push(format!("solve X.csv y.csv --format {format} -o out"));
        commands
            .push(format!("solve X.csv y.csv --method nn-lasso --path --format {format} -o out"));
    }
    for command in &commands {
        desk.run(command).succeeds();
        desk.run(command).succeeds();
    }
}

#[test]
fn two_outputs_never_share_a_file_however_it_is_spelt() {
    let desk = Desk::new();
    desk.write("sub/kept", "");
    let linked: &[&str] = if cfg!(unix) { &["here/a.svg", "link.svg"] } else { &[] };
    let spellings = [&["a.svg", "./a.svg", "sub/../a.svg"], linked].concat();
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(".", desk.path("here")).unwrap();
        std::os::unix::fs::symlink("a.svg", desk.path("link.svg")).unwrap();
    }
    for command in ["fit", "series"] {
        for other in &spellings {
            for first in ["--figure a.svg", "--format csv -o a.svg"] {
                let arguments = format!("{command} five_spikes.csv {first} --figure {other}");
                desk.run(&arguments).fails(2, &["two outputs"]);
            }
        }
    }
    assert!(!desk.path("a.svg").exists());

    let redirected = std::fs::File::create(desk.path("a.csv")).unwrap();
    let output = desk.command("fit five_spikes.csv --curves a.csv").stdout(redirected).output();
    Ran::from(output.unwrap()).fails(2, &["two outputs"]);
}
