package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	bt "github.com/flowrun/flowrun/internal/blocktest"
)

var (
	fence     = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```")
	savedAs   = regexp.MustCompile(`^// (\S+\.json)\n`)
	localLink = regexp.MustCompile(`\]\(([^):#]+)[#)]`)
)

func manual(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(bt.Root(t), "docs", "*.md"))
	pages := map[string]string{}
	for _, path := range append(paths, filepath.Join(bt.Root(t), "README.md")) {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = string(text)
	}
	return pages
}

// TestTheManualsCommands types each page into a shell in an empty folder. It saves a JSON block whose first line
// is "// NAME.json", and runs every "sh" block. A "bash" block needs a radio, a recording, the source or minutes.
func TestTheManualsCommands(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the commands are for a POSIX shell")
	}
	bin, self := t.TempDir(), command(t)
	if err := os.Symlink(self.Path, filepath.Join(bin, "flowrun")); err != nil {
		t.Fatal(err)
	}
	for path, text := range manual(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			for _, block := range fence.FindAllStringSubmatch(text, -1) {
				if name := savedAs.FindStringSubmatch(block[2]); name != nil {
					if err := os.WriteFile(filepath.Join(folder, name[1]), []byte(block[2]), 0o600); err != nil {
						t.Fatal(err)
					}
				}
				if block[1] != "sh" {
					continue
				}
				shell := exec.CommandContext(t.Context(), "bash", "-e", "-c", block[2])
				shell.Dir, shell.Env = folder, append(self.Environ(), "PATH="+bin+":"+os.Getenv("PATH"))
				if output, err := shell.CombinedOutput(); err != nil {
					t.Errorf("%s%v\n%s", block[2], err, output)
				}
			}
		})
	}
}

// TestTheManualsOtherCommandsParse catches a renamed flag in the commands that cannot be run here.
func TestTheManualsOtherCommandsParse(t *testing.T) {
	commandLine, flag := regexp.MustCompile("flowrun (\\S+)([^|`#\n]*)"), regexp.MustCompile(` (--[a-z][a-z-]*)`)
	_, overview, _ := flowrun(t, "--help")
	help := map[string]string{}
	for path, text := range manual(t) {
		for _, line := range commandLine.FindAllStringSubmatch(strings.ReplaceAll(text, "\\\n", " "), -1) {
			name := line[1]
			if !strings.Contains(overview, "\n   "+name+" ") {
				name = "run"
			}
			for _, used := range flag.FindAllStringSubmatch(line[2], -1) {
				if help[name] == "" {
					_, help[name], _ = flowrun(t, name, "--help")
				}
				if !strings.Contains(help[name], used[1]) {
					t.Errorf("%s: %s has no %s: %s", filepath.Base(path), name, used[1], line[0])
				}
			}
		}
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	for path, text := range manual(t) {
		for _, link := range localLink.FindAllStringSubmatch(fence.ReplaceAllString(text, ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), link[1])); err != nil {
				t.Errorf("%s: %v", filepath.Base(path), err)
			}
		}
	}
}
