//! Solvers for matrices whose columns each cover one run of rows.
