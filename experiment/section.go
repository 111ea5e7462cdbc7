package experiment

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/units"
)

var sectionKeys = []string{"vary", "set", "seed", "trials", "min_trials", "until", "width", "time", "floor", "timeout", "target", "plot"}

// ReadSweep returns the sweep that the document's "sweep" section describes, if it has one.
// A name that the changes fix is not varied. Its errors are [graph.Mistakes].
func ReadSweep(document *file.Document, changes file.Changes) (Sweep, error) {
	r := sectionReader{Sweep: Sweep{Document: document, Changes: changes, Seed: 1}}
	section, _, err := document.Sweep(changes)
	if err != nil {
		return r.Sweep, err
	}
	for _, key := range document.SweepKeys() {
		if i := spell.Find(key.Name, sectionKeys); i < 0 {
			r.mistakes.Add(key.At, "a sweep has no %q%s", key.Name, spell.Hint(key.Name, sectionKeys))
		} else if value := section[key.Name]; value != nil {
			r.report(key, r.read(sectionKeys[i], value))
		}
	}
	if r.mistakes != nil {
		return r.Sweep, r.mistakes
	}
	return r.Sweep, nil
}

type sectionReader struct {
	Sweep
	mistakes graph.Mistakes
}

func (r *sectionReader) report(key graph.Reference, err error) {
	if err != nil {
		r.mistakes.Add(key.At, "%s: %v", key.Name, err)
	}
}

func (r *sectionReader) read(key string, value any) (err error) {
	switch key {
	case "vary":
		return r.each(key, value, r.readAxis)
	case "set":
		return r.each(key, value, func(name string, value any) error {
			if !r.fixes(name) {
				r.Changes.Set = append([]file.Assignment{{Name: name, Value: asText(value)}}, r.Changes.Set...)
			}
			return nil
		})
	case "seed":
		if r.Seed, err = strconv.ParseUint(asText(value), 10, 64); err != nil {
			return errors.New("must be a whole number, 0 or more")
		}
	case "trials":
		r.Trials, err = asCount(value)
	case "min_trials":
		r.MinTrials, err = asCount(value)
	case "time":
		r.Time, err = asDuration(value)
	case "timeout":
		r.Timeout, err = asDuration(value)
	case "plot":
		r.Plot, err = asPlots(value)
	default:
		limits := map[string]*[]Limit{"until": &r.Until, "width": &r.Width, "floor": &r.Floor, "target": &r.Target}[key]
		return r.each(key, value, func(name string, value any) error {
			number, err := units.Number(value, "")
			*limits = append(*limits, Limit{name, number})
			return err
		})
	}
	return err
}

// each reads the members of an object in the order of the file.
func (r *sectionReader) each(key string, value any, read func(name string, value any) error) error {
	object, ok := value.(map[string]any)
	if !ok {
		return errors.New("must be an object, { … }")
	}
	members := r.Document.SweepKeys(key)
	if members == nil { // the object came from an expression
		for _, name := range slices.Sorted(maps.Keys(object)) {
			members = append(members, graph.Reference{Name: name, At: graph.Place{File: r.Document.Name()}})
		}
	}
	for _, member := range members {
		r.report(member, read(member.Name, object[member.Name]))
	}
	return nil
}

func (r *sectionReader) fixes(name string) bool {
	return slices.ContainsFunc(assignments(r.Changes), func(a file.Assignment) bool { return strings.EqualFold(a.Name, name) })
}

// assignments lists the changes as --set would make them.
func assignments(changes file.Changes) (all []file.Assignment) {
	for _, swap := range changes.Swap {
		all = append(all, file.Assignment{Name: swap.Name + ".type", Value: swap.Value})
	}
	return append(all, changes.Set...)
}

func (r *sectionReader) readAxis(name string, value any) (err error) {
	axis := Axis{Name: name}
	if list, ok := value.([]any); ok {
		for _, item := range list {
			axis.Values = append(axis.Values, asText(item))
		}
	} else if axis, err = ParseAxis(name, asText(value)); err != nil {
		return err
	}
	if len(axis.Values) == 0 {
		return errors.New("has no values")
	}
	if !r.fixes(name) {
		r.Vary = append(r.Vary, axis)
	}
	return nil
}

// asText writes a value as --set takes it.
func asText(value any) string {
	if text, err := units.Text(value); err == nil {
		return text
	}
	text, err := json.Marshal(value)
	if err != nil {
		return fmt.Sprint(value)
	}
	return string(text)
}

func asCount(value any) (int, error) {
	n, err := units.Number(value, "")
	if err != nil || n < 1 || n > maxTrials || n != math.Round(n) {
		return 0, fmt.Errorf("must be a whole number from 1 to %d", maxTrials)
	}
	return int(n), nil
}

func asDuration(value any) (time.Duration, error) {
	if d, err := time.ParseDuration(strings.ReplaceAll(asText(value), " ", "")); err == nil && d > 0 {
		return d, nil
	}
	seconds, err := units.Number(value, "s")
	if err != nil || seconds <= 0 || seconds > 1e9 {
		return 0, errors.New(`must be seconds, or a time such as "5m"`)
	}
	return time.Duration(seconds * float64(time.Second)), nil
}

func asList(value any) []any {
	if list, ok := value.([]any); ok {
		return list
	}
	return []any{value}
}

// asPlots reads entries that are each a metric, a list of metrics, or an object.
func asPlots(value any) (plots []Plot, err error) {
	for _, entry := range asList(value) {
		object, ok := entry.(map[string]any)
		if !ok {
			object = map[string]any{"metrics": entry}
		}
		var p Plot
		texts := map[string]*string{"title": &p.Title, "highest": &p.Highest, "lowest": &p.Lowest}
		for key, value := range object {
			if text := texts[strings.ToLower(key)]; text != nil {
				*text = asText(value)
			} else if !strings.EqualFold(key, "metrics") {
				return nil, fmt.Errorf("a plot has no %q%s", key, spell.Hint(key, []string{"metrics", "title", "highest", "lowest"}))
			} else {
				for _, metric := range asList(value) {
					p.Metrics = append(p.Metrics, asText(metric))
				}
			}
		}
		plots = append(plots, p)
	}
	return plots, nil
}
