package findings

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun/flowrun/experiment"
	"github.com/flowrun/flowrun/internal/units"
)

func writeCSV(w io.Writer, rows [][]string) error {
	for _, row := range rows {
		for i, cell := range row {
			row[i] = inert(cell)
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// inert marks as text a cell that a spreadsheet would run as a formula.
func inert(cell string) string {
	trimmed := strings.TrimSpace(cell)
	if _, err := strconv.ParseFloat(trimmed, 64); err != nil && trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@") {
		return "'" + cell
	}
	return cell
}

func exact(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return ""
	}
	return units.Plain(v)
}

func columns(name string, interval bool) []string {
	if interval {
		return []string{name, name + "_low", name + "_high"}
	}
	return []string{name}
}

func cells(e experiment.Estimate, interval bool) []string {
	if interval {
		return []string{exact(e.Value), exact(e.Low), exact(e.High)}
	}
	return []string{exact(e.Value)}
}

// headed puts the varied names before the other columns. One that is also the name of such a column is marked.
func headed(r *experiment.Result, others []string) (header []string) {
	for _, axis := range r.Vary {
		if header = append(header, axis.Name); slices.Contains(others, axis.Name) {
			header[len(header)-1] += " (varied)"
		}
	}
	return append(header, others...)
}

func resultRows(r *experiment.Result) [][]string {
	metrics, header := metricsOf(r), []string{"trials"}
	for _, m := range metrics {
		if header = append(header, columns(m.Name, hasInterval(m.Kind))...); r.Paired {
			header = append(header, columns(m.Name+"_difference", true)...)
		}
	}
	rows := [][]string{headed(r, append(header, "stopped", "failure", "cpu_seconds"))}
	for _, p := range r.Points {
		row := append(slices.Clone(p.Values), strconv.Itoa(p.Trials))
		for _, specimen := range metrics {
			m := p.Metric(specimen.Name)
			if row = append(row, cells(m.Total, hasInterval(specimen.Kind))...); m.Difference != nil {
				row = append(row, cells(*m.Difference, true)...)
			} else if r.Paired {
				row = append(row, "", "", "")
			}
		}
		rows = append(rows, append(row, string(p.Stopped), p.Failure, exact(math.Round(p.CPU.Total.Value*1e6)/1e6)))
	}
	return rows
}

// atPass is a metric after the given pass, or after the last that any frame needed.
func atPass(m experiment.Metric, pass int) experiment.Estimate {
	if len(m.Passes) == 0 {
		return m.Total
	}
	return m.Passes[min(pass, len(m.Passes)-1)]
}

// passRows has a row for each point and pass, with the metrics of blocks in loops.
func passRows(r *experiment.Result) [][]string {
	metrics := slices.DeleteFunc(metricsOf(r), func(m experiment.Metric) bool { return len(m.Passes) == 0 })
	header, passes := []string{"pass", "trials"}, 0
	for _, m := range metrics {
		header, passes = append(header, columns(m.Name, hasInterval(m.Kind))...), max(passes, len(m.Passes))
	}
	rows := [][]string{headed(r, header)}
	for _, p := range r.Points {
		for pass := 0; pass < passes && p.Trials > 0; pass++ {
			row := append(slices.Clone(p.Values), strconv.Itoa(pass), strconv.Itoa(p.Trials))
			for _, m := range metrics {
				row = append(row, cells(atPass(p.Metric(m.Name), pass), hasInterval(m.Kind))...)
			}
			rows = append(rows, row)
		}
	}
	return rows
}
