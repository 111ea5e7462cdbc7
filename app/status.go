package app

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/term"

	"github.com/flowrun/flowrun/internal/units"
	"github.com/flowrun/flowrun/scheduler"
)

// statusLine shares standard error between notices and, on a terminal, a line of progress.
type statusLine struct {
	mu       sync.Mutex
	to       io.Writer
	terminal bool
	started  time.Time
	showing  bool
}

func newStatusLine(to io.Writer) *statusLine {
	file, isFile := to.(*os.File)
	return &statusLine{to: to, terminal: isFile && term.IsTerminal(int(file.Fd())), started: time.Now()}
}

// ticks says when to show progress, which is never unless on a terminal. Its stop also erases the line.
func (s *statusLine) ticks() (ticks <-chan time.Time, stop func()) {
	if !s.terminal {
		return nil, func() {}
	}
	ticker := time.NewTicker(200 * time.Millisecond)
	return ticker.C, func() {
		ticker.Stop()
		s.show("")
	}
}

// show replaces the line of progress. Short runs get none.
func (s *statusLine) show(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.terminal && time.Since(s.started) > time.Second {
		s.erase()
		fmt.Fprint(s.to, text)
		s.showing = text != ""
	}
}

// say prints a line that stays.
func (s *statusLine) say(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.erase()
	fmt.Fprintln(s.to, printable(text))
}

func (s *statusLine) erase() {
	if s.showing {
		fmt.Fprint(s.to, "\r\x1b[K")
		s.showing = false
	}
}

// progressBar draws a share from 0 to 1, with the time left at the pace so far.
func progressBar(share float64, elapsed time.Duration) string {
	const width = 30
	filled := int(min(max(share, 0), 1) * width)
	bar := fmt.Sprintf("%s%s %3.0f %%", strings.Repeat("█", filled), strings.Repeat("░", width-filled), 100*share)
	if share > 0.01 && share < 1 {
		bar += fmt.Sprintf("  %v left", time.Duration(float64(elapsed)*(1-share)/share).Round(time.Second))
	}
	return bar
}

func runProgress(report scheduler.Report) string {
	var items float64
	for _, edge := range report.Edges {
		items = max(items, float64(edge.Items))
	}
	pace := units.Format(items/report.Elapsed.Seconds(), "S/s")
	if report.Progress < 0 {
		return fmt.Sprintf("%v  %s  %s", report.Elapsed.Round(time.Second), units.Format(items, "S"), pace)
	}
	return progressBar(report.Progress, report.Elapsed) + "  " + pace
}

// printable keeps control characters in users' text away from the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
