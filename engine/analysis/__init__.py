"""Questions asked of the solvers: hand formulas, comparison, fits and sweeps."""
