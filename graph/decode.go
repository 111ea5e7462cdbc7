package graph

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/units"
)

// mostEntries bounds a list parameter, with all the lists inside it.
const mostEntries = 1 << 22

// decode converts a value from a file, the command line or Go code to what the field needs.
func (p Param) decode(field reflect.Value, value any) error {
	budget := mostEntries
	return p.decodeWithin(field, value, &budget)
}

func (p Param) decodeWithin(field reflect.Value, value any, budget *int) error {
	if *budget--; *budget < 0 {
		return fmt.Errorf("more than %d values", mostEntries)
	}
	switch kind := field.Kind(); {
	case kind == reflect.Pointer:
		field.Set(reflect.New(field.Type().Elem()))
		return p.decodeWithin(field.Elem(), value, budget)
	case kind == reflect.Slice:
		return p.decodeList(field, value, budget)
	case kind == reflect.Struct:
		return p.decodeObject(field, value)
	case kind == reflect.String:
		return p.decodeText(field, value)
	case kind == reflect.Bool:
		flag, err := units.Flag(value)
		field.SetBool(flag)
		return err
	case field.CanComplex():
		return p.decodeComplex(field, value)
	}
	return p.decodeNumber(field, value)
}

func (p Param) decodeNumber(field reflect.Value, value any) error {
	number, err := units.Number(value, p.Unit)
	if err != nil {
		return err
	}
	if number < p.Min || number > p.Max || len(p.Choices) > 0 && !slices.Contains(p.Choices, units.Plain(number)) {
		return fmt.Errorf("must be %s, not %s", p.Range(), units.Plain(number))
	}
	tooLarge := fmt.Errorf("%s is out of range", units.Plain(number))
	if field.CanFloat() {
		if field.OverflowFloat(number) {
			return tooLarge
		}
		field.SetFloat(number)
		return nil
	}
	// Arithmetic such as 0.1 * 30 misses a whole number by a rounding error.
	if math.Abs(number-math.Round(number)) > min(1e-12*math.Abs(number), 1e-3) {
		return fmt.Errorf("must be a whole number, not %s", units.Plain(number))
	}
	whole, err := strconv.ParseInt(fmt.Sprint(value), 10, 64) // exact beyond 2^53
	if err != nil {
		if math.Abs(number) >= math.MaxInt64 {
			return tooLarge
		}
		whole = int64(math.Round(number))
	}
	switch {
	case field.CanInt() && !field.OverflowInt(whole):
		field.SetInt(whole)
	case field.CanUint() && whole >= 0 && !field.OverflowUint(uint64(whole)):
		field.SetUint(uint64(whole))
	default:
		return tooLarge
	}
	return nil
}

func (p Param) decodeComplex(field reflect.Value, value any) error {
	parts := []any{value, 0}
	if text, ok := value.(string); ok {
		if z, err := strconv.ParseComplex(strings.NewReplacer("j", "i", " ", "").Replace(text), 128); err == nil {
			value = z
		} else if value, err = parseStructured(text); err != nil {
			return err
		}
	}
	if given := reflect.ValueOf(value); given.IsValid() && given.CanComplex() {
		parts = []any{real(given.Complex()), imag(given.Complex())}
	} else if list, ok := value.([]any); ok {
		if parts = list; len(list) != 2 {
			return errors.New("a complex value is a number or [re, im]")
		}
	}
	re, reErr := units.Number(parts[0], p.Unit)
	im, imErr := units.Number(parts[1], p.Unit)
	if reErr != nil {
		return reErr
	}
	if imErr == nil && field.OverflowComplex(complex(re, im)) {
		return fmt.Errorf("%v is out of range", complex(re, im))
	}
	field.SetComplex(complex(re, im))
	return imErr
}

func (p Param) decodeText(field reflect.Value, value any) error {
	text, err := units.Text(value)
	if err != nil {
		return err
	}
	if len(p.Choices) > 0 {
		i := spell.Find(text, p.Choices)
		if i < 0 {
			return fmt.Errorf("%q is not allowed%s", text, spell.Hint(text, p.Choices))
		}
		text = p.Choices[i]
	}
	field.SetString(text)
	return nil
}

func (p Param) decodeList(field reflect.Value, value any, budget *int) (err error) {
	if text, ok := value.(string); ok {
		if value, err = parseStructured(text); err != nil {
			return err
		}
	}
	if text, ok := value.(string); ok && p.Kind != "text" {
		value = strings.Split(text, ",")
	}
	list := reflect.ValueOf(value)
	if list.Kind() != reflect.Slice {
		list = reflect.ValueOf([]any{value})
	}
	field.Set(reflect.MakeSlice(field.Type(), list.Len(), list.Len()))
	for i := range list.Len() {
		if err := p.decodeWithin(field.Index(i), list.Index(i).Interface(), budget); err != nil {
			return fmt.Errorf("entry %d: %w", i+1, err)
		}
	}
	return nil
}

func (p Param) decodeObject(field reflect.Value, value any) (err error) {
	if text, ok := value.(string); ok {
		if value, err = parseStructured(text); err != nil {
			return err
		}
	}
	members, ok := value.(map[string]any)
	if !ok {
		return fmt.Errorf("must be an object with %s", strings.Join(names(p.Fields, func(f Param) string { return f.Name }), ", "))
	}
	if faults := decodeParams(p.Fields, field, members, true); faults != nil {
		return errors.New(faults[0].message)
	}
	return nil
}

// parseStructured reads text that holds a JSON list or object, and returns any other text as it is.
func parseStructured(text string) (any, error) {
	trimmed := strings.TrimSpace(text)
	if !strings.HasPrefix(trimmed, "[") && !strings.HasPrefix(trimmed, "{") {
		return text, nil
	}
	var value any
	if err := json.Unmarshal([]byte(trimmed), &value); err != nil {
		return nil, fmt.Errorf("not a JSON list or object: %w", err)
	}
	return value, nil
}
