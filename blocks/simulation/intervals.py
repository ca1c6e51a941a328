"""Confidence intervals for error rates, where errors may come in bursts."""

CONFIDENCE = 0.95


def interval(errors: int, trials: int, groups: int, squares: int) -> tuple[float, float]:
    """The Clopper-Pearson interval on the effective number of trials, after Korn and Graubard.

    The trials fall into `groups` equal, independent groups, and `squares` sums the square of each group's errors.
    Bursts raise the variance above the binomial's by some factor, which leaves the trials worth that many times
    fewer. With no errors there is no burst to measure, so each group counts as one trial.

    >>> low, high = interval(100, 10**6, 10**6, 100)
    >>> print(f"{low:.3e} {high:.3e}")
    8.136e-05 1.216e-04
    """
    from scipy import special

    tail = (1 - CONFIDENCE) / 2
    effective = float(groups)
    if 0 < errors < trials and 1 < groups < trials:
        burstiness = (squares * groups - errors**2) * trials / (groups * errors * (trials - errors))
        # The variance is itself an estimate, and a poor one from few groups.
        caution = (special.stdtrit(groups - 1, tail) / special.ndtri(tail)) ** 2 * groups / (groups - 1)
        effective = max(effective, trials / (max(burstiness, 1) * caution))
    wrong, right = effective * errors / trials, effective * (trials - errors) / trials
    nudge = 1 + 1e-12  # SciPy 1.17 inverts wrongly where the first argument is exactly 1000 and the second is huge
    low = special.betaincinv(wrong * nudge, right + 1, tail) if wrong else 0.0
    high = special.betaincinv((wrong + 1) * nudge, right, 1 - tail) if right else 1.0
    return float(low), float(high)
