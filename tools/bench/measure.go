//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// usage is what a program took, from its start to its exit.
type usage struct {
	cpu, wall float64 // seconds
	megabytes float64 // peak resident memory
	output    string
}

func measure(command *exec.Cmd) (usage, error) {
	var complaints strings.Builder
	command.Stderr = &complaints
	start := time.Now()
	output, err := command.Output()
	if err != nil {
		return usage{}, fmt.Errorf("%v: %w\n%s", command, err, complaints.String())
	}
	state := command.ProcessState
	return usage{
		cpu: (state.UserTime() + state.SystemTime()).Seconds(), wall: time.Since(start).Seconds(),
		megabytes: float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6, output: strings.TrimSpace(string(output)),
	}, nil
}

// once runs a program in the scratch folder, with more environment variables.
func (b *bench) once(environment []string, program string, args ...string) (usage, error) {
	command := exec.Command(program, args...)
	command.Dir, command.Env = b.folder, append(os.Environ(), environment...)
	return measure(command)
}

// best is the least time, and the most memory, of several runs.
func (b *bench) best(program string, args ...string) (best usage, err error) {
	for round := range b.rounds {
		run, err := b.once(nil, program, args...)
		if err != nil {
			return run, err
		}
		if round == 0 {
			best = run
		}
		best.cpu, best.wall, best.megabytes = min(best.cpu, run.cpu), min(best.wall, run.wall), max(best.megabytes, run.megabytes)
	}
	return best, nil
}

type object = map[string]any

func (b *bench) save(name string, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(b.folder, name), text, 0o600)
}

func graphOf(blocks object, connections ...string) object {
	return object{"blocks": blocks, "connections": connections}
}

// chainOf is a graph of the blocks in a row, with a null sink after them.
func chainOf(row ...object) object {
	blocks, chain := object{"end": object{"type": "null_sink"}}, ""
	for i, block := range row {
		name := fmt.Sprint("block", i)
		blocks[name], chain = block, chain+name+" -> "
	}
	return graphOf(blocks, chain+"end")
}

// record writes so many samples of known interference to ref.cf32, and what a receiver hears of it to rx.cf32.
func (b *bench) record(samples int, link object) error {
	link["type"], link["delay"], link["paths"] = "channel", 3, []object{{}, {"delay": 1, "gain_db": -10, "phase_deg": 90}}
	err := b.save("record.json", graphOf(object{
		"known": object{"type": "ki_generator", "key": "bench", "rate": rate, "bandwidth": 5e6, "samples": samples},
		"link":  link,
		"noise": object{"type": "awgn", "snr_db": 40},
		"ref":   object{"type": "file_sink", "path": "ref.cf32"},
		"rx":    object{"type": "file_sink", "path": "rx.cf32"},
	}, "known -> ref", "known -> link -> noise -> rx"))
	if err == nil {
		_, err = b.once(nil, b.flowrun, "record.json")
	}
	return err
}
