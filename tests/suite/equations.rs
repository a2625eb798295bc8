//! Problems typed as equations or made of matrices.
