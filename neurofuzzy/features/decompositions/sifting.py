"""A fixed number of intrinsic mode functions from PyEMD. Importing this module takes a second."""

import numpy as np
import PyEMD
from scipy.interpolate import splev, splrep


class _QuickEMD(PyEMD.EMD):
    """PyEMD's own not-a-knot envelopes through FITPACK, which has far less overhead a call."""

    def spline_points(self, T: np.ndarray, extrema: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        positions, heights = extrema
        if len(positions) <= 3:
            return super().spline_points(T, extrema)
        times = T[(positions[0] <= T) & (positions[-1] >= T)]
        return times, splev(times, splrep(positions, heights, s=0))


def sift(signal: np.ndarray, n_imfs: int, method: str, trials: int, seed: int) -> np.ndarray:
    """(rows, n_imfs) for a standardised signal, fastest mode first; absent modes are zero."""
    imfs = np.zeros((len(signal), n_imfs))
    if not _oscillates(signal):
        return imfs  # CEEMDAN would report the trend itself as the first mode
    if method == "emd":
        found = _emd(signal, n_imfs)
    elif method == "eemd":
        found = _eemd(signal, n_imfs, trials, seed)
    else:
        found = _ceemdan(signal, n_imfs, trials, seed)
    imfs[:, : len(found)] = found.T
    return imfs


def _oscillates(signal: np.ndarray) -> bool:
    steps = np.diff(signal)
    turns = np.count_nonzero(np.diff(np.sign(steps[steps != 0])))
    return bool(turns > 2)


def _emd(signal: np.ndarray, n_imfs: int) -> np.ndarray:
    sifter = _QuickEMD()
    sifter.emd(signal, max_imf=n_imfs)
    return sifter.get_imfs_and_residue()[0]


def _eemd(signal: np.ndarray, n_imfs: int, trials: int, seed: int) -> np.ndarray:
    ensemble = PyEMD.EEMD(trials, ext_EMD=_QuickEMD(), parallel=False, separate_trends=True)
    ensemble.noise_seed(seed)
    ensemble.eemd(signal, max_imf=n_imfs)
    # PyEMD averages a mode over the trials that found it; the others must count as zero.
    *modes, _trends = ensemble.all_imfs.values()
    return np.reshape([mode.sum(axis=0) / trials for mode in modes], (-1, len(signal)))


def _ceemdan(signal: np.ndarray, n_imfs: int, trials: int, seed: int) -> np.ndarray:
    ensemble = PyEMD.CEEMDAN(trials, ext_EMD=_QuickEMD(), parallel=False, seed=seed)
    return ensemble.ceemdan(signal, max_imf=n_imfs)[:-1]
