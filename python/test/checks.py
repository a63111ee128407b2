"""Statistical checks whose tolerances follow from the effective sample size."""

import numpy as np

# A right result fails one comparison about once in 150,000.
SIGMAS = 4.5


def agrees(draws, mean, sd, ess):
    """Whether each column has this mean and sd. The sd's error allows for a kurtosis of 6."""
    draws = np.asarray(draws)
    assert ess >= 200, "too few effective draws to tell anything"
    mean_error = np.abs(draws.mean(axis=0) - mean) / sd * np.sqrt(ess)
    sd_error = np.abs(draws.std(axis=0) / sd - 1) * np.sqrt(4 * ess / 5)
    return bool(np.all(mean_error < SIGMAS) and np.all(sd_error < SIGMAS))


def assert_posterior(draws, mean, sd, ess=2000):
    """Requires agreement, and that a mean or an sd that is wrong by twice the tolerance would not agree."""
    mean, sd, slack = np.asarray(mean), np.asarray(sd), 2 * SIGMAS / np.sqrt(ess)
    assert agrees(draws, mean, sd, ess), (np.mean(draws, axis=0), mean, np.std(draws, axis=0), sd)
    assert not agrees(draws, mean + slack * sd, sd, ess)
    assert not agrees(draws, mean, sd / (1 + 3 * slack), ess)


def assert_evidence(log_evidence, error, expected):
    """Requires agreement within an error bar that is small enough to catch a missing constant."""
    assert 0 <= error < 0.05
    assert abs(log_evidence - expected) < SIGMAS * error + 1e-9, (log_evidence, error, expected)
