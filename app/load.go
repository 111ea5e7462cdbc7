package app

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/units"
	"github.com/flowrun/flowrun/scheduler"
)

// changeFlags belong to every command that takes a graph.
func changeFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringSliceFlag{Name: "set", KeepSpace: true, Usage: "set a variable or a block's parameter: `NAME=VALUE` or BLOCK.PARAM=VALUE"},
		&cli.StringSliceFlag{Name: "swap", Usage: "give a block another type: `BLOCK=TYPE`"},
	}
}

// runFlags belong to every command that runs one.
func runFlags() []cli.Flag {
	return []cli.Flag{
		&cli.Uint64Flag{Name: "seed", Value: 1, Usage: "start all random streams from `N`"},
		&cli.StringFlag{Name: "memory", Value: "1G", Usage: "most `BYTES` to buffer between blocks"},
		&cli.BoolFlag{Name: string(graph.Transmit), DisableDefaultText: true, Usage: "let the graph transmit"},
		&cli.BoolFlag{Name: string(graph.Exec), DisableDefaultText: true, Usage: "let the graph start programs"},
	}
}

// openGraph reads the command's one argument, and its --set and --swap flags.
func openGraph(c *cli.Context) (*file.Document, file.Changes, error) {
	changes := file.Changes{Notice: func(text string) { fmt.Fprintln(c.App.ErrWriter, printable(text)) }}
	if c.NArg() != 1 {
		return nil, changes, wrongArguments(c)
	}
	var err error
	if changes.Set, err = assignments(c, "set"); err != nil {
		return nil, changes, err
	}
	if changes.Swap, err = assignments(c, "swap"); err != nil {
		return nil, changes, err
	}
	document, err := file.Open(c.Args().First())
	return document, changes, err
}

func wrongArguments(c *cli.Context) error {
	if c.NArg() == 0 {
		return usagef("which graph? Give a file, or a name from `flowrun examples`")
	}
	var names []string
	for _, command := range c.App.Commands {
		names = append(names, command.Name)
	}
	if nearest, ok := spell.Nearest(c.Args().First(), names); ok && c.Command.Name == "run" {
		return usagef("no command %q; did you mean %q?", c.Args().First(), nearest)
	}
	if extra := c.Args().Get(1); strings.Contains(extra, "=") {
		name, _, _ := strings.Cut(extra, "=")
		return usagef("each assignment needs its own flag: --set %s=…", name)
	}
	return usagef("one graph at a time, but %q follows %q", c.Args().Get(1), c.Args().First())
}

func assignments(c *cli.Context, flag string) (list []file.Assignment, err error) {
	for _, text := range c.StringSlice(flag) {
		assignment, err := file.ParseAssignment(text)
		if err != nil {
			return nil, usagef("--%s: %w", flag, err)
		}
		list = append(list, assignment)
	}
	return list, nil
}

// runOptions reads runFlags.
func runOptions(c *cli.Context) (scheduler.Options, error) {
	options := scheduler.Options{Seed: c.Uint64("seed")}
	limit, err := units.Parse(c.String("memory"), "B")
	if err != nil || limit < 1e6 || limit > 1e15 {
		return options, usagef("--memory takes a size such as 500M or 8G, not %q", c.String("memory"))
	}
	options.MemoryLimit = int64(limit)
	for _, permission := range []graph.Permission{graph.Transmit, graph.Exec} {
		if c.Bool(string(permission)) {
			options.Allow = append(options.Allow, permission)
		}
	}
	return options, nil
}
