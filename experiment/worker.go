package experiment

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/queue"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/scheduler"
)

// How long a worker waits, unless it is to stay.
const (
	serverPatience = 30 * time.Second
	leaderPatience = 10 * time.Minute
)

// Work runs trials for the sweep at options.Network until that has finished, or, with stay, for one sweep after another.
// It refuses another build of flowrun, and a graph that does more than read matching files and compute.
// It changes the SIMD tier of the whole process to the sweep's.
func Work(ctx context.Context, options Options, stay bool) error {
	options = options.withDefaults()
	if options.Network == nil || options.Network.URL == "" || options.Jobs == 0 {
		return refusal("a worker needs the URL of a sweep, and at least one job")
	}
	config := options.Network.config(options.Notice)
	if err := config.Check(); err != nil {
		return refusal("%v", err)
	}
	forServer, forLeader := serverPatience, leaderPatience
	if stay {
		forServer, forLeader = math.MaxInt64, math.MaxInt64
	}
	w, err := queue.Dial(ctx, config, forServer)
	if err != nil {
		return err
	}
	defer w.Close()
	for {
		err := w.Serve(ctx, options.Jobs, forLeader, func(terms []byte) (queue.Handler, error) {
			r, err := accept(terms, options.Run.MemoryLimit)
			if err != nil {
				return nil, fmt.Errorf("refusing the sweep: %s", err.Error())
			}
			options.Notice(fmt.Sprintf("running trials of %s, %d at a time, on %s", r.document.Name(), options.Jobs, platform()))
			return r.handle, nil
		})
		if err != nil {
			return err
		}
		if options.Notice("the sweep has finished"); !stay {
			return nil
		}
	}
}

// accept checks an offer against this machine.
func accept(terms []byte, memoryLimit int64) (*runner, error) {
	var o offer
	err := json.Unmarshal(terms, &o)
	switch {
	case o.Build != "" && o.Build != build():
		return nil, fmt.Errorf("it runs flowrun %s, and this is %s", o.Build, build())
	case err != nil || o.Build == "" || len(o.Recipe.Vary) > maxAxes ||
		slices.ContainsFunc(o.Recipe.Vary, func(a Axis) bool { return len(a.Values) == 0 }):
		return nil, errors.New("its description makes no sense")
	case o.Arch != runtime.GOARCH:
		return nil, fmt.Errorf("it runs on %s, which rounds otherwise than %s", o.Arch, runtime.GOARCH)
	case !slices.Contains(simd.Tiers(), o.Tier):
		return nil, fmt.Errorf("it uses the SIMD tier %s, which is not available here; start it with FLOWRUN_SIMD=%s", o.Tier, simd.Tiers()[len(simd.Tiers())-1])
	case o.Tier != simd.Tier():
		simd.Use(o.Tier)
	}
	for _, path := range slices.Sorted(maps.Keys(o.Inputs)) {
		switch sum, err := checksum(path); {
		case err != nil:
			return nil, err
		case sum == absent && o.Inputs[path] != absent:
			return nil, fmt.Errorf("it reads %s, which is not here", path)
		case sum != o.Inputs[path]:
			return nil, fmt.Errorf("%s here differs from the sweep's", path)
		}
	}
	document, err := file.FromFiles(o.Name, o.Files)
	if err != nil {
		return nil, err
	}
	r := &runner{document: document, recipe: o.Recipe, options: scheduler.Options{Seed: o.Seed, MemoryLimit: memoryLimit}, timeout: o.Timeout}
	r.vet = func(g *graph.Graph) error {
		for path := range inputsOf(g) {
			if o.Inputs[path] == "" {
				return fmt.Errorf("it has no checksum for %s", path)
			}
		}
		return fitForWorkers(g)
	}
	_, err = r.graph(0)
	return r, err
}
