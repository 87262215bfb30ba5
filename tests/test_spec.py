"""The options: what is refused, and how messages name them."""

import re

import pytest

from netcordon.errors import InputError
from netcordon.spec import ProblemSpec, ReadOptions, SolveSpec, TableOptions
from netcordon.spec.keywords import as_keywords


@pytest.mark.parametrize(
    ("spec", "options", "cause"),
    [
        (ProblemSpec, {"min_trafic": 1}, "did you mean 'min_traffic'?"),
        (ProblemSpec, {"p": True}, "--p is True"),
        (ProblemSpec, {"model": "sir"}, "--model is 'sir'; it must be 'contact' or 'people'"),
        (ProblemSpec, {"beta": 0, "r0": 2}, "--beta and --r0 exclude"),
        (ProblemSpec, {"delta": 1, "infectious_period": 2}, "--infectious-period exclude"),
        (ProblemSpec, {"away": 0.5}, "--away needs --model people"),
        (ProblemSpec, {"latent_period": 2}, "--latent-period needs --model people"),
        (ProblemSpec, {"objective": "cases", "initial": "a"}, "cases needs --horizon"),
        (ProblemSpec, {"horizon": 3}, "only be used with --objective cases"),
        (SolveSpec, {"cap": {"vaccine": 1}}, "resource 'vaccine'; did you mean 'vaccines'?"),
        (SolveSpec, {"cap": {"traffic": -1}}, "zero or more"),
        (SolveSpec, {"budget": "-5%"}, "--budget is '-5%'"),
        (SolveSpec, {"solver": []}, "one or more"),
        (TableOptions, {"node_column": "id"}, "--node-column needs a node table"),
        (ReadOptions, {"weight": "w", "unweighted": True}, "--weight and --unweighted exclude"),
    ],
)
def test_a_bad_option_is_named(spec, options, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        spec.of(options)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--scale is 0; it must", "scale is 0; it must"),
        ("with --weight, or give --unweighted.", "with `weight`, or give unweighted=True."),
        ("--header or --no-header.", "header=True or header=False."),
        ("--source 2 --target 3 --unweighted;", "source=2, target=3, unweighted=True;"),
        ("--source state,county.", "source='state,county'."),
        ("(such as --scale 1e-06).", "(such as scale=1e-06)."),
        ("--decimal . or --decimal ,", "decimal='.' or decimal=','"),
        ("--where 'SEATS>0'.", "where='SEATS>0'."),
        (
            "give --model people, or --self-loops drop.",
            "give model='people', or self_loops='drop'.",
        ),
        ("--cap traffic=3 is low", "cap={'traffic': 3} is low"),
        ("node '--scale' and --out", "node '--scale' and --out"),
    ],
)
def test_flags_become_keywords(flags, keywords):
    assert as_keywords(flags) == keywords
