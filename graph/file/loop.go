package file

import (
	"errors"
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/formula"
	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/units"
)

var (
	loopSections    = []string{"inputs", "outputs", "feedback", "blocks", "connections", "metrics"}
	loopExpressions = []string{"until", "keep_lowest"}
)

func (b *blockReader) loop() {
	for _, section := range loopSections {
		if f, ok := b.take(section); ok && f.changed != nil {
			b.mistakes.Add(f.at, "a loop's %s can be changed only in its file", section)
		}
	}
	b.spec.Body = b.body(b.object, b.fullName+"/", b.vars)
	b.spec.Loop = &graph.LoopSpec{Until: b.expression("until"), KeepLowest: b.expression("keep_lowest")}
	for _, m := range b.expect(b.object.get("feedback"), objectNode, "feedback").entries() {
		b.spec.Loop.Feedback = append(b.spec.Loop.Feedback, b.feedback(m))
	}
	known := slices.Concat(loopSections, loopExpressions, paramNames(graph.LoopType()))
	b.fields = slices.DeleteFunc(b.fields, func(f field) bool {
		unknown := spell.Find(f.key, known) < 0
		if unknown {
			b.mistakes.Add(f.at, "%s: a loop has no %q%s", b.fullName, f.key, spell.Hint(f.key, known))
		}
		return unknown
	})
	b.params()
}

func (b *blockReader) feedback(m member) graph.Feedback {
	var given struct {
		Start string
		Zeros *int `min:"0" max:"67108864"`
	}
	feedback := graph.Feedback{Name: m.key, At: m.at}
	value, ok := b.vars.evaluate(m.value)
	if !ok {
		return feedback
	}
	members, _ := value.(map[string]any)
	switch err := graph.Decode(&given, members, m.at); {
	case err != nil:
		for _, mistake := range asMistakes(err, m.at) {
			b.mistakes.Add(m.at, "%s: %s", m.key, mistake.Message)
		}
	case (given.Start == "") == (given.Zeros == nil):
		b.mistakes.Add(m.at, `%s: a feedback value is {"start": INPUT} or {"zeros": COUNT}`, m.key)
	case given.Zeros != nil:
		feedback.Zeros = *given.Zeros
	default:
		feedback.Start = given.Start
	}
	return feedback
}

// expression reads a formula over variables and the metrics of the loop's blocks.
func (b *blockReader) expression(key string) *graph.Expression {
	f, _ := b.take(key)
	value, ok := f.evaluate(b.vars)
	if !ok || value == nil || value == "" {
		return nil
	}
	text, err := units.Text(value)
	var e *graph.Expression
	if err == nil {
		e, err = compile(text, b.vars)
	}
	if err != nil {
		if !errors.Is(err, errReported) {
			b.mistakes.Add(f.at, "%s: %s: %v", b.fullName, key, err)
		}
		b.spec.Broken = true
		return nil
	}
	e.At = f.at
	return e
}

func compile(text string, vars *variables) (*graph.Expression, error) {
	parsed, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	// Variables are fixed now, so that evaluation may run on any goroutine.
	fixed := map[string]any{}
	names, metrics := parsed.Names()
	for _, name := range names {
		if value, err := vars.lookup(name); err == nil {
			fixed[name] = value
		} else if !formula.IsConstant(name) {
			return nil, err
		}
	}
	e := &graph.Expression{Text: text, Metrics: metrics, Variables: fixed}
	e.Eval = func(values []float64) (float64, error) {
		return parsed.Number(func(name string) (any, error) {
			if i := slices.Index(metrics, name); i >= 0 {
				return values[i], nil
			}
			if value, ok := fixed[name]; ok {
				return value, nil
			}
			return nil, formula.ErrUnknownName
		})
	}
	_, err = e.Eval(slices.Repeat([]float64{math.NaN()}, len(metrics)))
	return e, err
}
