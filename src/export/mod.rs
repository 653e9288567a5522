//! Peak lists, curves and figures.
