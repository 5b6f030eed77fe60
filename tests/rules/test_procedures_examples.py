import json
import re
import runpy

import numpy as np
import pytest

from bench_core import replay, run_until
from bench_core.planning.plan import make_plan


@pytest.mark.parametrize("goal", [{"precision": 0.02}, {"half_width": 0.1}])
def test_kim_convergence_stops_where_it_would_by_itself(goal, root, autoregression):
    kim = pytest.importorskip("kim_convergence")
    y = 5 + autoregression(50_000, 0.8, start=10)
    values = iter(y)
    report = kim.run_length_control(
        lambda count: np.fromiter(values, float, count),
        initial_run_length=1000,
        run_length_factor=1.5,
        relative_accuracy=goal.get("precision"),
        absolute_accuracy=goal.get("half_width"),
        fp="return",
        fp_format="json",
    )
    theirs = json.loads(report)
    wrapped = runpy.run_path(root / "examples" / "kim_convergence" / "kim_rule.py")["kim_rule"]
    ours = run_until([y], wrapped, **goal)
    assert ours.used == theirs["total_run_length"] > 1000
    assert ours.deleted == theirs["equilibration_step"]
    assert ours.interval[1] == pytest.approx(theirs["mean"] + theirs["upper_confidence_limit"])


def test_kim_convergence_enters_a_sequential_scenario(root):
    pytest.importorskip("kim_convergence")
    spec = root / "examples" / "kim_convergence" / "spec.yaml"
    [scenario] = make_plan(spec).scenarios
    decision = replay(spec, scenario.label, "kim_convergence", 0)
    assert decision.reliable
    assert np.ptp(decision.interval) / 2 <= 0.15
    assert decision.used < scenario.design.n


@pytest.mark.filterwarnings("error")
def test_the_simpy_model_stops_near_its_true_mean(root, capsys):
    pytest.importorskip("simpy")
    script = root / "examples" / "simpy_run_until" / "stop_when_precise.py"
    answer = runpy.run_path(script, run_name="__main__")["answer"]
    arm = np.ptp(answer.interval) / 2
    assert arm <= 0.1 * answer.estimate
    assert answer.estimate == pytest.approx(1, abs=2 * arm)  # four standard errors
    assert re.search(f"Simulated {answer.used:,} customers", capsys.readouterr().out)
