"""Another package's run-length control as a sequential rule. Needs `pip install kim-convergence`.

The package pulls data through a callback, where a rule is shown the data so far. So each look
replays it from the start, up to the end of those data.

It starts from 1,000 observations and grows by 1.5, where the package's defaults are 10,000 and 1.
"""

import json

from kim_convergence import CRError, run_length_control

from bench_core import Decision, rule


@rule(name="kim_convergence")
def kim_rule(y, precision, half_width, *, start: int = 1000, growth: float = 1.5) -> Decision:
    """kim-convergence's run_length_control: each extension is `growth` times the one before."""
    n, run_to = len(y), None
    if precision or half_width:
        run_to = extension = start
        while run_to <= n:
            extension = max(1, int(extension * growth))
            run_to += extension
        if n < start:
            return Decision(0, "too_short", run_to=run_to)
    try:
        found = replayed(y, start if run_to else n, growth)
    except CRError:  # it found no end to the warm-up, or too little data after it
        return Decision(n // 2, "too_short", run_to=run_to)
    mean, arm = found["mean"], found["upper_confidence_limit"]
    is_settled = found["equilibration_detected"]
    return Decision(
        found["equilibration_step"],
        "ok" if is_settled else "too_short",
        estimate=mean,
        interval=(mean - arm, mean + arm),
        reliable=is_settled,
        run_to=run_to,
    )


def replayed(y, start, growth):
    given = 0

    def more(count):
        nonlocal given
        given += count
        return y[given - count : given].copy()

    # Its test of the half-width is the host's, which has failed at every earlier look. So it is
    # set a goal that it cannot meet, and reports on all the data.
    report = run_length_control(
        more,
        initial_run_length=start,
        run_length_factor=growth,
        maximum_run_length=len(y),
        maximum_equilibration_step=len(y) - 1,
        minimum_number_of_independent_samples=len(y) + 1,
        relative_accuracy=None,
        absolute_accuracy=1e-4,
        fp="return",
        fp_format="json",
    )
    return json.loads(report)
