import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.integrate import quad
from support import made_up_rates

import hjmlib as hjm

squares = st.integers(1, 8).flatmap(
    lambda n: arrays(float, (n, n), elements=st.floats(-1, 1).map(lambda x: round(x, 12)))
)


@given(squares, st.integers(-100, 100))
def test_jacobi_agrees_with_lapack_at_any_scale(square, power):
    A = (square + square.T) * 10.0**power
    values, V = hjm.jacobi(A)
    tolerance = 1e-13 * np.abs(A).max()
    assert values == pytest.approx(np.linalg.eigvalsh(A)[::-1], rel=0, abs=tolerance)
    assert V * values @ V.T == pytest.approx(A, rel=0, abs=tolerance)
    assert np.allclose(V.T @ V, np.eye(len(A)), rtol=0, atol=1e-13)


def test_the_sample_has_level_slope_and_curvature(history):
    pca = hjm.principal_components(history)
    sign_changes = (np.diff(np.sign(pca.eigenvectors[:, :3]), axis=0) != 0).sum(axis=0)
    assert sign_changes.tolist() == [0, 1, 2]
    assert pca.explained[:3].sum() == pytest.approx(0.91, abs=0.005)
    assert pca.eigenvalues.sum() == pytest.approx(252 * history.changes().var().sum())


@pytest.mark.parametrize("method", ["spline", "raw", "polynomial"])
@pytest.mark.parametrize("tenors", [(0.5, 1, 2, 5), (0.5, 1, 2, 3, 5, 7, 10, 20), range(1, 26)])
def test_fits_are_flat_outside_and_integrated_from_zero(method, tenors):
    pca = hjm.principal_components(hjm.make_history(made_up_rates(tenors=tenors) / 100))
    vol = hjm.fit_volatility(pca, 2, method)
    assert vol(0, [0, 40]) == pytest.approx(vol(0, pca.tenors[[0, -1]]))
    for tau in (0.2, 3.3, 40):
        area = quad(lambda u: vol(0, u)[1], 0, tau, points=pca.tenors[pca.tenors < tau], limit=200)
        assert vol.integral(0, tau)[1] == pytest.approx(area[0], abs=1e-11)


def test_the_default_fit_follows_the_first_factor_and_a_polynomial_is_least_squares(history):
    pca = hjm.principal_components(history)
    assert hjm.fit_volatility(pca)(0, pca.tenors) == pytest.approx(pca.loadings(3), abs=2e-4)
    cubic = np.polyval(np.polyfit(pca.tenors, pca.loadings(2)[1], 3), pca.tenors)
    fit = hjm.fit_volatility(pca, 2, "polynomial", [0, 3])(0, pca.tenors)
    assert fit[0] == pytest.approx(pca.loadings(1).mean())
    assert fit[1] == pytest.approx(cubic)
