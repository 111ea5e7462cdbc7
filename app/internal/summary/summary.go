// Package summary arranges results as tables, for the terminal and for pages.
package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/units"
	"github.com/flowrun/flowrun/scheduler"
)

// Table is rows of text under an optional header.
type Table struct {
	Header      []string
	Rows        [][]string
	TextColumns int // so many columns are set flush left, and the rest flush right
}

// String lays the table out in columns.
func (t Table) String() string {
	rows := t.Rows
	if t.Header != nil {
		rows = append([][]string{t.Header}, rows...)
	}
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var text strings.Builder
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(cell))
			if cells[i] = padding + cell; i < t.TextColumns {
				cells[i] = cell + padding
			}
		}
		text.WriteString(strings.TrimRight(strings.Join(cells, "   "), " ") + "\n")
	}
	return text.String()
}

// Number writes a metric's value to the precision that suits its kind, without its unit.
func Number(kind graph.MetricKind, value float64) string {
	switch size := math.Abs(value); {
	case math.IsNaN(value):
		return "–"
	case kind == graph.KindDecibels || kind == graph.KindPercent:
		return strconv.FormatFloat(value, 'f', 2, 64)
	case kind == graph.KindRate && size > 0 && size < 0.01:
		return strconv.FormatFloat(value, 'e', 2, 64)
	case size >= 1e4 && size < 1e15:
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'g', 4, 64)
}

// Value writes a reading with its unit.
func Value(r graph.Reading) string {
	value := r.Value()
	switch {
	case math.IsNaN(value) || r.Unit == "":
		return Number(r.Kind, value)
	case math.Abs(value) >= 1e3 && (r.Unit == "Hz" || strings.HasSuffix(r.Unit, "/s")):
		return units.Format(value, r.Unit)
	}
	return Number(r.Kind, value) + " " + r.Unit
}

// Choose returns the chosen readings in that order, or all of them if none are chosen.
func Choose(readings []graph.Reading, chosen []graph.MetricName) (list []graph.Reading) {
	if len(chosen) == 0 {
		return readings
	}
	for _, name := range chosen {
		if reading, ok := (scheduler.Report{Readings: readings}).Reading(name.Block, name.Name); ok {
			list = append(list, reading)
		}
	}
	return list
}

// Metrics tabulates the chosen readings. Blocks with the same metrics stand side by side.
func Metrics(readings []graph.Reading, chosen []graph.MetricName) (tables []Table) {
	const mostColumns = 6
	var order []string
	byBlock := map[string][]graph.Reading{}
	for _, r := range Choose(readings, chosen) {
		if byBlock[r.Block] == nil {
			order = append(order, r.Block)
		}
		byBlock[r.Block] = append(byBlock[r.Block], r)
	}
	open := map[string]int{} // by the metrics' names: the table that still has room
	for _, block := range order {
		var names []string
		for _, r := range byBlock[block] {
			names = append(names, r.Name)
		}
		key := strings.Join(names, "\n")
		at, ok := open[key]
		if !ok || len(tables[at].Header) > mostColumns {
			at, open[key] = len(tables), len(tables)
			tables = append(tables, Table{Header: []string{""}, Rows: slices.Collect(slices.Chunk(names, 1)), TextColumns: 1})
		}
		tables[at].Header = append(tables[at].Header, block)
		for i, r := range byBlock[block] {
			tables[at].Rows[i] = append(tables[at].Rows[i], Value(r))
		}
	}
	return tables
}

// Profile tabulates each block's time and rate, the slowest first.
func Profile(report scheduler.Report) Table {
	table := Table{Header: []string{"block", "type", "time", "share", "items", "rate"}, TextColumns: 2}
	var total time.Duration
	for _, block := range report.Blocks {
		total += block.Busy
	}
	for _, block := range slices.SortedStableFunc(slices.Values(report.Blocks), func(a, b scheduler.BlockStats) int {
		return cmp.Compare(b.Busy, a.Busy)
	}) {
		if block.Busy > 0 {
			table.Rows = append(table.Rows, []string{
				block.Node.Name, block.Node.Type.Name, units.Format(block.Busy.Seconds(), "s"),
				fmt.Sprintf("%.1f %%", 100*float64(block.Busy)/float64(total)),
				units.Format(float64(block.Items), ""), units.Format(float64(block.Items)/block.Busy.Seconds(), "/s"),
			})
		}
	}
	table.Rows = append(table.Rows, []string{"whole run", "", units.Format(report.Elapsed.Seconds(), "s")})
	return table
}
