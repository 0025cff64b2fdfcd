"""Whether the last days of a series still wait for reports, as when cases are dated by test or by onset."""

import numpy as np
from scipy import linalg
from scipy.special import logsumexp

from regionopt.cases.national import PSEUDOCOUNT, priors
from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats

# The test uses at most the first number of days, and needs the second.
_MAX_DAYS = 6 * WEEK
_MIN_DAYS = 2 * WEEK
# The candidates for the delay from a case's date to its report are Weibull distributions: their scales in days, and
# their shapes. The smallest scale leaves the last day about three quarters complete.
_DELAY_SCALES = (0.8, 1.1, 1.5, 2.0, 2.7, 3.6, 4.8)
_DELAY_SHAPES = (1.0, 1.5, 2.2)
# The log Bayes factor from which the days count as incomplete. It is high because a holiday looks much the same.
_MIN_LOG_BAYES_FACTOR = 5.0
# A day with this share of its final count is complete enough to use. So is any before the last week.
_COMPLETE_SHARE = 0.95


def incomplete_days(daily: Floats) -> int:
    """How many of the country's last ``daily`` counts fall short of their trend in the way that delays explain."""
    counts = daily[-_MAX_DAYS:] + PSEUDOCOUNT
    if len(counts) < _MIN_DAYS:
        return 0
    ages = np.arange(len(counts), 0, -1)
    delayed = [-np.expm1(-((ages / scale) ** shape)) for scale in _DELAY_SCALES for shape in _DELAY_SHAPES]
    completeness = np.array([np.ones(len(counts)), *delayed])
    log_evidence = _log_evidence(counts, completeness)
    log_bayes_factor = logsumexp(log_evidence[1:]) - np.log(len(delayed)) - log_evidence[0]
    if log_bayes_factor < _MIN_LOG_BAYES_FACTOR:
        return 0
    likeliest = completeness[log_evidence.argmax()]
    return int((likeliest[-WEEK:] < _COMPLETE_SHARE).sum())


def _log_evidence(counts: Floats, completeness: Floats) -> Floats:
    """For each row of shares reported so far, with the log counts taken as normal around the national trend."""
    log_counts = np.log(counts)
    deviations = log_counts - log_counts.mean() - np.log(completeness)
    by_prior = []
    for prior in priors(len(counts)):
        root = np.linalg.cholesky(prior.trend + prior.noise + np.diag(1 / counts))
        standardised = linalg.solve_triangular(root, deviations.T, lower=True)
        by_prior.append(-(standardised**2).sum(axis=0) / 2 - np.log(root.diagonal()).sum())
    return np.asarray(logsumexp(by_prior, axis=0))
