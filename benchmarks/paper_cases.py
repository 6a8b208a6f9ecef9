"""Decompose the fire and the cylinders at the paper's size, and print the paper's figures beside.

    python -m benchmarks.paper_cases [--method alm --method bfb] [--variable u1] [--size classroom]

The data are our own simulations of the paper's set-ups, so the errors compare only roughly. The
paper's times are CPU times on its authors' machine; ours are wall times, without the simulation.
"""

import argparse

import spodcore as spod

CASES = {"temperature": "wildland-fire", "u1": "two-cylinders", "u2": "two-cylinders"}
# Error, ranks and time in Table 1 of Krah et al.
PAPER = {
    ("temperature", "alm"): "2.1e-02 | (10, 8) | 201 s",
    ("temperature", "bfb"): "9.5e-02 | (5, 9) | 331 s",
    ("temperature", "jfb"): "9.1e-02 | (4, 10) | 243 s",
    ("temperature", "j2"): "4.75e-02 | (10, 8) | 70 s",
    ("u1", "alm"): "1.02e-02 | (40, 31) | 34 h",
    ("u1", "bfb"): "1.58e-03 | (209, 221) | 14 h",
    ("u1", "jfb"): "1.58e-03 | (203, 228) | 12 h",
    ("u1", "j2"): "8.43e-03 | (40, 31) | 7 h",
    ("u2", "alm"): "1.62e-02 | (119, 128) | 34 h",
    ("u2", "bfb"): "1.1e-02 | (221, 251) | 29 h",
    ("u2", "jfb"): "1.1e-02 | (221, 251) | 29 h",
    ("u2", "j2"): "1.41e-02 | (119, 128) | 7 h",
}
COLUMNS = (
    *("Variable", "Method", "Error", "Ranks", "Iterations", "Seconds", "POD's error"),
    *("Paper's error", "Paper's ranks", "Paper's time"),
)


def measure(variable: str, method: str, size: str) -> str:
    """One row of the table."""
    small = spod.datasets.load(CASES[variable], variable=variable, size="preview")
    # Keeps compiling out of the time.
    spod.decompose(small.data, small.frames, small.presets[method])

    problem = spod.datasets.load(CASES[variable], variable=variable, size=size)
    result = spod.decompose(problem.data, problem.frames, problem.presets[method])
    pod_error = spod.pod_error(problem.data, sum(result.ranks))
    return (
        f"| {variable} | {method.upper()} | {result.error:.2e} | {result.ranks} "
        f"| {result.iterations} | {result.seconds:.1f} | {pod_error:.2e} "
        f"| {PAPER[variable, method]} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--method", action="append", choices=["alm", "bfb", "jfb", "j2"])
    parser.add_argument("--variable", action="append", choices=list(CASES))
    parser.add_argument("--size", default="paper", choices=spod.datasets.SIZES)
    arguments = parser.parse_args()

    print(f"| {' | '.join(COLUMNS)} |\n|{'---|' * len(COLUMNS)}")
    for variable in arguments.variable or CASES:
        for method in arguments.method or ["alm"]:
            print(measure(variable, method, arguments.size), flush=True)


if __name__ == "__main__":
    main()
