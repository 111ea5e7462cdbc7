package experiment

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/flowrun/flowrun/internal/units"
)

// ParseAxis reads values separated by commas. Each may be a range, start:step:stop or start:stop,
// which includes its stop. Commas within brackets belong to the value.
func ParseAxis(name, text string) (Axis, error) {
	axis := Axis{Name: name}
	for _, item := range splitOutsideBrackets(text) {
		values, err := expand(strings.TrimSpace(item))
		if err != nil {
			return axis, err
		}
		if axis.Values = append(axis.Values, values...); len(axis.Values) > maxPoints {
			return axis, fmt.Errorf("more than %d values", maxPoints)
		}
	}
	return axis, nil
}

func splitOutsideBrackets(text string) (items []string) {
	depth, start := 0, 0
	for i, r := range text {
		switch {
		case r == '[' || r == '{':
			depth++
		case r == ']' || r == '}':
			depth--
		case r == ',' && depth <= 0:
			items, start = append(items, text[start:i]), i+1
		}
	}
	return append(items, text[start:])
}

// expand returns the values of a range, or the item itself if it is none.
func expand(item string) ([]string, error) {
	if item == "" {
		return nil, fmt.Errorf("a value is missing; write a,b,c or start:step:stop")
	}
	parts := strings.Split(item, ":")
	var numbers []float64
	for _, part := range parts {
		number, err := units.Parse(part, "")
		if err != nil {
			return []string{item}, nil //nolint:nilerr // text with a colon in it is no range
		}
		numbers = append(numbers, number)
	}
	if len(numbers) == 1 {
		return parts, nil
	}
	start, step, stop := numbers[0], 1.0, numbers[len(numbers)-1]
	if len(numbers) == 3 {
		step = numbers[1]
	}
	steps := math.Floor((stop-start)/step + 1e-9)
	switch {
	case len(numbers) > 3 || step == 0 || steps < 0 || steps == 0 && start != stop:
		return nil, fmt.Errorf("%s does not step from its start to its stop; a range is start:step:stop", item)
	case steps >= maxPoints:
		return nil, fmt.Errorf("%s has more than %d values", item, maxPoints)
	}
	// Rounding to what the start and step were written with makes 0.1 + 0.2 the point 0.3.
	decimals := max(decimalsOf(start), decimalsOf(step))
	values := make([]string, int(steps)+1)
	for i := range values {
		value, _ := strconv.ParseFloat(strconv.FormatFloat(start+float64(i)*step, 'f', decimals, 64), 64)
		values[i] = units.Plain(value + 0) // adding 0 drops the sign of −0
	}
	return values, nil
}

func decimalsOf(v float64) int {
	_, fraction, _ := strings.Cut(strconv.FormatFloat(v, 'f', -1, 64), ".")
	return len(fraction)
}
