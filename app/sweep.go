package app

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/experiment"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/units"
)

func init() {
	commands = append(commands, func() *cli.Command {
		return &cli.Command{
			Name: "sweep", Usage: "run a graph over a grid of settings, with intervals and plots", ArgsUsage: "GRAPH", Action: sweepGraph,
			Description: "Flags override the graph's own \"sweep\" section. To resume or extend a sweep, repeat its command.\n" +
				"Example: flowrun sweep qam_awgn --vary ebn0_db=0:2:12 --vary qam=4,16 --out ber",
			Flags: slices.Concat(experimentFlags(), []cli.Flag{
				&cli.StringSliceFlag{Name: "floor", Usage: "skip the rest of a curve below `BLOCK.METRIC=VALUE`"},
				&cli.StringSliceFlag{Name: "target", Usage: "find where each curve crosses `BLOCK.METRIC=VALUE`, and the gain between curves"},
			}, leaderFlags()),
		}
	})
}

// experimentFlags belong to sweep and compare.
func experimentFlags() []cli.Flag {
	return slices.Concat([]cli.Flag{
		&cli.StringSliceFlag{Name: "vary", Usage: "vary a variable, BLOCK.PARAM or BLOCK.type: `NAME=a,b,c` or NAME=start:step:stop"},
		&cli.StringFlag{Name: "out", Usage: "keep the journal, tables and plots in `DIR`"},
		&cli.StringFlag{Name: "trials", DefaultText: "10; 1000 with --until or --width", Usage: "run at most `N` trials of a point"},
		&cli.StringSliceFlag{Name: "until", Usage: "stop a point at so many errors: `BLOCK.METRIC=N`"},
		&cli.StringSliceFlag{Name: "width", Usage: "stop a point when its interval is this narrow, in dB or as a share of the value: `BLOCK.METRIC=WIDTH`"},
		&cli.StringFlag{Name: "min-trials", DefaultText: "3", Usage: "run at least `N` trials before --until or --width stops a point"},
		&cli.DurationFlag{Name: "time", DefaultText: "none", Usage: "stop a point when its trials have taken this `TIME` together"},
		&cli.DurationFlag{Name: "timeout", DefaultText: "none", Usage: "fail a trial that takes more than this `TIME`"},
		&cli.StringSliceFlag{Name: "plot", Usage: "draw a chart of `BLOCK.METRIC`, or of several separated by commas"},
		jobsFlag(), reportFlag(),
		&cli.BoolFlag{Name: "json", DisableDefaultText: true, Usage: "print the results as one JSON object"},
		&cli.BoolFlag{Name: "all", DisableDefaultText: true, Usage: "print every metric"},
	}, changeFlags(), runFlags())
}

func sweepGraph(c *cli.Context) error {
	sweep, err := readSweep(c, true)
	if err != nil {
		return err
	}
	if c.String("out") == "" {
		return usagef("a sweep needs a folder for its results: add --out DIR")
	}
	return conduct(c, sweep)
}

// readSweep lays the flags over the graph's "sweep" section.
// Unless whole, alternatives on the command line replace all of that section but its changes and seed.
func readSweep(c *cli.Context, whole bool) (sweep experiment.Sweep, err error) {
	document, changes, err := openGraph(c)
	if err != nil {
		return sweep, err
	}
	varied, err := assignments(c, "vary")
	if err != nil {
		return sweep, err
	}
	changes.Swap = slices.DeleteFunc(changes.Swap, func(swap file.Assignment) bool {
		several := strings.Contains(swap.Value, ",")
		if several {
			varied = append(varied, file.Assignment{Name: swap.Name + ".type", Value: swap.Value})
		}
		return several
	})
	if sweep, err = experiment.ReadSweep(document, changes); err != nil {
		return sweep, err
	}
	if !whole && len(varied) > 0 {
		sweep = experiment.Sweep{Document: document, Changes: sweep.Changes, Seed: sweep.Seed}
	}
	inFile := len(sweep.Vary)
	for _, v := range varied {
		axis, err := experiment.ParseAxis(v.Name, v.Value)
		if err != nil {
			return sweep, usagef("--vary %s: %w", v.Name, err)
		}
		same := func(a file.Assignment) bool { return strings.EqualFold(a.Name, v.Name) }
		if !slices.ContainsFunc(changes.Set, same) { // so it is the section that sets it
			sweep.Changes.Set = slices.DeleteFunc(sweep.Changes.Set, same)
		}
		if i := slices.IndexFunc(sweep.Vary[:inFile], func(a experiment.Axis) bool { return strings.EqualFold(a.Name, v.Name) }); i >= 0 {
			sweep.Vary[i].Values = axis.Values
		} else {
			sweep.Vary = append(sweep.Vary, axis)
		}
	}
	err = readRules(c, &sweep)
	return sweep, err
}

func readRules(c *cli.Context, sweep *experiment.Sweep) error {
	for flag, count := range map[string]*int{"trials": &sweep.Trials, "min-trials": &sweep.MinTrials} {
		if c.IsSet(flag) {
			n, err := units.Parse(c.String(flag), "")
			if *count = int(n); err != nil || n < 1 || n > 1e9 || n != float64(*count) {
				return usagef("--%s takes a whole number from 1 to 1e9, not %q", flag, c.String(flag))
			}
		}
	}
	for flag, limits := range map[string]*[]experiment.Limit{"until": &sweep.Until, "width": &sweep.Width, "floor": &sweep.Floor, "target": &sweep.Target} {
		given, err := assignments(c, flag)
		if err != nil {
			return err
		}
		if given != nil {
			*limits = nil
		}
		for _, a := range given {
			value, err := units.Parse(a.Value, "")
			if err != nil {
				return usagef("--%s %s: %w", flag, a.Name, err)
			}
			if flag == "width" && strings.HasSuffix(a.Value, "%") {
				value /= 100
			}
			*limits = append(*limits, experiment.Limit{Metric: a.Name, Value: value})
		}
	}
	if c.IsSet("plot") {
		sweep.Plot = nil
	}
	for _, metrics := range c.StringSlice("plot") {
		sweep.Plot = append(sweep.Plot, experiment.Plot{Metrics: strings.Split(strings.ReplaceAll(metrics, " ", ""), ",")})
	}
	if c.IsSet("seed") {
		sweep.Seed = c.Uint64("seed")
	}
	if c.IsSet("time") {
		sweep.Time = c.Duration("time")
	}
	if c.IsSet("timeout") {
		sweep.Timeout = c.Duration("timeout")
	}
	if sweep.Time < 0 || sweep.Timeout < 0 {
		return usagef("a time cannot be negative")
	}
	return nil
}
