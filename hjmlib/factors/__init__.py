"""Eigenvalues by Jacobi rotations, and the principal components of a history."""
