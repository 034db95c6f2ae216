import numpy as np
import pandas as pd
import pytest

import s3stats as s3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"low": 2, "high": 1}, r"low \(2\) must be less than high \(1\)"),
        ({"low": 1, "high": 1}, "must be less than"),
        ({"low": 0, "high": np.inf}, "high must be a finite number"),
        ({"low": "0", "high": 1}, "low must be a finite number"),
        ({}, "give low and high"),
        ({"low": 0, "high": 1, "default": 2}, "default must be between 0 and 1"),
        ({"low": 0, "high": 1, "step": 2}, "step must be above 0 and at most 1"),
        ({"low": 0, "high": 1, "direction": "sideways"}, "direction must be"),
        ({"levels": "AB"}, "levels must be a list"),
        ({"levels": ("A",)}, "levels must be a list"),
        ({"levels": ("A", "A ")}, "levels are the same"),
        ({"levels": ("A", "B"), "default": "C"}, "default must be 'A' or 'B'"),
        ({"levels": ("A", "B"), "low": 0}, "takes no low"),
    ],
)
def test_a_bad_factor_is_named_with_the_cause(arguments, message):
    with pytest.raises(s3.InputError, match=f"Factor 'f': .*{message}"):
        s3.Factor("f", **arguments)


def test_the_default_is_the_allowed_setting_nearest_the_centre():
    assert s3.Factor("f", 0.1, 0.2).default == 0.15
    assert s3.Factor("f", 0, 10, step=3).default == 6
    assert s3.Factor("f", 0, 1, step=1).default == 0


def test_every_way_of_giving_factors():
    expected = [s3.Factor("x1", -1, 1), s3.Factor("x2", -1, 1)]
    table = pd.DataFrame({"name": ["x1", "x2"], "low": -1, "high": 1})
    table.to_csv("f.csv", index=False)
    table.to_excel("f.xlsx", index=False)
    ranges = {"x1": (-1, 1), "x2": (-1, 1)}
    for given in (2, 2.0, ["x1", "x2"], ranges, table, "f.csv", "f.xlsx", expected):
        assert s3.S3(given).factors == expected


@pytest.mark.parametrize(
    ("low", "high", "middle"),
    [(-1, 1, 0.0), (0, 7, 3.5), (-9999, 10_000, 0.5), (0, 1_000_001, 500_000.0), (0.1, 0.2, 0.15)],
)
def test_the_default_is_the_midpoint_as_a_person_would_write_it(low, high, middle):
    assert s3.Factor("a", low, high).default == middle


def test_factors_given_by_name_are_those_from_minus_one_to_one():
    assert s3.S3(["a", "b"]).factors == [s3.Factor("a", -1, 1), s3.Factor("b", -1, 1)]
    with pytest.raises(s3.InputError, match="name must be text on one line"):
        s3.S3(["a", 3])
