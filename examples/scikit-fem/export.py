"""Export quadratic finite elements on an L-shaped domain into the working directory."""

import numpy as np
from scipy.io import mmwrite
from skfem import Basis, ElementTriP2, MeshTri
from skfem.models.poisson import laplace, mass


def main() -> None:
    """Write the matrices and the initial state, without the nodes where u = 0."""
    basis = Basis(MeshTri.init_lshaped().refined(3), ElementTriP2())
    free = basis.complement_dofs(basis.get_dofs())
    for name, form in [("mass", mass), ("stiffness", laplace)]:
        mmwrite(f"{name}.mtx", form.assemble(basis)[free][:, free])
    x, y = basis.doflocs[:, free]
    np.save("initial.npy", np.exp(-20 * ((x + 0.4) ** 2 + (y + 0.4) ** 2)))


if __name__ == "__main__":
    main()
