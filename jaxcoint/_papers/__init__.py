"""The five papers' Monte Carlo designs and published figures, and their comparison."""
