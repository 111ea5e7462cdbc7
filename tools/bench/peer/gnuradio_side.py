"""Times one GNU Radio flowgraph: gnuradio_side.py WORK SAMPLES prints samples per CPU second.

GNU Radio gets every advantage: the best of two large buffer sizes counts, and its start-up does not.
"""
import cmath
import json
import sys
import time

from gnuradio import analog, blocks, digital, fft, filter, gr

ITEM = gr.sizeof_gr_complex


def chain(work):
    """Returns the source, the blocks after it, and the samples in one item."""
    if work == "noise":
        return analog.noise_source_c(analog.GR_GAUSSIAN, 1.0, 1), [], 1
    if work == "fft":
        return blocks.null_source(1024 * ITEM), [fft.fft_vcc(1024, True, [], False, 1)], 1024
    if work == "lms":
        rule = digital.adaptive_algorithm_lms(digital.constellation_qpsk().base(), 1e-4).base()
        return blocks.file_source(ITEM, "rx.cf32", True), [digital.linear_equalizer(16, 1, rule, True, [], "")], 1
    if work == "multiply":
        stages = [blocks.multiply_const_cc(cmath.exp(0.9j)) for _ in range(10)]
    elif work == "filter":
        with open("taps.json") as taps:
            stages = [filter.fft_filter_ccf(1, json.load(taps))]
    else:
        stages = {"resample": [filter.rational_resampler_ccf(3, 2)]}[work]
    return blocks.null_source(ITEM), stages, 1


def pace(work, samples, buffer):
    source, stages, width = chain(work)
    stages = [source, blocks.head(width * ITEM, samples // width)] + stages
    for stage in stages:
        stage.set_min_output_buffer(0, buffer // width)
    graph = gr.top_block()
    graph.connect(*stages, blocks.null_sink(width * ITEM))
    start = time.process_time()
    graph.run()
    return samples / (time.process_time() - start)


if sys.argv[1] == "version":
    print(gr.version())
else:
    gr.logging().set_default_level(gr.log_levels.err)
    print(max(pace(sys.argv[1], int(sys.argv[2]), buffer) for buffer in (1 << 16, 1 << 18)))
