package app

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/internal/secret"
)

// commandLine is the command that repeats this one, for a POSIX shell, with its seed and without its secrets.
func commandLine(c *cli.Context, conceal *secret.Concealer) string {
	words := []string{c.App.Name}
	if c.Command.Name != "run" {
		words = append(words, c.Command.Name)
	}
	words = append(words, c.Args().Slice()...)
	for _, flag := range c.Command.Flags {
		name := flag.Names()[0]
		// Where results are watched or computed does not change them, and an address may hold a password.
		if !c.IsSet(name) && name != "seed" || slices.Contains([]string{"live", "listen"}, name) {
			continue
		}
		switch flag.(type) {
		case *cli.BoolFlag:
			if c.Bool(name) {
				words = append(words, "--"+name)
			}
		case *cli.StringSliceFlag:
			for _, value := range c.StringSlice(name) {
				if target, assigned, ok := strings.Cut(value, "="); ok && (name == "set" || name == "vary") {
					value = target + "=" + conceal.Value(strings.TrimSpace(target), assigned)
				}
				words = append(words, "--"+name, value)
			}
		default:
			words = append(words, "--"+name, fmt.Sprint(c.Value(name)))
		}
	}
	for i, word := range words {
		words[i] = shellQuote(word)
	}
	return strings.Join(words, " ")
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

func shellQuote(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
