"""A standard normal, as an external program."""

import sys

for line in sys.stdin:
    print(-0.5 * sum(float(word) ** 2 for word in line.split()), flush=True)
