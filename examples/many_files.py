"""Spreads many files over a Dask cluster, and gathers their peaks in one table.

Usage: python many_files.py FOLDER OUT.csv [SCHEDULER]. Without a scheduler it starts a local cluster.
"""

import sys
from pathlib import Path

import pandas
from dask.distributed import Client

import unsmear


def peaks_of(path: Path) -> pandas.DataFrame:
    """A file that cannot be fitted gives one row with the reason, and does not stop the others."""
    try:
        return unsmear.fit(path).to_pandas().assign(file=path.name)
    except unsmear.Error as error:
        return pandas.DataFrame({"file": [path.name], "error": [str(error)]})


def main(folder: str, output: str, scheduler: str | None = None) -> None:
    paths = sorted(path.resolve() for path in Path(folder).iterdir() if path.is_file())
    with Client(scheduler) as client:
        table = pandas.concat(client.gather(client.map(peaks_of, paths)), ignore_index=True)
    table.to_csv(output, index=False)
    print(f"{len(table)} rows from {len(paths)} files")


if __name__ == "__main__":
    main(*sys.argv[1:])
