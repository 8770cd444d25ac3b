"""The heating and cooling degree functions, and the choice of their thresholds."""

from itertools import product

import numpy as np

from slfcore.arrays import Floats

# Candidates for (T1, T2): where the load starts to respond, and from where it does so linearly.
_COOLING_C = np.array([(start, start + span) for start, span in product(range(10, 31, 2), (4, 8, 16))], float)
_HEATING_C = np.array([(start, start - span) for start, span in product(range(4, 25, 2), (4, 8, 16))], float)


def degree_function(temperature_c: Floats, thresholds_c: Floats) -> Floats:
    """Return degrees: none up to T1, a parabola from there to T2, and a line beyond.

    ``thresholds_c`` is [..., (T1, T2)]. T2 above T1 makes it cooling, and T2 below T1 heating.
    """
    start_c, span_c = thresholds_c[..., 0], thresholds_c[..., 1] - thresholds_c[..., 0]
    past_c, width_c = np.maximum((temperature_c - start_c) * np.sign(span_c), 0), np.abs(span_c)
    return np.where(past_c < width_c, past_c**2 / (2 * width_c), past_c - width_c / 2)


def choose_thresholds(temperature_c: Floats, peak: Floats, calendar_terms: Floats) -> Floats:
    """Return [(cooling, heating), (T1, T2)] that explain most of what the calendar leaves of the peaks.

    The paper reads them off a plot of load against temperature.
    """
    candidates = degree_function(temperature_c[:, None], np.vstack([_COOLING_C, _HEATING_C]))
    columns = np.column_stack([candidates, peak])
    left = columns - calendar_terms @ np.linalg.lstsq(calendar_terms, columns)[0]
    # The ridge keeps a function that only a day or two have reached from being chosen for them.
    gram = left.T @ left + 10 * np.eye(columns.shape[1])
    pairs = np.array(list(product(range(len(_COOLING_C)), range(len(_COOLING_C), candidates.shape[1]))))
    moments = gram[pairs, -1]
    slopes = np.linalg.solve(gram[pairs[:, :, None], pairs[:, None, :]], moments[..., None])[..., 0]
    return np.asarray(np.vstack([_COOLING_C, _HEATING_C])[pairs[(slopes * moments).sum(axis=1).argmax()]])
