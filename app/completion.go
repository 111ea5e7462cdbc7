package app

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/app/internal/reference"
	"github.com/flowrun/flowrun/flowgraphs"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
)

//go:embed completion
var completionScripts embed.FS

var shells = []string{"bash", "fish", "zsh"}

// filesToo is the line by which the scripts learn that file names fit as well.
const filesToo = ":files"

func init() {
	commands = append(commands, func() *cli.Command {
		return &cli.Command{Name: "completion", Usage: "print the script that completes commands in a shell", ArgsUsage: "bash | fish | zsh", Action: printCompletion}
	}, func() *cli.Command {
		return &cli.Command{Name: "__complete", Hidden: true, Action: func(c *cli.Context) error {
			words := c.Args().Slice()
			if len(words) == 0 {
				words = []string{""}
			}
			last := words[len(words)-1]
			for _, candidate := range candidates(c.App, words[:len(words)-1], last) {
				// A name from a graph file that a shell would act on stays off the command line.
				if candidate == filesToo || strings.HasPrefix(candidate, last) && plainWord.MatchString(candidate) {
					fmt.Fprintln(c.App.Writer, candidate)
				}
			}
			return nil
		}}
	})
}

func printCompletion(c *cli.Context) error {
	if c.NArg() != 1 || !slices.Contains(shells, c.Args().First()) {
		return usagef("completion takes one of %s", strings.Join(shells, ", "))
	}
	script, err := completionScripts.ReadFile("completion/flowrun." + c.Args().First())
	fmt.Fprint(c.App.Writer, strings.ReplaceAll(string(script), "\r", ""))
	return err
}

// candidates are the words that may follow those before, of which the user has typed the start.
func candidates(app *cli.App, before []string, typed string) (words []string) {
	command := app.Command("run")
	if len(before) > 0 && app.Command(before[0]) != nil {
		command, before = app.Command(before[0]), before[1:]
	} else if len(before) == 0 {
		for _, command := range app.VisibleCommands() {
			words = append(words, command.Name)
		}
	}
	var arguments []string
	pending := "" // the flag that waits for its value
	for _, word := range before {
		switch name := strings.TrimLeft(word, "-"); {
		case pending != "":
			pending = ""
		case name == word:
			arguments = append(arguments, word)
		case slices.ContainsFunc(command.Flags, func(f cli.Flag) bool { return slices.Contains(f.Names(), name) && needsValue(f) }):
			pending = name
		}
	}
	switch {
	case pending != "":
		return flagValues(pending, arguments, typed)
	case strings.HasPrefix(typed, "-"):
		words = []string{"--help"}
		for _, flag := range command.Flags {
			words = append(words, "--"+flag.Names()[0])
		}
		slices.Sort(words)
		return slices.Compact(words)
	case command.Name == "blocks":
		return reference.Names()
	case len(arguments) > 0 && command.Name != "info":
		return nil
	case command.Name == "completion":
		return shells
	case command.Name == "examples":
		return flowgraphs.Names()
	case strings.HasPrefix(command.ArgsUsage, "GRAPH"):
		words = append(words, slices.DeleteFunc(flowgraphs.Names(), func(name string) bool { return strings.HasPrefix(name, "parts/") })...)
	}
	return append(words, filesToo)
}

// flagValues looks into the graph, if that has been named, for its variables, blocks and parameters.
func flagValues(flag string, arguments []string, typed string) (words []string) {
	if flag == "direction" {
		return []string{"down", "right"}
	}
	if !slices.Contains([]string{"set", "vary", "swap", "only", "fold"}, flag) || flag != "swap" && strings.Contains(typed, "=") {
		return []string{filesToo}
	}
	if len(arguments) == 0 {
		return nil
	}
	document, err := file.Open(arguments[0])
	if err != nil {
		return nil
	}
	assigns := flag == "set" || flag == "vary"
	for _, v := range document.Variables() {
		if assigns {
			words = append(words, v.Name+"=")
		}
	}
	var visit func(prefix string, spec graph.Spec)
	visit = func(prefix string, spec graph.Spec) {
		for _, block := range spec.Blocks {
			name, t := prefix+block.Name, graph.Lookup(block.Type)
			switch {
			case block.Body != nil:
				if visit(name+"/", *block.Body); flag == "only" || flag == "fold" {
					words = append(words, name)
				}
			case t == nil:
			case assigns && strings.HasPrefix(typed, name+"."):
				for _, p := range t.Params {
					words = append(words, name+"."+p.Name+"=")
				}
			case assigns:
				words = append(words, name+".")
			case flag == "swap" && strings.HasPrefix(typed, name+"="):
				listed := typed[:strings.LastIndexAny(typed, "=,")+1]
				for _, other := range append(t.Alternatives(), t) {
					words = append(words, listed+other.Name)
				}
			case flag == "swap":
				words = append(words, name+"=")
			}
		}
	}
	visit("", document.Spec(file.Changes{}))
	return words
}
