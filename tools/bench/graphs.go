//go:build linux

package main

import (
	"fmt"
	"strings"
)

func (b *bench) startUp() error {
	if err := b.save("empty.json", chainOf(object{"type": "null_source", "samples": 0})); err != nil {
		return err
	}
	printHeader("Command", "Elapsed, s", "CPU, s", "Peak, MB")
	for _, c := range []struct {
		title string
		args  []string
	}{
		{"a graph with no samples", []string{b.flowrun, "empty.json"}},
		{"`flowrun check df_kic`", []string{b.flowrun, "check", "df_kic"}},
		{"importing GNU Radio's `gr` and `blocks` into Python", []string{b.python, "-c", "from gnuradio import gr, blocks"}},
	} {
		run, err := b.best(c.args[0], c.args[1:]...)
		if err != nil {
			return err
		}
		printRow(c.title, fmt.Sprintf("%.3f", run.wall), fmt.Sprintf("%.3f", run.cpu), fmt.Sprintf("%.0f", run.megabytes))
	}
	return nil
}

// recorded stands for the length of a recording, which no variable sets.
const recorded = "samples"

var workloads = []struct {
	command string
	size    string // the variable that makes it longer
	usual   int
}{
	{"df_kic", "frames", 1},
	{"df_kic --set canceller=kic_tracker", "frames", 1},
	{"df_kic --set canceller=kic_smoother", "frames", 1},
	{"kic_recording --set rate=6.5e6", recorded, 2e6},
	{"wifi_underlay", "packets", 20},
	{"mimo_tx_noise", "frames", 500},
	{"ca_ofdm", "symbols", 1000},
	{"cfo_aware", "frames", 2000},
	{"obfuscation", "symbols", 1e5},
	{"qam_awgn", "symbols", 1e5},
}

func (b *bench) mainGraphs() error {
	printHeader("Graph", "Usual size", "Elapsed, s", "CPU, s", "Peak, MB", "Ten times: elapsed, s", "CPU, s", "Peak, MB")
	for _, w := range workloads {
		cells := []string{"`" + w.command + "`", fmt.Sprintf("%s: %d", w.size, w.usual)}
		for _, size := range []int{w.usual, 10 * w.usual} {
			args := strings.Fields(w.command)
			if w.size != recorded {
				args = append(args, "--set", fmt.Sprintf("%s=%d", w.size, size))
			} else if err := b.record(size, object{"cfo_hz": 1500, "sfo_ppm": 1.7, "linewidth_hz": 1}); err != nil {
				return err
			}
			run, err := b.best(b.flowrun, args...)
			if err != nil {
				return err
			}
			cells = append(cells, fmt.Sprintf("%.2f", run.wall), fmt.Sprintf("%.2f", run.cpu), fmt.Sprintf("%.0f", run.megabytes))
		}
		printRow(cells...)
	}
	return nil
}
