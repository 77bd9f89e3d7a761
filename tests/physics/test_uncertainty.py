import numpy as np
import pytest

from hqmm.physics.uncertainty import Uncertainty, rounded


def test_errors_are_those_of_least_squares_at_any_scale():
    design = np.random.default_rng(0).normal(size=(200, 3))
    units = np.array([1e-9, 1.0, 1e9])
    found = Uncertainty.of(design.T @ design / np.outer(units, units), ranges=units)
    expected = np.sqrt(np.linalg.inv(design.T @ design).diagonal()) * units
    np.testing.assert_allclose(found.errors(), expected)


def test_only_the_sum_of_two_twin_coordinates_has_an_error():
    found = Uncertainty.of(np.array([[100.0, 100, 0], [100, 100, 0], [0, 0, 400]]))
    np.testing.assert_allclose(found.errors(), [np.inf, np.inf, 0.05])
    np.testing.assert_allclose(found.errors(np.array([[1, 1, 0], [1, -1, 0]])), [0.1, np.inf])


def test_an_error_larger_than_the_range_is_no_error():
    found = Uncertainty.of(np.diag([1e-3, 1e-3]), ranges=[1, 1000])
    np.testing.assert_allclose(found.errors(), [np.inf, 1e-3**-0.5])


def test_the_sandwich_is_the_error_of_a_mean_whatever_variance_was_assumed():
    values, copies = np.array([0.0, 3.0, 10.0]), np.array([5, 2, 4])
    found = Uncertainty.of(np.array([[11.0]])).robust(values[:, None], copies)
    assert found.errors()[0] == pytest.approx(values.repeat(copies).std(ddof=1) / 11**0.5)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.5708602, 1.1e-5, "1.570860"),
        (1234.5, 250, "1230"),
        (2.51234e7, 3.1e4, "2.5123e+07"),
        (6.384e-5, 2e-7, "6.384e-05"),
        (-1e-9, 0.0996, "0.00"),
        (0.25, np.inf, "0.25"),
    ],
)
def test_a_value_is_rounded_by_its_error(value, error, text):
    assert rounded(value, error) == text
