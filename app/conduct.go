package app

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/app/internal/findings"
	"github.com/flowrun/flowrun/app/internal/report"
	"github.com/flowrun/flowrun/experiment"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/plot"
	"github.com/flowrun/flowrun/internal/secret"
)

// conduct runs a sweep or a comparison, and presents what it found, even if it was cut short.
func conduct(c *cli.Context, sweep experiment.Sweep) error {
	status := newStatusLine(c.App.ErrWriter)
	options, err := experimentOptions(c, c.String("nats"), status)
	if err != nil {
		return err
	}
	if strings.Contains(c.String("nats"), "@") { // a report shows the command, but must not show a password
		_ = c.Set("nats", secret.Hidden) // the flag exists and takes any text
	}
	first, g, err := firstPoint(c, sweep)
	if err != nil {
		return err
	}
	options.Dir, options.Progress = c.String("out"), showProgress(status)
	options.Finish = func(result *experiment.Result) error {
		status.show("")
		figures, cut := findings.Figures(result)
		if cut {
			status.say(fmt.Sprintf("only the first %d plots are drawn; choose fewer with --plot", len(figures)))
		}
		err := present(c, result, figures, status)
		if g != nil {
			err = errors.Join(err, writeReport(c, sweep.Document, first, g, sweepSections(result, figures)...))
		}
		return err
	}
	ctx, release := untilInterrupted(c.Context)
	defer release()
	result, err := experiment.Run(ctx, sweep, options)
	if result == nil {
		return err
	}
	if errors.Is(err, errInterrupted) && options.Dir != "" {
		err = fmt.Errorf("%w; repeat the command to resume", err)
	}
	return errors.Join(failures(c, result), err)
}

func experimentOptions(c *cli.Context, url string, status *statusLine) (options experiment.Options, err error) {
	options.Notice, options.Jobs = status.say, int(min(c.Uint("jobs"), 1<<20))
	if c.IsSet("jobs") && options.Jobs == 0 {
		options.Jobs = -1
	}
	if options.Run, err = runOptions(c); err == nil {
		options.Network, err = readNetwork(c, url)
	}
	return options, err
}

// untilInterrupted returns a context that the first interrupt cancels. A second ends the process.
func untilInterrupted(parent context.Context) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(parent)
	interrupts, stopListening := listenForInterrupts()
	go func() {
		defer stopListening()
		select {
		case <-interrupts:
			cancel(errInterrupted)
		case <-ctx.Done():
		}
	}()
	return ctx, func() { cancel(nil) }
}

// showProgress keeps a line up to date on a terminal, and gives a log one each minute.
func showProgress(status *statusLine) func(experiment.Progress) {
	began, logged := time.Now(), time.Now()
	return func(p experiment.Progress) {
		if p.Share == 0 && p.Workers == 0 && time.Since(began) > time.Minute {
			began = time.Now() // waiting for the first worker says nothing of the pace
		}
		line := fmt.Sprintf("%s  %d/%d points, %d trials", progressBar(p.Share, time.Since(began)), p.PointsDone, p.Points, p.Trials)
		if status.show(line); !status.terminal && time.Since(logged) > time.Minute {
			logged = time.Now()
			status.say(strings.TrimLeft(line, "█░ "))
		}
	}
}

// firstPoint builds the graph that a report shows, if one is wanted. If there is no such graph, the sweep will say why.
func firstPoint(c *cli.Context, sweep experiment.Sweep) (file.Changes, *graph.Graph, error) {
	changes := file.Changes{Swap: sweep.Changes.Swap, Set: slices.Clone(sweep.Changes.Set)}
	for _, axis := range sweep.Vary {
		changes.Set = append(changes.Set, file.Assignment{Name: axis.Name, Value: axis.Values[0]})
	}
	if c.IsSet("report") {
		if g, _ := sweep.Document.Build(changes); g != nil {
			return changes, g, checkReportPath(c, g)
		}
	}
	return changes, nil, nil
}

func sweepSections(result *experiment.Result, figures []findings.Figure) []report.Section {
	plots := report.Section{Title: "Plots"}
	for _, f := range figures {
		var svg bytes.Buffer
		_ = plot.Write(&svg, f.Figure, plot.SVG) // a buffer takes all
		plots.Figures = append(plots.Figures, report.Figure{Caption: f.Caption, SVG: svg.Bytes()})
	}
	return []report.Section{
		plots,
		{Title: "Results", Text: findings.Remark(result) + " The diagram and settings are those of the first point.", Tables: findings.Tables(result, false)},
		{Title: "All metrics", Folded: true, Tables: findings.Tables(result, true)[:1]},
	}
}

func present(c *cli.Context, result *experiment.Result, figures []findings.Figure, status *statusLine) error {
	var err error
	if dir := c.String("out"); dir != "" {
		if err = findings.Save(dir, result, figures); err == nil {
			defer status.say("tables and plots are in " + dir)
		}
	}
	if c.Bool("json") {
		return errors.Join(err, findings.WriteJSON(c.App.Writer, result))
	}
	tables := findings.Tables(result, c.Bool("all"))
	const mostRows = 100
	if rows := len(tables[0].Rows); rows > mostRows && !c.Bool("all") && !result.Paired {
		tables[0].Rows = tables[0].Rows[:mostRows]
		defer status.say(fmt.Sprintf("%d more rows are in results.csv; --all prints them", rows-mostRows))
	}
	printTables(c.App.Writer, tables...)
	if result.Paired {
		fmt.Fprintf(c.App.Writer, "\n%s\n", findings.Remark(result))
	}
	return err
}

// failures lists the failed trials, each with the command that replays it.
func failures(c *cli.Context, result *experiment.Result) error {
	const mostShown = 5
	var lines []string
	failed := 0
	for _, p := range result.Points {
		if p.Stopped != experiment.Failed {
			continue
		}
		if failed++; failed > mostShown {
			continue
		}
		var at []string
		for i, axis := range result.Vary {
			at = append(at, axis.Name+"="+p.Values[i])
		}
		replay := fmt.Sprintf("flowrun %s --seed %d --trial %d", shellQuote(c.Args().First()), result.Seed, p.Trials)
		for _, change := range slices.Concat(result.Set, at) {
			replay += " --set " + shellQuote(change)
		}
		place := strings.Join(append([]string{fmt.Sprint("trial ", p.Trials)}, at...), ", ")
		lines = append(lines, fmt.Sprintf("  %s: %s\n    replay: %s", place, p.Failure, replay))
	}
	if failed == 0 {
		return nil
	}
	if failed > mostShown {
		lines = append(lines, "  the rest are in results.csv")
	}
	return fmt.Errorf("a trial failed at %d of %d points\n%s", failed, len(result.Points), strings.Join(lines, "\n"))
}
