"""The time of a year's DCP backtest of each classic model. Run as `python -m benchmarks.classic_speed`."""

import time

from threadpoolctl import threadpool_limits

from benchmarks.real_data import polish_inputs
from slfcore.evaluation.backtesting import backtest
from slfcore.settings import Settings


def main() -> None:
    inputs = polish_inputs()
    print("Processor time of the DCP backtest of 2018, with bands, from an empty cache, on one thread")
    for model in ("robust-regression", "vanilla", "peak-tree", "weekly-drift"):
        with threadpool_limits(1):
            started_s = time.process_time()
            backtest(inputs, Settings(), "dcp", "2017-12-31", "2018-12-30", models=[model])
            print(f"{model:<20}{time.process_time() - started_s:5.1f} s")


if __name__ == "__main__":
    main()
