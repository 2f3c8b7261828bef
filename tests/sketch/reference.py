"""Slow, obvious sketches and a two-sample test, which the fast paths are held to."""

import itertools

import numpy as np
import scipy  # `stats` loads at first use: each spawned worker imports this file

import sketch

LEVEL = 1e-6


def plain_errors(design, x, rng, trials):
    """(trials, n) errors, from explicit columns, signs and counters."""
    x = np.asarray(x, dtype=float)
    shape = (trials, design.rows, x.size)
    columns = rng.integers(design.columns, size=shape)
    signed = isinstance(design, sketch.CountSketch)
    signs = rng.choice([-1, 1], size=shape) if signed else np.ones(shape)
    return errors_under(columns, signs, x, np.median if signed else np.min)


def errors_under(columns, signs, x, combine):
    trial, row, _ = np.indices(columns.shape)
    counters = np.zeros((*columns.shape[:2], columns.max() + 1))
    np.add.at(counters, (trial, row, columns), signs * x)
    return combine(signs * counters[trial, row, columns], axis=1) - x


def every_error(design, x):
    """The errors under every hash function, all equally likely."""
    signed = isinstance(design, sketch.CountSketch)
    choices = list(itertools.product(range(design.columns), [-1, 1] if signed else [1]))
    picks = np.indices([len(choices)] * (design.rows * len(x))).reshape(design.rows, len(x), -1)
    columns, signs = np.moveaxis(np.array(choices)[np.moveaxis(picks, -1, 0)], -1, 0)
    return errors_under(columns, signs, np.array(x, float), np.median if signed else np.min)


def same_law(first, second):
    """Whether two samples of rows pass a chi-squared test of one joint, discrete law."""
    both = np.concatenate([first, second]).reshape(len(first) + len(second), -1) + 0.0
    _, cells, totals = np.unique(both, axis=0, return_inverse=True, return_counts=True)
    cells = np.where(totals[cells.ravel()] < 20, -1, cells.ravel())
    sample = np.arange(len(both)) < len(first)
    table = scipy.stats.contingency.crosstab(sample, cells).count
    assert table.shape[1] >= 2, "the outcomes are too scattered to compare"
    return scipy.stats.chi2_contingency(table).pvalue > LEVEL


def has_rate(events, chance):
    return scipy.stats.binomtest(int(events.sum()), events.size, chance).pvalue > LEVEL
