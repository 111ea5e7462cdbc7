package app

import (
	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/app/internal/reference"
	"github.com/flowrun/flowrun/experiment"
)

func init() {
	commands = append(commands, func() *cli.Command {
		return &cli.Command{Name: "schema", Usage: "print the JSON Schema of graph files, for editors", Action: func(c *cli.Context) error {
			if c.NArg() > 0 {
				return usagef("schema takes no arguments; to keep it: flowrun schema > flowrun.schema.json")
			}
			printJSON(c.App.Writer, reference.Schema(experiment.SectionKeys()))
			return nil
		}}
	})
}
