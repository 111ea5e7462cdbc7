//go:build linux

// Command bench measures flowrun beside GNU Radio and IT++, and the time and memory of its
// main graphs. Run it from the project's root; it prints the tables of docs/performance.md.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/internal/simd"
)

// bench runs programs in a scratch folder.
type bench struct {
	folder, flowrun, python string
	rounds                  int
}

var sections = []struct {
	name, title string
	print       func(*bench) error
}{
	{"gnuradio", "Beside GNU Radio", (*bench).besideGNURadio},
	{"itpp", "Beside IT++", (*bench).besideITPP},
	{"startup", "Start-up", (*bench).startUp},
	{"graphs", "Time and memory of the main graphs", (*bench).mainGraphs},
}

func main() {
	log.SetFlags(0)
	var b bench
	flag.IntVar(&b.rounds, "rounds", 3, "runs of each measurement; the best counts")
	flag.StringVar(&b.flowrun, "flowrun", "", "the program to measure (default: build it)")
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "a Python that can import gnuradio")
	only := flag.String("only", "gnuradio,itpp,startup,graphs", "the sections to print")
	flag.Parse()
	if err := b.run(strings.Split(*only, ",")); err != nil {
		log.Fatal(err)
	}
}

// run goes on after a section fails, so that a missing peer costs only its own table.
func (b *bench) run(wanted []string) (err error) {
	var chosen []int
	for i, section := range sections {
		if slices.Contains(wanted, section.name) {
			chosen = append(chosen, i)
		}
	}
	if len(chosen) != len(wanted) || b.rounds < 1 || flag.NArg() > 0 {
		return errors.New("usage: bench [-only gnuradio,itpp,startup,graphs] [-rounds N] [-flowrun PROGRAM] [-python PROGRAM]")
	}
	if b.folder, err = os.MkdirTemp("", "flowrun-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.folder)
	if err := b.prepare(); err != nil {
		return err
	}
	fmt.Println(machine())
	for _, i := range chosen {
		fmt.Printf("\n## %s\n\n", sections[i].title)
		if failure := sections[i].print(b); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", sections[i].name, failure))
		}
	}
	return err
}

func (b *bench) prepare() (err error) {
	if b.flowrun == "" {
		b.flowrun = filepath.Join(b.folder, "flowrun")
		if _, err := measure(exec.Command("go", "build", "-o", b.flowrun, "github.com/flowrun/flowrun/cmd/flowrun")); err != nil {
			return err
		}
	}
	if b.flowrun, err = filepath.Abs(b.flowrun); err != nil {
		return err
	}
	_, err = b.once(nil, b.flowrun, "blocks") // the first start fills a cache
	return err
}

func machine() string {
	// Either file may be missing, which only leaves a gap in the line.
	info, _ := os.ReadFile("/proc/cpuinfo")
	load, _ := os.ReadFile("/proc/loadavg")
	field := func(name string) string {
		if match := regexp.MustCompile(`(?m)^` + name + `\s*: (.*)$`).FindSubmatch(info); match != nil {
			return string(match[1])
		}
		return "?"
	}
	lastMinute, _, _ := strings.Cut(string(load), " ")
	return fmt.Sprintf("%s (family %s, model %s), %d cores, SIMD tier %s, %s on linux/%s; load average %s at the start.",
		field("model name"), field("cpu family"), field("model"), runtime.NumCPU(), simd.Tier(), runtime.Version(), runtime.GOARCH, cmp.Or(lastMinute, "?"))
}

func (b *bench) besideITPP() error {
	run, err := measure(exec.Command("go", "run", "github.com/flowrun/flowrun/tools/bench/itpp", "-rounds", fmt.Sprint(b.rounds)))
	if err != nil {
		return err
	}
	printHeader("Work", "Per CPU second (median, and range of the ratio)")
	for line := range strings.SplitSeq(run.output, "\n") {
		work, figures, _ := strings.Cut(line, ": ")
		printRow(work, figures)
	}
	return nil
}

func printHeader(titles ...string) {
	printRow(titles...)
	fmt.Println(strings.Repeat("|---", len(titles)) + "|")
}

func printRow(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }
