"""A million trials of the register of 30 risks, as an analyst would write them in NumPy."""

import numpy as np

COUNT = 1_000_000
generator, totals = np.random.default_rng(1), np.zeros(COUNT)
for k in range(30):
    occurs = generator.random(COUNT) < (2 + k % 7) / 10
    totals += np.where(occurs, generator.triangular(10 + k, 20 + k, 60 + 2 * k, COUNT), 0)
print(totals.mean(), np.percentile(totals, [5, 50, 95]))
