"""Means, intervals, tests and ANOVA on plain arrays, which the report and the tuner share.

Nothing here imports pandas or matplotlib. Gaps come from `skerry.datasets.costs`, since the stored
rows and their summary need them too.
"""
