"""A table of measured combinations as a live experiment. Its last column is the response."""

import pandas as pd

RUNS, ROUNDS = 50, 5


class TableLab:
    def __init__(self, path):
        table = pd.read_csv(path)
        self.names = list(table.columns[:-1])
        self.settings = {name: sorted(set(table[name].tolist())) for name in self.names}
        self.numeric = set(table.select_dtypes("number"))
        self._measured = table.set_index(self.names).iloc[:, 0]

    def __call__(self, runs):
        return self._measured.loc[list(zip(*(runs[n] for n in self.names), strict=True))].to_numpy()
