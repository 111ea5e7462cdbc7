package app

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/app/internal/summary"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/scheduler"
)

func printResults(c *cli.Context, g *graph.Graph, report scheduler.Report) {
	out := c.App.Writer
	if slices.Contains(g.Writes, "-") { // standard output carries samples
		out = c.App.ErrWriter
	}
	if c.Bool("json") {
		printJSON(out, resultObject(c, report))
		return
	}
	chosen := g.Results
	if c.Bool("all") {
		chosen = nil
	}
	tables := summary.Metrics(report.Readings, chosen)
	if c.Bool("profile") {
		tables = append(tables, summary.Profile(report))
	}
	printTables(out, tables...)
}

func printTables(out io.Writer, tables ...summary.Table) {
	for i, table := range tables {
		if i > 0 {
			fmt.Fprintln(out)
		}
		fmt.Fprint(out, printable(table.String()))
	}
}

func printJSON(out io.Writer, value any) {
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(value) // the writer keeps its own error, and callers leave out NaN
}

type runResult struct {
	Seed    uint64                           `json:"seed"`
	Trial   int                              `json:"trial,omitempty"`
	Metrics map[string]map[string]float64    `json:"metrics"`
	Passes  map[string]map[string][]*float64 `json:"passes,omitempty"` // null where nothing was measured
	Seconds float64                          `json:"seconds"`
	Profile map[string]blockProfile          `json:"profile,omitempty"`
}

type blockProfile struct {
	Seconds float64 `json:"seconds"`
	Items   int64   `json:"items"`
}

func resultObject(c *cli.Context, report scheduler.Report) runResult {
	result := runResult{
		Seed: c.Uint64("seed"), Trial: c.Int("trial"), Seconds: report.Elapsed.Seconds(),
		Metrics: map[string]map[string]float64{}, Passes: map[string]map[string][]*float64{}, Profile: map[string]blockProfile{},
	}
	for _, reading := range report.Readings {
		if value := measured(reading); value != nil {
			put(result.Metrics, reading, *value)
		}
		var passes []*float64
		for pass := range reading.Passes {
			passes = append(passes, measured(reading.AtPass(pass)))
		}
		if passes != nil {
			put(result.Passes, reading, passes)
		}
	}
	if c.Bool("profile") {
		for _, block := range report.Blocks {
			result.Profile[block.Node.Name] = blockProfile{block.Busy.Seconds(), block.Items}
		}
	}
	return result
}

func measured(reading graph.Reading) *float64 {
	if value := reading.Value(); !math.IsNaN(value) && !math.IsInf(value, 0) {
		return &value
	}
	return nil
}

func put[T any](byBlock map[string]map[string]T, reading graph.Reading, value T) {
	if byBlock[reading.Block] == nil {
		byBlock[reading.Block] = map[string]T{}
	}
	byBlock[reading.Block][reading.Name] = value
}
