package graph

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Place is a position in a graph file, or the command-line flag in File alone.
type Place struct {
	File         string
	Line, Column int
}

func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Mistake is one thing wrong with a graph.
type Mistake struct {
	At      Place
	Message string
}

func (m Mistake) Error() string {
	if m.At == (Place{}) {
		return m.Message
	}
	return m.At.String() + ": " + m.Message
}

// Mistakes is the error of a graph that was refused.
type Mistakes []Mistake

// mostMistakes bounds the work and the output for a file that is wrong throughout.
const mostMistakes = 100

// Add records a mistake, unless it is already there or the list is full.
func (list *Mistakes) Add(at Place, format string, args ...any) {
	if list.Full() {
		return
	}
	if m := (Mistake{at, fmt.Sprintf(format, args...)}); !slices.Contains(*list, m) {
		*list = append(*list, m)
	}
}

// Full reports whether further mistakes would go unrecorded.
func (list *Mistakes) Full() bool { return len(*list) >= mostMistakes }

// Error gives one line per mistake, in the order of the files.
func (list Mistakes) Error() string {
	var lines []string
	for _, m := range slices.SortedStableFunc(slices.Values(list), func(a, b Mistake) int {
		return cmp.Or(cmp.Compare(a.At.File, b.At.File), a.At.Line-b.At.Line, a.At.Column-b.At.Column)
	}) {
		lines = append(lines, m.Error())
	}
	if list.Full() {
		lines = append(lines, fmt.Sprintf("stopped after %d mistakes", mostMistakes))
	}
	return strings.Join(lines, "\n")
}

// BadParam is the error by which Check blames one parameter, so that the message points at its line.
func BadParam(name, format string, args ...any) error {
	return &paramError{name, fmt.Errorf(format, args...)}
}

type paramError struct {
	name  string
	cause error
}

func (e *paramError) Error() string { return e.name + ": " + e.cause.Error() }
func (e *paramError) Unwrap() error { return e.cause }
