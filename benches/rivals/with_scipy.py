"""One solve by SciPy, with the arguments, input and output of `sundials.c`."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.sparse import diags_array, kronsum

Vector = NDArray[np.float64]
Rates = Callable[[float, Vector], Any]


def orbit(_t: float, y: Vector) -> list[float]:
    """Kepler's problem."""
    q1, q2, p1, p2 = y.tolist()
    cube = (q1 * q1 + q2 * q2) ** 1.5
    return [p1, p2, -q1 / cube, -q2 / cube]


def robertson(_t: float, y: Vector) -> list[float]:
    """Robertson's kinetics."""
    a, b, c = y.tolist()
    first, last = 1e4 * b * c - 0.04 * a, 3e7 * b * b
    return [first, -first - last, last]


def hires(_t: float, state: Vector) -> list[float]:
    """The HIRES kinetics."""
    y = state.tolist()
    binding = 280 * y[5] * y[7]
    return [
        -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007,
        1.71 * y[0] - 8.75 * y[1],
        -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
        8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
        -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
        0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6] - binding,
        binding - 1.81 * y[6],
        1.81 * y[6] - binding,
    ]


def brusselator(_t: float, state: Vector) -> Vector:
    """The stiff Brusselator, node by node."""
    y = state.reshape(-1, 3)
    intervals, f = len(y) - 1, np.zeros_like(y)
    f[1:-1] = 1e-2 * intervals**2 * np.diff(y, 2, axis=0)
    f[1:-1] += 5e-4 * intervals * (y[2:] - y[:-2])
    u, v, w = y[1:-1].T
    f[1:-1, 0] += 0.6 - (w + 1) * u + u * u * v
    f[1:-1, 1] += w * u - u * u * v
    f[1:-1, 2] += 1e3 * (2 - w) - w * u
    return f.ravel()


def stencil(n: int, behind: float, ahead: float) -> Any:
    """Differences to the four neighbours on the square, with no flux through its walls."""
    centre = [-behind - ahead] * n
    centre[0], centre[-1] = -ahead, -behind
    sides = [[behind] * (n - 1), centre, [ahead] * (n - 1)]
    line = diags_array(sides, offsets=[-1, 0, 1])
    return kronsum(line, line, format="csr")


def problem(name: str, n: int) -> tuple[Rates, dict[str, Any]]:
    """The right-hand side, and what tells SciPy of its Jacobian."""
    if name == "adr-2d":
        transport = stencil(n, 0.01 * n * n - 5.0 * n, 0.01 * n * n + 5.0 * n)
        return lambda _t, u: transport @ u + 100 * u * (u - 0.5) * (1 - u), {}
    if name == "allen-cahn":
        laplacian = stencil(n, float(n * n), float(n * n))
        return lambda _t, u: laplacian @ u + u - u * u * u, {
            "jac": lambda _t, u: laplacian + diags_array(1 - 3 * u * u)
        }
    if name == "brusselator-1d":
        return brusselator, {"lband": 3, "uband": 3}
    small: dict[str, Rates] = {"orbit": orbit, "robertson": robertson, "hires": hires}
    return small[name], {}


def main() -> None:
    """Solve, and print the seconds and the final state."""
    name, size, end, method, rtol, atol = sys.argv[1:]
    variables = 3 if name == "brusselator-1d" else 1
    initial = np.array(sys.stdin.read().split()[1:], float).reshape(variables, -1).T
    rates, options = problem(name, int(size))
    options |= {"method": method, "rtol": float(rtol), "atol": float(atol)}
    start = time.perf_counter()
    span = (0.0, float(end))
    solution = solve_ivp(rates, span, initial.ravel(), t_eval=span[1:], **options)
    seconds = time.perf_counter() - start
    print(seconds, *solution.y[:, -1].reshape(-1, variables).T.ravel())


if __name__ == "__main__":
    main()
