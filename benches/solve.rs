//! The dense solvers, on the paper's Design I.
#![allow(missing_docs, clippy::unwrap_used)]

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use unsmear::solve::{Lambda, Matrix, Method, Options, nn_lasso_path, solve};

/// Five columns for each row, and a true one for every five rows.
fn problem(rows: usize) -> (Matrix, Vec<f64>) {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut column = |_| (0..rows).map(|_| rng.random_range(0.0..3f64.sqrt())).collect();
    let columns: Vec<Vec<f64>> = (0..5 * rows).map(&mut column).collect();
    let observe = |i: usize| {
        let clean: f64 = columns[..rows / 5].iter().map(|column| 1.2 * column[i]).sum();
        clean + rng.sample::<f64, _>(StandardNormal)
    };
    let y = (0..rows).map(observe).collect();
    (Matrix::from_columns(columns).unwrap(), y)
}

fn solvers(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("solve");
    group.sample_size(10);
    let (matrix, y) = problem(1000);
    group.bench_function("nnls 1000x5000", |bencher| {
        bencher.iter(|| solve(&matrix, &y, &Options::default()));
    });
    let (matrix, y) = problem(300);
    for method in [Method::Thresholded, Method::NnLasso, Method::Lasso, Method::Ridge, Method::Omp]
    {
        let mut options = Options::new(method);
        match method {
            Method::Thresholded => {}
            Method::Omp => options.steps = Some(60),
            _ => options.lambda = Some(Lambda::Given(0.4)),
        }
        group.bench_function(format!("{method} 300x1500"), |bencher| {
            bencher.iter(|| solve(&matrix, &y, &options).unwrap());
        });
    }
    group.bench_function("path 300x1500", |bencher| bencher.iter(|| nn_lasso_path(&matrix, &y)));
    group.finish();
}

criterion_group!(benches, solvers);
criterion_main!(benches);
