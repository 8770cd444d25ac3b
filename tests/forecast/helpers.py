import numpy as np

from slfcore import timeline
from slfcore.area import POLAND
from slfcore.history import Archive


def at(text):
    return timeline.parse_time(text, POLAND.timezone)


def numbers(forecast):
    return forecast.curve, forecast.daily, forecast.months, forecast.fallback


def truth_with_noise(inputs, share, seed):
    """Return a curve function that is right but for independent noise: a model of known skill."""
    everything = Archive(inputs).at(at("2100-01-01"))

    def curve(history, days):
        true_mw = everything.load_on(days.start, days.stop)
        return true_mw * (
            1 + share * np.random.default_rng([seed, history.today]).standard_normal(true_mw.shape)
        )

    return curve
