"""Synthetic gaugings of a known control, and a calculator for printed equations."""

import numpy as np
import pandas as pd


def true_discharge(stage):
    return 12 * (np.asarray(stage) - 1) ** 1.7


def gauged(count=80, seed=0, noise=0.03):
    """Columns stage, discharge and time: one gauging every 45 days."""
    random = np.random.default_rng(seed)
    stage = 1 + np.exp(random.uniform(np.log(0.3), np.log(3), count))
    discharge = true_discharge(stage) * random.lognormal(0, noise, count)
    time = pd.date_range("2000-01-01", periods=count, freq="45D")
    return pd.DataFrame({"stage": stage, "discharge": discharge, "time": time})


def calculate(pieces, stages):
    """Work (upper stage, formula) pairs as a reader would."""

    def one(stage):
        formula = next(text for upper, text in pieces if upper is None or stage <= upper)
        return eval(formula.replace("^", "**"), {"h": float(stage)})

    return np.array([one(stage) for stage in stages], dtype=complex).real
