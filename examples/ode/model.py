"""The log posterior of an SIR epidemic, given daily counts of the infected."""

import csv
import math
import sys
from collections.abc import Iterator

POPULATION, FIRST_CASES, STEP = 1000, 5, 0.25

with open("outbreak.csv") as file:
    LOG_COUNTS = [math.log(float(row["infected"])) for row in csv.DictReader(file)]


def log_infected(beta: float, gamma: float) -> Iterator[float]:
    """Solves for log S and log I by the classical Runge-Kutta method, and yields log I each day."""

    def slope(s: float, i: float) -> tuple[float, float]:
        return -beta * math.exp(i) / POPULATION, beta * math.exp(s) / POPULATION - gamma

    s, i = math.log(POPULATION - FIRST_CASES), math.log(FIRST_CASES)
    while True:
        for _ in range(round(1 / STEP)):
            s1, i1 = slope(s, i)
            s2, i2 = slope(s + STEP / 2 * s1, i + STEP / 2 * i1)
            s3, i3 = slope(s + STEP / 2 * s2, i + STEP / 2 * i2)
            s4, i4 = slope(s + STEP * s3, i + STEP * i3)
            s += STEP / 6 * (s1 + 2 * s2 + 2 * s3 + s4)
            i += STEP / 6 * (i1 + 2 * i2 + 2 * i3 + i4)
        yield i


def log_posterior(beta: float, gamma: float, sigma: float) -> float:
    """The counts are log-normal. The rates have flat priors, and sigma an exponential one."""
    if sigma <= 0:
        return -math.inf
    misfit = math.hypot(*(seen - model for seen, model in zip(LOG_COUNTS, log_infected(beta, gamma), strict=False)))
    return -0.5 * (misfit / sigma) * (misfit / sigma) - len(LOG_COUNTS) * math.log(sigma) - sigma


for line in sys.stdin:
    print(log_posterior(*map(float, line.split())), flush=True)
