// Package units reads and writes numbers as engineers do: 6.5M, 875 MHz, 5/6.
package units

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	leadingNumber = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*(.*)$`)
	decimalComma  = regexp.MustCompile(`^[+-]?[\d.]*\d,\d`)
	prefixes      = map[string]int{"": 0, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9, "T": 12}
	perSecond     = []string{"hz", "s/s", "sps", "sa/s"}
	unscaled      = []string{"db", "ppm", "%", "deg"}
)

// Parse reads a finite number with an optional SI prefix and unit, or a fraction.
// A unit in the text must agree with unit; when unit is empty, any common one may stand.
func Parse(text, unit string) (float64, error) {
	text = strings.TrimSpace(strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ").Replace(text))
	if decimalComma.MatchString(text) {
		return 0, fmt.Errorf("%q has a comma in it: write a decimal point, and no thousands separator", text)
	}
	parts := leadingNumber.FindStringSubmatch(text)
	if parts == nil {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	exponent, _ := strconv.Atoi(parts[2]) // absent means 0
	divisor := 1.0
	if below, isFraction := strings.CutPrefix(parts[3], "/"); isFraction {
		var err error
		if divisor, err = strconv.ParseFloat(strings.TrimSpace(below), 64); err != nil || math.IsInf(divisor, 0) {
			return 0, fmt.Errorf("%q is not a number", text)
		}
	} else {
		scale, err := suffixScale(parts[3], unit)
		if err != nil {
			return 0, fmt.Errorf("%q %w", text, err)
		}
		exponent += scale
	}
	// Scaling in decimal keeps 2.4G and 2400M the very same number.
	value, err := strconv.ParseFloat(parts[1]+"e"+strconv.Itoa(exponent), 64)
	value /= divisor
	if err != nil || math.IsInf(value, 0) || math.IsNaN(value) {
		return 0, fmt.Errorf("%q is not a finite number", text)
	}
	return value, nil
}

// suffixScale returns the power of ten that a prefix and unit stand for.
func suffixScale(suffix, unit string) (int, error) {
	unit = strings.ToLower(unit)
	names := []string{unit}
	switch {
	case unit == "":
		names = slices.Concat(perSecond, unscaled, []string{"s"})
	case slices.Contains(perSecond, unit):
		names = perSecond
	}
	for _, name := range append(slices.Clip(names), "") {
		cut := len(suffix) - len(name)
		if cut < 0 || !strings.EqualFold(suffix[cut:], name) {
			continue
		}
		prefix := strings.TrimSpace(suffix[:cut])
		frequency := slices.Contains(perSecond, name) || slices.Contains(perSecond, unit)
		if prefix == "m" && frequency && suffix[cut:] != "Hz" {
			return 0, fmt.Errorf("could mean milli or mega: write M for mega, or mHz for millihertz")
		}
		if prefix == "g" && frequency {
			prefix = "G"
		}
		if scale, ok := prefixes[prefix]; ok && (scale == 0 || !slices.Contains(unscaled, name)) {
			return scale, nil
		}
	}
	if unit == "" {
		return 0, fmt.Errorf("is not a number")
	}
	return 0, fmt.Errorf("is not a number of %s", strings.NewReplacer("hz", "Hz", "db", "dB", "s/s", "S/s").Replace(unit))
}

// Format writes value to four digits with an SI prefix: "6.5 MS/s".
func Format(value float64, unit string) string {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'e', 3, 64), 64) // so that 999 999 becomes 1 M
	step := 0
	if size := math.Abs(value); size > 0 && !math.IsInf(size, 0) && !slices.Contains(unscaled, strings.ToLower(unit)) {
		step = min(max(int(math.Floor(math.Log10(size)/3+1e-9)), -4), 4)
	}
	prefix := []string{"p", "n", "µ", "m", "", "k", "M", "G", "T"}[step+4]
	return strings.TrimSpace(strconv.FormatFloat(value/math.Pow10(3*step), 'g', 4, 64) + " " + prefix + unit)
}

// Plain writes value exactly, without an exponent where that stays short.
func Plain(value float64) string {
	if size := math.Abs(value); size == 0 || size >= 1e-4 && size < 1e16 {
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}
