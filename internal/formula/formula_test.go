package formula

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
)

func lookup(name string) (any, error) {
	value, ok := map[string]any{
		"n": json.Number("16"), "typed": "16", "rate": "6.5M", "code": "5/6", "name": "rx", "empty": "", "on": "true", "nothing": nil,
		"m.ser": math.NaN(), "odd-name": "kept", "count": 3.0,
	}[name]
	if !ok {
		return nil, ErrUnknownName
	}
	return value, nil
}

func TestOperatorsConvertTheirOperands(t *testing.T) {
	for text, want := range map[string]any{
		"typed + typed": 32.0, "typed == n": true, "rate * 2": 13e6, "code * 6": 5.0, "code": "5/6", "code == '5/6'": true,
		"name + '_out'": "rx_out", "empty != ''": false, "on && !false": true, "on == true": true, "nothing ?? 3": 3.0, "nothing == null": true,
		"7 / 2": 3.5, "7.5 % 2": 1.5, "2 ** 62 * 4": 0x1p64, "-2 ^ 2": -4.0, "log2(typed)": 4.0, "from_db(20)": 100.0, "max(1, n, 3)": 16.0,
		"n > 4 ? 'big' : missing": "big", "typed in [4, 16]": true, "name not in ['a']": true, "{'1/2': 1, '5/6': 2}[code]": 2.0, "[5, 6][1]": 6.0,
		"cos(pi)": -1.0, "m.ser < 1": false, "m.ser >= 1": false, " odd-name ": "kept", "count + 1": 4.0, "len([1, 2])": 2.0, "1 < n < 20": true,
	} {
		if got, err := Evaluate(text, lookup); err != nil || got != want {
			t.Errorf("%s = %v (%v), want %v", text, got, err, want)
		}
	}
}

func TestWhatCannotBeEvaluatedSaysWhy(t *testing.T) {
	for text, want := range map[string]string{
		"name * 2": `"rx" is not a number`, "name + 1": `"rx" is not a number`, "now()": `no function "now"`, "sqr(4)": `did you mean "sqrt"`,
		"1..1000000000": "not part of", "map([1], # + 1)": `no function "map"`, "1 +": "unexpected", "[1][2]": "no such entry",
		"{'a': 1}['b']": `"b" is not allowed`, "sqrt()": "cannot take 0", "n ? 1 : 2": "true or false", strings.Repeat("1+", 3000) + "1": "at most",
	} {
		if got, err := Evaluate(text, lookup); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.30s = %v, %v; want %q", text, got, err, want)
		}
	}
}
