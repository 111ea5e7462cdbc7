package app

import (
	"fmt"
	"io/fs"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/app/internal/summary"
	"github.com/flowrun/flowrun/flowgraphs"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/spell"
)

func init() {
	commands = append(commands, func() *cli.Command {
		return &cli.Command{Name: "examples", Usage: "list the shipped graphs, or print one", ArgsUsage: "[NAME]", Action: examples}
	})
}

func examples(c *cli.Context) error {
	if c.NArg() > 1 {
		return usagef("examples takes one name at most")
	}
	if c.NArg() == 1 {
		path, ok := flowgraphs.Find(c.Args().First())
		if !ok {
			return usagef("no example %q%s", c.Args().First(), spell.Hint(c.Args().First(), flowgraphs.Names()))
		}
		text, err := fs.ReadFile(flowgraphs.Files, path)
		fmt.Fprint(c.App.Writer, string(text))
		return err
	}
	list := summary.Table{TextColumns: 2}
	for _, name := range flowgraphs.Names() {
		document, err := file.FromFiles("example:"+name+".json", map[string]string{})
		if err != nil {
			return err
		}
		firstSentence, _, _ := strings.Cut(document.Description(), ". ")
		list.Rows = append(list.Rows, []string{name, strings.TrimSuffix(firstSentence, ".")})
	}
	printTables(c.App.Writer, list)
	return nil
}
