"""A model reads new rows as its own file was read, and suggested flags work as printed."""

import io
import shlex
from pathlib import Path

import pandas as pd
import pytest

from boostcp_core import InputError, ModelOptions, Settings, load, read_table, run_experiment
from boostcp_core.cli.main import main, parse
from boostcp_core.trust.remedies import Remedy
from boostcp_core.workspaces.recipe import Recipe

EXPORTS = Path(__file__).parents[1] / "tables/reading/exports"
QUICK = ModelOptions(baseline="none", max_rounds=2, n_jobs=1)


def test_predict_reads_units_and_percentages_as_in_training(boostcp):
    Path("train.xlsx").write_bytes((EXPORTS / "units_train.xlsx").read_bytes())
    assert boostcp("run train.xlsx --target y --max-rounds 2 --jobs 1 --model m").code == 0

    def predicted(rows):
        Path("new.csv").write_text(rows, encoding="utf-8")
        return boostcp("predict m new.csv").out

    header = "discount,weight,result\n"
    written = predicted(header + "5%,500000 g,-ve\n12%,0.8 t,+ve\n")
    assert written == predicted(header + "0.05,500 kg,-ve\n0.12,800,+ve\n")
    again = pd.read_csv(io.StringIO(predicted(written)))
    assert again.iloc[:, -4:-1].to_numpy().tolist() == again.iloc[:, 3:6].to_numpy().tolist()

    Path("new.csv").write_text(header + "5%,3 km,-ve\n")
    refused = boostcp("predict m new.csv")
    assert (refused.code, "'weight' held numbers in 'kg'" in refused.err) == (2, True)


def test_a_repaired_code_and_a_unit_reach_python_through_the_file(tmp_path):
    rows = "".join(f"{n % 9} kg,{n % 7 or -200},{n % 5}\n" for n in range(120))
    (tmp_path / "ab").write_text(f"weight,ozone,y\n{rows}")
    repair = Remedy("mark-missing", "", ("ozone",), -200)
    table = Recipe("upload", "air.csv", "ab", repairs=(repair,)).load(tmp_path)
    run_experiment(table, Settings("y", model=QUICK), diagnostics=False).model.save("m")
    new = read_table(b"ozone,weight\n-200,500 g\n3,1 kg\n", model=load("m")).frame
    assert (new["ozone"].isna().tolist(), new["weight"].tolist()) == ([True, False], [0.5, 1])
    with pytest.raises(InputError, match="fitted"):
        read_table(b"a\n1\n", model=QUICK.build())


def test_a_suggested_flag_works_for_a_name_with_a_hyphen(table, capsys):
    table.assign(**{"-log10(p)": 1}).to_csv("table.csv", index=False)
    line = ["run", "table.csv", "--target", "price", "--max-rounds", "1", "--baseline", "none"]
    main(line)
    (warning,) = [text for text in capsys.readouterr().err.splitlines() if "log10" in text]
    flags = shlex.split(warning.partition("Remedy: ")[2])
    assert parse([*line, *flags])[1].exclude == ["-log10(p)"]


def test_flags_choose_the_lines(boostcp, table):
    names, *rows = Path("table.csv").read_text().splitlines()
    Path("table.csv").write_text("\n".join([names, names.replace("price", "paid"), *rows]))
    flags = "--header-row 1 --last-header-row 2 --first-data-row 5"
    assert "'price paid'" in boostcp(f"run table.csv --target price-paid {flags}").err
