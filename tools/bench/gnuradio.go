//go:build linux

package main

import (
	_ "embed"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/simd"
)

//go:embed peer/gnuradio_side.py
var peerScript string

const rate = 6.5e6

// contest is one row of the comparison.
type contest struct {
	title   string
	samples int
	graph   object // or nil, and args name a shipped one
	args    []string

	peerWork    string
	peerSamples int
}

var filterTaps = fir.Lowpass(64, 0.2, 5)

func contests() []contest {
	onZeros := func(title, peerWork string, samples, peerSamples int, blocks ...object) contest {
		source := object{"type": "null_source", "samples": samples}
		return contest{title: title, samples: samples, graph: chainOf(append([]object{source}, blocks...)...), peerWork: peerWork, peerSamples: peerSamples}
	}
	canceller := func(name string) contest {
		const samples = 6e7
		looped := func(path string) object {
			return object{"type": "file_source", "path": path, "rate": rate, "repeat": true}
		}
		return contest{title: "`" + name + "`, against a 16-tap LMS", samples: samples, peerWork: "lms", peerSamples: 2e6, graph: graphOf(object{
			"rx": looped("rx.cf32"), "ref": looped("ref.cf32"), "head": object{"type": "head", "samples": samples},
			"kic": object{"type": name}, "end": object{"type": "null_sink"},
		}, "rx -> head -> kic.in", "ref -> kic.reference", "kic -> end")}
	}
	multiply := object{"type": "multiply_const", "value": []float64{math.Cos(0.9), math.Sin(0.9)}}
	return []contest{
		onZeros("ten multiplies in a row", "multiply", 1e9, 1e8, slices.Repeat([]object{multiply}, 10)...),
		onZeros("64-tap filter, against an FFT filter", "filter", 5e8, 1e8, object{"type": "fir", "taps": filterTaps}),
		onZeros("FFT of 1024", "fft", 1<<30, 1<<28, object{"type": "fft", "size": 1024}),
		{title: "Gaussian noise", samples: 2e8, graph: chainOf(object{"type": "noise_source", "samples": 2e8}), peerWork: "noise", peerSamples: 1e7},
		onZeros("resampling by 3/2", "resample", 2e8, 2e7, object{"type": "resample", "up": 3, "down": 2}),
		canceller("vss_fo_lms"),
		canceller("kic_tracker"),
		{
			title: "the whole `df_kic` link with `kic_tracker`, against the same", samples: 5 * 5000 * 272, peerWork: "lms", peerSamples: 2e6,
			args: []string{"df_kic", "--set", "frames=5", "--set", "canceller=kic_tracker"},
		},
	}
}

func (b *bench) besideGNURadio() error {
	version, err := b.once(nil, b.python, "-c", peerScript, "version")
	if err != nil {
		return fmt.Errorf("%s cannot import gnuradio; install it, or give -python", b.python)
	}
	// A whole number of carrier cycles lets the recording repeat without a jump.
	const looped = 1 << 18
	if err := b.record(looped, object{"cfo_hz": 60 * rate / looped}); err != nil {
		return err
	}
	if err := b.save("taps.json", filterTaps); err != nil {
		return err
	}
	tiers, titles := []string{simd.Tier()}, []string{"Work, in MS per CPU second", "GNU Radio " + version.output, "flowrun", "Ratio"}
	if simd.AVX512 {
		tiers, titles = append(tiers, "avx2"), append(titles, "flowrun held to AVX2")
	}
	printHeader(titles...)
	for _, c := range contests() {
		theirs, ours, err := b.hold(c, tiers)
		if err != nil {
			return err
		}
		cells := []string{c.title, megasamples(theirs), megasamples(ours[0]), fmt.Sprintf("%.1f", ours[0]/theirs)}
		for _, pace := range ours[1:] {
			cells = append(cells, megasamples(pace))
		}
		printRow(cells...)
	}
	return nil
}

// hold lets the sides take turns, so that both meet the same load. It returns samples per CPU second.
func (b *bench) hold(c contest, tiers []string) (theirs float64, ours []float64, err error) {
	if c.graph != nil {
		if c.args, err = []string{"contest.json"}, b.save("contest.json", c.graph); err != nil {
			return 0, nil, err
		}
	}
	ours = make([]float64, len(tiers))
	for range b.rounds {
		run, err := b.once(nil, b.python, "-c", peerScript, c.peerWork, fmt.Sprint(c.peerSamples))
		if err != nil {
			return 0, nil, err
		}
		pace, err := strconv.ParseFloat(run.output, 64)
		if err != nil {
			return 0, nil, fmt.Errorf("the GNU Radio side printed %q", run.output)
		}
		theirs = max(theirs, pace)
		for i, tier := range tiers {
			if run, err = b.once([]string{"FLOWRUN_SIMD=" + tier}, b.flowrun, c.args...); err != nil {
				return 0, nil, err
			}
			ours[i] = max(ours[i], float64(c.samples)/run.cpu)
		}
	}
	return theirs, ours, nil
}

func megasamples(perSecond float64) string {
	if perSecond < 20e6 {
		return fmt.Sprintf("%.1f", perSecond/1e6)
	}
	return fmt.Sprintf("%.0f", perSecond/1e6)
}
