package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/app/internal/report"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/scheduler"
)

// drainTime is how long the sinks get to finish after an interrupt or --duration.
const drainTime = 30 * time.Second

func init() {
	commands = append(commands, func() *cli.Command {
		return &cli.Command{
			Name: "run", Usage: "run a graph (the word may be left out)", ArgsUsage: "GRAPH", Action: runGraph,
			Flags: slices.Concat(changeFlags(), runFlags(), []cli.Flag{
				&cli.IntFlag{Name: "trial", Usage: "replay trial `N` of a sweep with this seed"},
				&cli.DurationFlag{Name: "duration", DefaultText: "none", Usage: "stop the sources after this `TIME`, such as 10s"},
				&cli.BoolFlag{Name: "json", DisableDefaultText: true, Usage: "print the results as one JSON object"},
				&cli.BoolFlag{Name: "all", DisableDefaultText: true, Usage: "print every metric, not only the graph's chosen results"},
				&cli.BoolFlag{Name: "profile", DisableDefaultText: true, Usage: "print each block's time and rate"},
				reportFlag(), liveFlag(),
			}),
		}
	}, func() *cli.Command {
		return &cli.Command{
			Name: "check", Usage: "find a graph's mistakes without running it", ArgsUsage: "GRAPH", Flags: changeFlags(), Action: checkGraph,
		}
	})
}

func checkGraph(c *cli.Context) error {
	document, changes, err := openGraph(c)
	if err != nil {
		return err
	}
	spec := document.Spec(changes)
	spec.Figures = true // so that a report holds no surprise
	g, err := graph.Build(spec)
	if err != nil {
		return err
	}
	fmt.Fprintf(c.App.Writer, "%s: no mistakes in %d blocks\n", printable(document.Name()), countBlocks(g))
	if err := scheduler.Permitted(g, nil); err != nil {
		fmt.Fprintln(c.App.Writer, printable(err.Error()))
	}
	return nil
}

func countBlocks(g *graph.Graph) (blocks int) {
	g.Walk(func(*graph.Node) { blocks++ })
	return blocks
}

func runGraph(c *cli.Context) error {
	document, changes, err := openGraph(c)
	if err != nil {
		return err
	}
	options, err := runOptions(c)
	if err != nil {
		return err
	}
	spec := document.Spec(changes)
	spec.Figures = c.IsSet("report")
	g, err := graph.Build(spec)
	if err != nil {
		return err
	}
	if err := checkReportPath(c, g); err != nil {
		return err
	}
	status := newStatusLine(c.App.ErrWriter)
	if len(g.Nodes) == 0 {
		status.say("nothing to run: every sink is switched off, or is a plot without a \"path\", which needs --report")
	}
	var notices []string
	options.Trial = c.Int("trial")
	options.Notice = func(block, text string) {
		notices = append(notices, block+": "+text)
		status.say(block + ": " + text)
	}
	page, err := openLivePage(c, graphTitle(document), g, &options)
	if err != nil {
		return err
	}
	defer page.close()

	ctx, cancel := context.WithCancelCause(c.Context)
	defer cancel(nil)
	interrupts, release := listenForInterrupts()
	defer release()
	running, err := scheduler.Start(ctx, g, options)
	if err != nil {
		return err
	}
	page.serve(running, status)
	interrupted := attend(running, cancel, interrupts, c.Duration("duration"), status)
	result, err := running.Wait()
	if err == nil || errors.Is(err, errInterrupted) {
		printResults(c, g, result)
	}
	if err == nil && c.IsSet("report") {
		if interrupted {
			notices = append(notices, "The run was interrupted, so these results cover only its beginning.")
		}
		var sections []report.Section
		if sections, err = runSections(g, result, notices); err == nil {
			err = writeReport(c, document, changes, g, sections...)
		}
	}
	if err == nil && interrupted {
		return errInterrupted
	}
	return err
}

// listenForInterrupts catches Ctrl-C and SIGTERM until release is called.
func listenForInterrupts() (interrupts <-chan os.Signal, release func()) {
	caught := make(chan os.Signal, 2)
	signal.Notify(caught, os.Interrupt, syscall.SIGTERM)
	return caught, func() { signal.Stop(caught) }
}

// attend shows progress until the run ends. The first interrupt stops the sources; a second, or drainTime, cancels.
func attend(running *scheduler.Running, cancel func(error), interrupts <-chan os.Signal, duration time.Duration, status *statusLine) (interrupted bool) {
	var timeUp, deadline <-chan time.Time
	if duration > 0 {
		timeUp = time.After(duration)
	}
	refresh, stopRefresh := status.ticks()
	defer stopRefresh()
	for {
		select {
		case <-running.Done():
			return interrupted
		case <-refresh:
			status.show(runProgress(running.Snapshot()))
		case <-timeUp:
			running.Stop()
			deadline = time.After(drainTime)
		case <-interrupts:
			if interrupted {
				cancel(errInterrupted)
				continue
			}
			status.say("stopping; interrupt again to cancel")
			running.Stop()
			interrupted, deadline = true, time.After(drainTime)
		case <-deadline:
			cause := fmt.Errorf("the graph had not drained after %v", drainTime)
			if interrupted {
				cause = fmt.Errorf("%w; %w", errInterrupted, cause)
			}
			cancel(cause)
		}
	}
}
