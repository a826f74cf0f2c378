"""Load this export with its types, labels and missing codes. Needs pandas.

    from load import load_study
    study = load_study()

A special code becomes missing, and its meaning goes into a column named like `voided_special`.
Clock times are minutes after midnight. `table.attrs["labels"]` has the columns' labels.
With `labels=False`, codes stay numbers.
"""

from pathlib import Path

import pandas as pd

HERE = Path(__file__).parent
# The apostrophe that keeps a spreadsheet from running text as a formula.
GUARD = "^'('*(?:[\t\r\n]|[\\s\xa0]*[-=+@\uff0d\uff1d\uff0b\uff20]))"


def read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype="string", keep_default_na=False, na_values=[""])
    for name in table:
        table[name] = table[name].str.replace(GUARD, r"\1", regex=True)
    return table


def typed(text: pd.Series, kind: str) -> pd.Series:
    if kind in ("code", "integer", "days"):
        return text.astype("Int64")
    if kind == "decimal":
        return text.astype("Float64")
    if kind in ("date", "moment"):
        return pd.to_datetime(text, format="ISO8601", utc=kind == "moment")
    if kind == "time":
        clock = text.str.extract(r"(\d+):(\d+) ([AP])M")
        hour = clock[0].astype("Int64") % 12 + 12 * (clock[2] == "P").astype("Int64")
        return 60 * hour + clock[1].astype("Int64")
    return text


def named(text: pd.Series, codes: pd.DataFrame) -> pd.Series:
    meanings = dict(zip(codes.code, codes.label, strict=True))
    return text.map(meanings).astype(pd.CategoricalDtype(list(meanings.values())))


def load_study(folder: str | Path = HERE, labels: bool = True) -> dict[str, pd.DataFrame]:
    book = read(Path(folder, "codebook.csv"))
    codes = read(Path(folder, "codebook_codes.csv"))
    lists = dict(list(codes[codes.wording.isna()].groupby(["table", "column", "special"])))
    study = {}
    for name, columns in book.groupby("table", sort=False):
        texts, table = read(Path(folder, f"{name}.csv")), {}
        for column, kind in zip(columns.column, columns.type, strict=True):
            text = texts[column]
            listed, special = lists.get((name, column, "0")), lists.get((name, column, "1"))
            answers = text if special is None else text.mask(text.isin(special.code))
            # A scale with an unnamed step stays a number.
            if labels and listed is not None and listed.label.nunique() == len(listed):
                table[column] = named(answers, listed)
            else:
                table[column] = typed(answers, kind)
            if special is not None:
                table[f"{column}_special"] = named(text, special)
        study[name] = pd.DataFrame(table)
        study[name].attrs["labels"] = dict(zip(columns.column, columns.label, strict=True))
    return study


if __name__ == "__main__":
    for title, loaded in load_study().items():
        print(f"{title}: {len(loaded)} rows")
