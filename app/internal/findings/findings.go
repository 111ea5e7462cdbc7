// Package findings presents the result of a sweep: as tables, CSV, JSON and plots.
package findings

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/experiment"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
)

// metricsOf returns one specimen of every metric that any point has, in order. Its Passes are the most that any has.
func metricsOf(r *experiment.Result) (all []experiment.Metric) {
	at := map[string]int{}
	for _, p := range r.Points {
		for _, m := range p.Metrics {
			if i, seen := at[m.Name]; !seen {
				at[m.Name], all = len(all), append(all, m)
			} else if len(m.Passes) > len(all[i].Passes) {
				all[i] = m
			}
		}
	}
	return all
}

// pick returns the named metrics once each, or all if there are no names.
func pick(all []experiment.Metric, names []string) (picked []experiment.Metric) {
	if len(names) == 0 {
		return all
	}
	for i, name := range names {
		j := slices.IndexFunc(all, func(m experiment.Metric) bool { return m.Name == name })
		if j >= 0 && !slices.Contains(names[:i], name) {
			picked = append(picked, all[j])
		}
	}
	return picked
}

// plotsOf returns the plots that were asked for. By default, each chosen metric that is no
// mere count has one, shared with the metrics of the same name in other blocks.
func plotsOf(r *experiment.Result) (plots []experiment.Plot) {
	if len(r.Plot) > 0 {
		return r.Plot
	}
	const most = 8
	chosen := pick(metricsOf(r), r.Chosen)
	if measures := slices.DeleteFunc(slices.Clone(chosen), func(m experiment.Metric) bool { return m.Kind == graph.KindCount }); len(measures) > 0 {
		chosen = measures
	}
	at := map[string]int{}
	for _, m := range chosen {
		if i, seen := at[shortName(m.Name)]; seen {
			plots[i].Metrics = append(plots[i].Metrics, m.Name)
		} else if len(plots) < most {
			at[shortName(m.Name)], plots = len(plots), append(plots, experiment.Plot{Metrics: []string{m.Name}})
		}
	}
	return plots
}

func shortName(metric string) string { return metric[strings.LastIndex(metric, ".")+1:] }

func hasInterval(kind graph.MetricKind) bool {
	return kind != graph.KindCount && kind != graph.KindPeak
}

// setting words the values of a point along some axes.
func setting(axes []experiment.Axis, values []string) string {
	words := make([]string, len(axes))
	for i, axis := range axes {
		words[i] = axis.Name + " = " + values[i]
	}
	return strings.Join(words, ", ")
}

// WriteJSON writes the whole result, with the names of the other files that were made from it.
func WriteJSON(w io.Writer, r *experiment.Result, files ...string) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	return encoder.Encode(struct {
		*experiment.Result
		Files []string `json:"files,omitempty"`
	}{r, files})
}

// Save writes the tables and figures to dir, and removes those of an earlier start that no longer apply.
// Each file is either the old one or the whole new one, whenever the process ends.
func Save(dir string, r *experiment.Result, figures []Figure) error {
	var earlier struct{ Files []string }
	if text, err := os.ReadFile(filepath.Join(dir, "results.json")); err == nil {
		_ = json.Unmarshal(text, &earlier) // if it is not ours, nothing is removed
	}
	var files []string
	var errs []error
	save := func(name string, write func(io.Writer) error) {
		files, errs = append(files, name), append(errs, replace(filepath.Join(dir, name), write))
	}
	save("results.csv", func(w io.Writer) error { return writeCSV(w, resultRows(r)) })
	if rows := passRows(r); len(rows) > 1 {
		save("passes.csv", func(w io.Writer) error { return writeCSV(w, rows) })
	}
	for _, f := range figures {
		for _, format := range []plot.Format{plot.SVG, plot.PNG} {
			save(f.Name+"."+string(format), func(w io.Writer) error { return plot.Write(w, f.Figure, format) })
		}
	}
	save("results.json", func(w io.Writer) error { return WriteJSON(w, r, files...) })
	for _, name := range earlier.Files {
		if name == filepath.Base(name) && !slices.Contains(files, name) && slices.Contains([]string{".svg", ".png", ".csv"}, filepath.Ext(name)) {
			_ = os.Remove(filepath.Join(dir, name)) // the user may have done so
		}
	}
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return errs[i]
	}
	return nil
}

func replace(path string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	draft := path + ".part"
	err := os.WriteFile(draft, content.Bytes(), 0o666)
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		if removeErr := os.Remove(draft); !errors.Is(removeErr, os.ErrNotExist) {
			err = errors.Join(err, removeErr)
		}
	}
	return err
}
