package app

import (
	"slices"

	"github.com/urfave/cli/v2"
)

func init() {
	commands = append(commands, func() *cli.Command {
		return &cli.Command{
			Name: "compare", Usage: "run alternatives on identical noise, and print their differences", ArgsUsage: "GRAPH", Action: compareGraph,
			Description: "Name the alternatives with --swap BLOCK=TYPE,TYPE… or --vary NAME=a,b…. The first is the baseline.\n" +
				"Example: flowrun compare df_kic --swap kic=vss_fo_lms,kic_smoother --trials 5",
			Flags: slices.Concat(experimentFlags(), leaderFlags()),
		}
	})
}

func compareGraph(c *cli.Context) error {
	sweep, err := readSweep(c, false)
	if err != nil {
		return err
	}
	if len(sweep.Vary) == 0 {
		return usagef("compare what? Give two or more alternatives: --swap BLOCK=TYPE,TYPE or --vary NAME=a,b")
	}
	sweep.Paired = true
	return conduct(c, sweep)
}
