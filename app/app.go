// Package app is the flowrun command. A program that registers its own blocks
// and calls [Main] is a flowrun that knows them.
package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/urfave/cli/v2"

	_ "github.com/flowrun/flowrun/blocks/all" // the shipped blocks
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/version"
)

// Exit statuses.
const (
	statusDone        = 0
	statusFailed      = 1
	statusRefused     = 2
	statusInterrupted = 130
)

var errInterrupted = errors.New("interrupted")

// usageError is a command line that makes no sense.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// commands make the subcommands. Each one's file adds it here in init.
var commands []func() *cli.Command

// Main runs the command line and exits.
func Main() {
	// Without this a closed pipe kills the process before the other sinks are closed.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(Run(context.Background(), os.Args[1:], os.Stdout, os.Stderr))
}

// Run runs one command line, given without the program's name, and returns its exit status:
// 0 done, 1 the run failed, 2 bad graph or usage, 130 interrupted.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	out := &checkedWriter{to: stdout}
	app := newApp(out, stderr)
	args, err := arrange(app, args)
	if err == nil {
		err = app.RunContext(ctx, append([]string{app.Name}, args...))
	}
	if err == nil && out.err != nil {
		err = out.err
	}
	var mistakes graph.Mistakes
	switch {
	case err == nil:
		return statusDone
	case errors.As(err, &mistakes):
		fmt.Fprintln(stderr, printable(mistakes.Error()))
		return statusRefused
	}
	fmt.Fprintln(stderr, "flowrun:", printable(err.Error()))
	var helpTopic cli.ExitCoder
	switch {
	case errors.As(err, &usageError{}), errors.As(err, &helpTopic) && helpTopic == err: //nolint:errorlint // a wrapped exit status is a program's, not ours
		return statusRefused
	case errors.Is(err, errInterrupted):
		return statusInterrupted
	}
	return statusFailed
}

func newApp(stdout, stderr io.Writer) *cli.App {
	app := &cli.App{
		Name:      "flowrun",
		Usage:     "run block flowgraphs on simulations, recordings and radios",
		UsageText: "flowrun GRAPH [options]\nflowrun COMMAND [arguments] [options]",
		Description: "GRAPH is a JSON file, or the name of an example. Try: flowrun df_kic\n" +
			"`flowrun run --help` lists the options of a run.",
		Version: version.String(), Writer: stdout, ErrWriter: stderr,
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
		OnUsageError:              onUsageError,
	}
	for _, command := range commands {
		app.Commands = append(app.Commands, command())
	}
	for _, command := range app.Commands {
		command.OnUsageError, command.HideHelpCommand = onUsageError, true
	}
	slices.SortFunc(app.Commands, func(a, b *cli.Command) int { return strings.Compare(a.Name, b.Name) })
	return app
}

func onUsageError(_ *cli.Context, err error, _ bool) error { return usageError{err} }

// arrange rewrites a command line as COMMAND FLAGS -- ARGUMENTS, the only order that the parser takes.
func arrange(app *cli.App, args []string) ([]string, error) {
	if len(args) == 0 || slices.Contains([]string{"help", "-h", "--help", "-v", "--version"}, args[0]) {
		return args, nil
	}
	command := app.Command(args[0])
	if command != nil {
		args = args[1:]
	} else {
		command = app.Command("run")
	}
	known, takesValue := []string{"help", "h"}, map[string]bool{}
	for _, flag := range command.Flags {
		for _, name := range flag.Names() {
			known, takesValue[name] = append(known, name), needsValue(flag)
		}
	}
	var flags, rest []string
	for i := 0; i < len(args); i++ {
		arg := args[i]
		name, _, hasValue := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		switch {
		case arg == "--":
			rest, i = append(rest, args[i+1:]...), len(args)
		case arg == "-" || !strings.HasPrefix(arg, "-"):
			rest = append(rest, arg)
		case !slices.Contains(known, name):
			return nil, usagef("%s has no flag --%s%s", command.Name, name, spell.Hint(name, known[2:]))
		case takesValue[name] && !hasValue && i+1 == len(args):
			return nil, usagef("%s needs a value", arg)
		case takesValue[name] && !hasValue:
			flags, i = append(flags, arg, args[i+1]), i+1
		default:
			flags = append(flags, arg)
		}
	}
	return slices.Concat([]string{command.Name}, withoutOctal(command, flags), []string{"--"}, rest), nil
}

var leadingZeros = regexp.MustCompile(`(^|=)0+(\d+)$`)

// withoutOctal drops the leading zeros of whole-number flags, since the parser would read 010 as 8.
func withoutOctal(command *cli.Command, args []string) []string {
	for _, flag := range command.Flags {
		switch flag.(type) {
		case *cli.IntFlag, *cli.Uint64Flag:
		default:
			continue
		}
		for i, arg := range args {
			if name, _, joined := strings.Cut(strings.TrimLeft(arg, "-"), "="); strings.HasPrefix(arg, "-") && slices.Contains(flag.Names(), name) {
				if !joined {
					i++
				}
				i = min(i, len(args)-1)
				args[i] = leadingZeros.ReplaceAllString(args[i], "$1$2")
			}
		}
	}
	return args
}

// needsValue is false for switches, and for flags whose value is optional and so must follow "=".
func needsValue(flag cli.Flag) bool {
	if generic, ok := flag.(*cli.GenericFlag); ok {
		if optional, ok := generic.Value.(interface{ IsBoolFlag() bool }); ok && optional.IsBoolFlag() {
			return false
		}
	}
	documented, ok := flag.(cli.DocGenerationFlag)
	return ok && documented.TakesValue()
}

// checkedWriter remembers the first failed write, so that no command need check each line it prints.
type checkedWriter struct {
	to  io.Writer
	err error
}

func (w *checkedWriter) Write(p []byte) (int, error) {
	n, err := w.to.Write(p)
	if w.err == nil {
		w.err = err
	}
	return n, err
}
