"""Solve the equations of fisher.ron with SciPy, and compare with splitflow's fisher.npy."""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.io import mmread
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

DIFFUSIVITY = 0.01
RATE = 5.0
TOLERANCE = 1e-7


def main() -> int:
    """Print the largest difference at any output time, and fail if it is too large."""
    mass = splu(csc_array(mmread("mass.mtx")))
    stiffness = csc_array(mmread("stiffness.mtx"))

    def rate(_t: float, u: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(RATE * u * (1 - u) - DIFFUSIVITY * mass.solve(stiffness @ u))

    rows = np.load("fisher.npy")
    times, states = rows[:, 0], rows[:, 1:]
    initial = np.load("initial.npy")
    reference = solve_ivp(
        rate, (0.0, times[-1]), initial, "DOP853", t_eval=times, rtol=1e-11, atol=1e-13
    )
    difference = np.abs(reference.y.T - states).max()
    print(f"{initial.size} unknowns; largest difference from SciPy: {difference:.1e}")
    return 0 if difference < TOLERANCE else 1


if __name__ == "__main__":
    sys.exit(main())
