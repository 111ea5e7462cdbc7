package app

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/flowrun/flowrun/app/internal/reference"
	"github.com/flowrun/flowrun/internal/spell"
)

func init() {
	commands = append(commands, func() *cli.Command {
		return &cli.Command{Name: "blocks", Usage: "list the block types, or describe some", ArgsUsage: "[TYPE | FAMILY]…", Action: blocks}
	})
}

func blocks(c *cli.Context) error {
	families, width := reference.Families(), textWidth()
	if c.NArg() == 0 {
		fmt.Fprint(c.App.Writer, printable(reference.List(families, width)), "\n`flowrun blocks TYPE` shows a type's ports, parameters and metrics.\n")
		return nil
	}
	var texts []string
	for _, name := range c.Args().Slice() {
		family := slices.IndexFunc(families, func(f reference.Family) bool { return strings.EqualFold(f.Name, name) })
		switch i := spell.Find(name, reference.Names()); {
		case i >= 0:
			texts = append(texts, reference.Text(reference.Types()[i], width))
		case family >= 0:
			texts = append(texts, reference.List(families[family:family+1], width))
		default:
			return usagef("no block type %q%s", name, spell.Hint(name, reference.Names()))
		}
	}
	fmt.Fprint(c.App.Writer, printable(strings.ReplaceAll(strings.Join(texts, "\n"), "\t", "    ")))
	return nil
}

// textWidth is the terminal's, up to what is easy to read.
func textWidth() int {
	const widest = 140
	if width, _, err := term.GetSize(int(os.Stdout.Fd())); err == nil && width > 0 {
		return min(width, widest)
	}
	return widest
}
