package iqfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

var textForms = map[string]string{
	"spaces":            "  0.5   -0.25\n-1\t0.125\n3 4",
	"comma":             "0.5,-0.25\r\n-1,0.125\r\n3,4\r\n",
	"old Mac":           "0.5,-0.25\r-1,0.125\r3,4\r",
	"header":            "\ufeffI,Q\n0.5,-0.25\n-1,0.125\n3,4\n",
	"title":             "Capture 7 at 5 \xb5s\nRate,1e6\n\nreal,imag\nV,V\n0.5,-0.25\n,\n-1,0.125,\n3,4\n\x1a",
	"comments":          "# made by savetxt\n% or MATLAB\n5e-1 -2.5E-01 # first\n-1 +.125\n// nearly done\n3. 4\n",
	"index":             "0 0.5 -0.25\n1 -1 0.125\n2 3 4\n",
	"time":              "t,a,b\n-1e-6,0.5,-0.25\n0,-1,0.125\n1e-6,3,4\n",
	"pandas":            ",0,1\n0,0.5,-0.25\n1,-1,0.125\n2,3,4\n",
	"named columns":     "when;Q (V);note;I (V)\n12:00;-0.25;a b;0.5\n12:01;0.125;;-1\n12:02;4;\"x;y\";3\n",
	"blank column":      ",0.5,-0.25\n,-1,0.125\n,3,4\n",
	"semicolon":         "sep=;\n0,5;-0,25\n-1;0,125\n3;4\n",
	"tab, comma":        "0,5\t−0,25\n−1\t0,125\n3\t4\n",
	"space, comma":      "0,5 -0,25\n-1 0,125\n3 4\n",
	"quoted":            "\"0,5\",\"-0,25\"\n\"-1\",\"0,125\"\n\"3\",\"4\"\n",
	"row":               "0.5, -0.25,-1, 0.125, 3, 4,,\n",
	"list":              "[0.5, -0.25, -1, 0.125, 3, 4]",
	"C++":               "(0.5,-0.25)\n(-1,0.125)\n(3,4)\n",
	"MATLAB":            "0.5 - 0.25i\n-1 + 0.125i\n3 + 4i\n",
	"NumPy":             " (5.0e-01+-2.5e-01j)\n (-1.0e+00+1.25e-01j)\n (3+4j)\n",
	"complex row":       "0.5-0.25i,-1+0.125i,3+4i\n",
	"index, complex":    "0,0.5-0.25j\n1,-1+0.125j\n2,3+4j\n",
	"complex and comma": "0,5-0,25i\n-1+0,125i\n3+4i\n",
}

func TestTextForms(t *testing.T) {
	want := append(slices.Clone(two), 3+4i)
	for name, text := range textForms {
		t.Run(name, func(t *testing.T) {
			read(t, save(t, "x.dat", text), "auto").is(t, want)
			wide, err := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(strings.ToValidUTF8(strings.TrimPrefix(text, "\ufeff"), "µ"))
			if err != nil {
				t.Fatal(err)
			}
			read(t, save(t, "x.csv", wide), "auto").is(t, want)
		})
	}
}

func TestShortAndRealTexts(t *testing.T) {
	text := func(content string) reading { return read(t, save(t, "x.csv", content), "auto") }
	text("").is(t, nil)
	text("I,Q\n").is(t, nil)
	text("1,2").is(t, []complex64{1 + 2i})
	text("1,2\n3,40\n").is(t, []complex64{1 + 2i, 3 + 40i})
	text("1\n2\n").is(t, []complex64{1, 2}, "one column")
	text("0,5\n1,0625\n").is(t, []complex64{0.5, 1.0625}, "one column")
	text("NA,2\n3,4\n").is(t, []complex64{3 + 4i}, "line 1")
	text("time,volts\n0,7\n1,8\n").is(t, []complex64{7, 8}, "one column")
}

func TestTextsLongerThanTheirHead(t *testing.T) {
	want := make([]complex64, 30000)
	var lines, row strings.Builder
	for i := range want {
		want[i] = complex(float32(i), -0.5)
		fmt.Fprintf(&lines, "%d %d -0.5\n", i, i)
		fmt.Fprintf(&row, "%d, -0.5, ", i)
	}
	read(t, save(t, "x.txt", lines.String()), "auto").is(t, want)
	read(t, save(t, "x.txt", row.String()), "auto").is(t, want)
	read(t, save(t, "x.txt", lines.String()+"30000 1 x\n"), "auto").fails(t, "x.txt:30001:", `"x" in column 3`)
	read(t, save(t, "x.txt", row.String()+"\n"+row.String()), "auto").fails(t, "x.txt:2:", "second row")
}

func TestDoubtfulTextsAreRefused(t *testing.T) {
	for text, words := range map[string][]string{
		"1,2\n3,oops\n5,6\n":       {"x.csv:2:", "oops"},
		"1,2x\n3,4\n5,6\n":         {"x.csv:1:", "2x"},
		"I,Q\nx1,2\n3,4\n":         {"x.csv:2:", "x1"},
		"I,Q\n1,\n3,4\n":           {"x.csv:2:", "missing"},
		"1,2\n3\n5,6\n":            {"x.csv:2:", "missing"},
		"1,2\n3,4,5\n6,7\n":        {"x.csv:2:", "more than the 2 columns"},
		",2\n3,4\n5,6\n":           {"x.csv:1:", "missing"},
		"1,2\n(3),4\n":             {"x.csv:2:", "(3)"},
		"1,2\n#DIV/0!,4\n":         {"x.csv:2:", "#DIV/0!"},
		"1,2\n3,1.#INF\n":          {"x.csv:2:", "1.#INF"},
		"1.422;14\n2.064;17\n":     {"1.422", "thousands"},
		"1,2,3\n":                  {"odd count"},
		"1,2,,3,4\n":               {"column 3 is empty"},
		"5,1,2\n3,4,5\n":           {"3 columns", "I and Q"},
		"1,2,3,4\n5,6,7,8\n":       {"4 columns"},
		"1,422;-344\n2,064;17\n":   {"1,422", "thousands"},
		"0,5;1\n0.5;1\n":           {"x.csv:2:", "decimal mark"},
		"magnitude,phase\n1,2\n":   {"phase"},
		"no samples\nin here at 5": {"no rows of numbers"},
	} {
		t.Run(text, func(t *testing.T) { read(t, save(t, "x.csv", text), "auto").fails(t, words...) })
	}
}
