package units

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
)

// Number converts a Go number, or text that Parse accepts, to a finite float.
func Number(value any, unit string) (float64, error) {
	switch given := reflect.ValueOf(value); {
	case given.Kind() == reflect.String:
		return Parse(given.String(), unit)
	case given.CanInt():
		return float64(given.Int()), nil
	case given.CanUint():
		return float64(given.Uint()), nil
	case given.CanFloat() && !math.IsNaN(given.Float()) && !math.IsInf(given.Float(), 0):
		return given.Float(), nil
	case given.CanFloat():
		return 0, fmt.Errorf("%v is not a finite number", value)
	}
	return 0, fmt.Errorf("must be a number, not %s", describe(value))
}

// Text converts text, a number or a boolean to text.
func Text(value any) (string, error) {
	switch given := reflect.ValueOf(value); {
	case given.Kind() == reflect.String:
		return given.String(), nil
	case given.Kind() == reflect.Bool:
		return strconv.FormatBool(given.Bool()), nil
	case given.CanFloat():
		return Plain(given.Float()), nil
	case given.CanInt(), given.CanUint():
		return fmt.Sprint(value), nil
	}
	return "", fmt.Errorf("must be text, not %s", describe(value))
}

// Flag converts a boolean, or one of the usual words for one, to a boolean.
func Flag(value any) (bool, error) {
	text, _ := Text(value) // what is not text fails below
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("must be true or false, not %s", describe(value))
}

func describe(value any) string {
	switch reflect.ValueOf(value).Kind() {
	case reflect.Invalid:
		return "null"
	case reflect.Slice:
		return "a list"
	case reflect.Map:
		return "an object"
	case reflect.String:
		return fmt.Sprintf("%q", value)
	default:
		return fmt.Sprint(value)
	}
}
