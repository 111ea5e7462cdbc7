"""A known-interference canceller for the exec block: per block of samples, find the carrier offset and fit a filter."""
import sys

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

BLOCK, TAPS = 16384, 12


def cancel(received, delayed):
    """Column k of delayed is the reference, k samples late."""
    size = 4 * BLOCK
    spectra = abs(np.fft.fft(received[:, None] * delayed.conj(), size, axis=0)) ** 2
    spectrum = spectra.sum(axis=1)
    peak = spectrum.argmax()
    before, at, after = spectrum[[peak - 1, peak, (peak + 1) % size]]
    offset = (peak + 0.5 * (before - after) / (before - 2 * at + after - 1e-30)) / size  # cycles per sample
    model = delayed * np.exp(2j * np.pi * offset * np.arange(len(received)))[:, None]
    return received - model @ np.linalg.lstsq(model, received, rcond=None)[0]


history = np.zeros(TAPS - 1, complex)
while data := sys.stdin.buffer.read(16 * BLOCK):
    received, reference = np.frombuffer(data, "<c8").reshape(-1, 2).T
    history = np.concatenate([history[1 - TAPS:], reference])
    cleaned = cancel(received, sliding_window_view(history, TAPS)[:, ::-1])
    sys.stdout.buffer.write(cleaned.astype("<c8").tobytes())
    sys.stdout.buffer.flush()
