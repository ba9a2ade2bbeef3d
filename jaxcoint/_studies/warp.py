"""The warp-speed method (Giacomini, Politis and White, 2013): the replications pool one draw each."""

from dataclasses import replace

import numpy as np

from jaxcoint._bootstrap import exceeding_count, sides
from jaxcoint._studies.ledger import Entry, Ledger


def pooled(entry: Entry, replications: int) -> Entry:
    """Return a test's results as if each replication had had the draws of all."""
    if entry.hypotheses.bootstrap is None:
        return entry
    hypotheses = replace(entry.hypotheses, bootstrap=replace(entry.hypotheses.bootstrap, draws=replications))
    record = entry.ledger.record(slice(replications))
    exceeding = np.zeros_like(record.exceeding)
    for j, null in enumerate(hypotheses.by_column):
        drawn = record.drawn[:, j] > 0
        draws = record.total[drawn & (record.failed[:, j] == 0), j]  # the sum of one draw is that draw
        short = [np.searchsorted(np.sort(x * draws), x * record.compared[:, j]) for x in sides(null.tail)]
        count = exceeding_count(drawn.sum() - np.array(short))  # failed draws count as exceeding
        # A sample that failed has made no draw, so the pool can be smaller than the study.
        scaled = (count + 1) * (replications + 1) / (drawn.sum() + 1) - 1
        exceeding[:, j] = np.minimum(scaled.round(), replications)
    ledger = Ledger(entry.ledger.targets, hypotheses.cutoffs(entry.tester.levels).max(), replace=False)
    ledger.add(
        np.arange(replications),
        np.tile(ledger.targets, (replications, 1)),
        record._replace(exceeding=exceeding),
    )
    return Entry(entry.tester, hypotheses, ledger)
