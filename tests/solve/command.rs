//! The commands `solve` and `study`.

use serde_json::{Value, json};

use super::assert_close;
use super::common::Desk;

/// The paper's group-testing example: five pools of ten items, of which c and i are positive.
const POOLS: &str = "a,b,c,d,e,f,g,h,i,j
1,1,0,0,0,1,0,0,1,0
0,1,0,0,0,0,1,0,0,1
1,0,1,0,0,0,1,1,0,0
0,0,0,1,1,1,0,1,0,0
0,0,1,1,1,0,0,0,1,1
";
const COUNTS: &str = "count\n1\n0\n1\n0\n2\n";

fn desk_with(x: &str, y: &str) -> Desk {
    let desk = Desk::new();
    desk.write("X.csv", x);
    desk.write("y.csv", y);
    desk
}

fn printed(desk: &Desk, arguments: &str) -> String {
    desk.run(arguments.trim_end()).succeeds().stdout
}

fn solved(desk: &Desk, flags: &str) -> Value {
    serde_json::from_str(&printed(desk, &format!("solve X.csv y.csv --format json {flags}")))
        .unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
fn group_testing_names_the_two_positive_items_in_every_format() {
    let desk = desk_with(POOLS, COUNTS);
    for method in ["nnls", "thresholded"] {
        let result = solved(&desk, &format!("--method {method} --diagnostics"));
        let expected = [0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0];
        assert_close(&numbers(&result["coefficients"]), &expected, 1e-14);
        assert_eq!((&result["names"][2], &result["converged"]), (&json!("c"), &json!(true)));
        let separation = &result["diagnostics"]["values"][2];
        assert!(separation["name"] == "tau_squared" && separation["value"].as_f64().unwrap() > 0.0);
    }
    let table = printed(&desk, "solve X.csv y.csv --diagnostics");
    let words: Vec<&str> = table.split_whitespace().take(7).collect();
    assert_eq!(words, ["column", "coefficient", "c", "1", "i", "1", "nnls:"]);
    assert!(table.contains("τ²(S)"));
    assert_eq!(printed(&desk, "solve X.csv y.csv -o out.csv"), "");
    assert!(desk.text("out.csv").starts_with("column,coefficient\na,0\nb,0\nc,"));
}

#[test]
fn the_penalty_and_the_path_reach_the_solver() {
    let desk = desk_with("1,0\n0,1\n", "3,1");
    let result = solved(&desk, "--method nn-lasso --lambda 2");
    assert_close(&numbers(&result["coefficients"]), &[1.0, 0.0], 1e-14);
    let result = solved(&desk, "--method lasso --lambda lambda0 --sigma 1");
    assert!((result["lambda"].as_f64().unwrap() - (2.0 * 2f64.ln()).sqrt()).abs() < 1e-14);
    let path = solved(&desk, "--method nn-lasso --path");
    let lambdas: Value =
        path["path"].as_array().unwrap().iter().map(|knot| knot["lambda"].clone()).collect();
    assert_close(&numbers(&lambdas), &[3.0, 1.0, 0.0], 1e-14);
    let table = printed(&desk, "solve X.csv y.csv --method nn-lasso --path");
    assert!(table.contains("3  +1\n") && table.contains("1  +2\n"), "{table}");
}

#[test]
fn files_as_other_programs_write_them_give_the_same_answer() {
    for (x, y, flags, names) in [
        (
            "nm,p,q\n400,1,0\n410,0.5,1\n420,0,1\n",
            "nm,mix\n400,1.5\n410,2.75\n420,2\n",
            "",
            ["p", "q"],
        ),
        ("p;q\n1;0\n0,5;1\n0;1\n", "1,5\n2,75\n2\n", "", ["p", "q"]),
        ("0,1\n1,0\n0.5,1\n0,1\n", "0\n1.5\n2.75\n2\n", "--header", ["0", "1"]),
        ("1 0\n0.5 1\n0 1\n", "1.5 2.75 2", "", ["1", "2"]),
    ] {
        let result = solved(&desk_with(x, y), flags);
        assert_close(&numbers(&result["coefficients"]), &[1.5, 2.0], 1e-14);
        assert_eq!(result["names"], json!(names));
    }
    let unnamed = solved(&desk_with("0,1\n1,0\n0,1\n", "0\n1\n2\n"), "");
    assert!(unnamed["warnings"][0].as_str().unwrap().contains("--header"));
}

#[test]
fn names_stay_text() {
    let desk = desk_with("=cmd(),\x1b[2Jb\n1,0\n0,1\n", "1\n1\n");
    assert!(printed(&desk, "solve X.csv y.csv --format csv").contains("\n'=cmd(),"));
    assert!(!printed(&desk, "solve X.csv y.csv").contains('\x1b'));
}

#[test]
fn stopping_early_warns() {
    let result = solved(&desk_with(POOLS, COUNTS), "--max-iterations 0");
    assert_eq!(result["converged"], false);
    assert!(result["warnings"][0].as_str().unwrap().contains("before the optimum"));
}

#[test]
fn mistakes_get_their_exit_code_and_a_remedy() {
    let desk = desk_with(POOLS, "1\n0\n1\n");
    let sizes = "X.csv has 5 rows and 10 columns under a line of names, but y.csv has 3 values";
    desk.run("solve X.csv y.csv").fails(1, &[sizes]);
    desk.run("solve X.csv X.csv").fails(1, &["one column or one row"]);
    desk.run("solve X.csv absent.csv").fails(1, &["absent.csv: there is no such file"]);
    desk.run("solve X.csv y.csv -o y.csv").fails(2, &["never replaced"]);
    desk.run("solve X.csv y.csv --lambda 1").fails(2, &["nn-lasso, lasso, ridge"]);
    desk.run("solve X.csv y.csv --method lasso --lambda -1").fails(2, &["zero or more"]);
    desk.run("solve X.csv y.csv --path").fails(2, &["--method nn-lasso"]);
    desk.run("study design-1 --rows 3").fails(2, &["--rows"]);
    desk.run("study spike-train --figure a.gif").fails(2, &[".svg"]);
    desk.run("study resolution --spike 500:1").fails(2, &["outside the range"]);
}

#[test]
fn a_study_gives_a_table_and_a_figure_and_follows_its_seed() {
    let desk = Desk::new();
    let study =
        |flags| printed(&desk, &format!("study active-set --rows 50 --replications 3 {flags}"));
    let first = study("--figure sizes.svg");
    assert!(first.contains("| ρ ") && first.ends_with("Seed 1, 3 replications.\n"));
    assert!(desk.text("sizes.svg").contains("Size of the active set"));
    assert_eq!(study("--seed 1"), first);
    assert_ne!(study("--seed 2").lines().nth(4), first.lines().nth(4));
    let record: Value = serde_json::from_str(&study("--format json")).unwrap();
    assert!(record["tables"][0]["rows"][17][2]["mean"].as_f64().unwrap() >= 20.0);
}
