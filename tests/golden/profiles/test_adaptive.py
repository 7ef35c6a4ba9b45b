import numpy as np
import pytest
from scipy import signal

from isoline import Cleaner, IsolineError, Spec, clean
from isoline.golden.measure import metrics, signals


def noisy_ecg():
    x = signals.ecg(360, 60)
    return x, x + metrics.at_snr(signals.motion(360, 60) + signals.muscle(360, 60, 0.3), x, 0)


def test_adaptation_nears_the_reference_and_beats_the_fixed_filter():
    x, noisy = noisy_ecg()
    cleaner = Cleaner(360, profile="adaptive", reference=x)
    adapted = np.r_[cleaner.push(noisy[:777]), cleaner.push(noisy[777:]), cleaner.finish()]
    assert np.array_equal(adapted, clean(noisy, 360, profile="adaptive", reference=x))

    core, codes = Spec(profile="adaptive").core, np.rint(1000 * noisy).astype(np.int64)
    fixed = core.model()(codes, **core.idle_sides(len(codes))) / 1000
    assert metrics.snr_db(x, adapted) > metrics.snr_db(x, fixed) + 0.3

    def distance(y):
        """Returns the distance between the spectra, which the search minimises, measured here on the output."""
        wanted, found = (signal.welch(each, 360, nperseg=720)[1] for each in (x, y))
        return np.abs(found - wanted).sum()

    assert distance(adapted) < 0.8 * distance(fixed)


def test_the_default_reference_is_the_cleanest_frame():
    x, noisy = noisy_ecg()
    noisy[3600:5400] = x[3600:5400]
    assert np.array_equal(
        clean(noisy, 360, profile="adaptive"), clean(noisy, 360, profile="adaptive", reference=x[3600:5400])
    )


def test_a_reference_is_needed_live_and_refused_where_it_means_nothing():
    with pytest.raises(IsolineError, match="pass one as reference"):
        Cleaner(360, profile="adaptive")
    with pytest.raises(IsolineError, match="does not learn"):
        clean([1.0], 360, reference=[1.0])
