package plot

import (
	"math"
	"strconv"
	"strings"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// An Axis says how one coordinate is labelled and scaled.
type Axis struct {
	Label    string
	Unit     string // Hz, s and S/s get an SI prefix that suits the range
	Log      bool
	Min, Max float64  // the range, taken from the data unless Min < Max
	Names    []string // if set, the coordinate counts these categories from 0
}

// largest keeps differences of coordinates finite.
const largest = 1e150

// shows reports whether v has a place on the axis.
func (a Axis) shows(v float64) bool {
	return math.Abs(v) < largest && (!a.Log || v > 1/largest)
}

// A scale is an axis whose range is settled.
type scale struct {
	Axis
	whole bool // all the data are integers, so ticks should be too
}

// over settles the range of a around the data, with room as a share of their span on either side.
func (a Axis) over(room float64, data ...[]float64) scale {
	if len(a.Names) > 0 {
		a.Log, a.Min, a.Max = false, -0.5, float64(len(a.Names))-0.5
	}
	if a.Min < a.Max && a.shows(a.Min) && a.shows(a.Max) {
		return scale{Axis: a}
	}
	low, high, whole := math.Inf(1), math.Inf(-1), true
	for _, values := range data {
		for _, v := range values {
			if a.shows(v) {
				low, high, whole = min(low, v), max(high, v), whole && v == math.Round(v)
			}
		}
	}
	if low > high {
		low, high = 1, 1
	}
	if a.Log {
		low, high = math.Log10(low), math.Log10(high)
	}
	extra := room * (high - low)
	if size := max(math.Abs(low), math.Abs(high)); high-low <= 1e-12*size || high-low < 1/largest {
		extra = max(size/20, 0.5)
	}
	a.Min, a.Max = low-extra, high+extra
	if a.Log {
		a.Min, a.Max = math.Pow(10, a.Min), math.Pow(10, a.Max)
	}
	return scale{a, whole}
}

// share returns how far along the axis v lies, from 0 to 1.
func (s scale) share(v float64) float64 {
	if s.Log {
		return (math.Log(v) - math.Log(s.Min)) / (math.Log(s.Max) - math.Log(s.Min))
	}
	return (v - s.Min) / (s.Max - s.Min)
}

// prefix returns the SI prefix for the unit, and what it stands for.
func (s scale) prefix() (string, float64) {
	if s.Log || s.Unit != "Hz" && s.Unit != "s" && s.Unit != "S/s" {
		return "", 1
	}
	power := min(max(math.Floor(math.Log10(max(math.Abs(s.Min), math.Abs(s.Max))/2)/3), -3), 3)
	if s.Unit == "s" {
		power = min(power, 0)
	} else {
		power = max(power, 0)
	}
	return []string{"n", "µ", "m", "", "k", "M", "G"}[int(power)+3], math.Pow(1000, power)
}

func (s scale) caption() string {
	prefix, _ := s.prefix()
	if s.Unit == "" || s.Label == "" {
		return s.Label + prefix + s.Unit
	}
	return s.Label + " (" + prefix + s.Unit + ")"
}

func (s scale) apply(a *gonum.Axis, length vg.Length) {
	a.Min, a.Max, a.Padding, a.Width = 0, 1, 0, 0
	a.Label.Text, a.Label.TextStyle.Font, a.Label.Padding = fit(s.caption(), 10, length), sans(10), 4
	a.Tick.Label.Font, a.Tick.Label.Handler, a.Tick.LineStyle, a.Tick.Length = sans(9), plainText, frameLine, 4
	ticks := s.ticks()
	for i := range ticks {
		ticks[i].Value = s.share(ticks[i].Value)
	}
	a.Tick.Marker = gonum.ConstantTicks(ticks)
}

func (s scale) ticks() []gonum.Tick {
	switch {
	case len(s.Names) > 0:
		return s.nameTicks()
	case s.Log && s.Max/s.Min >= 5:
		return s.logTicks()
	}
	return s.linearTicks()
}

func (s scale) nameTicks() (ticks []gonum.Tick) {
	const most = 14
	step := (len(s.Names) + most - 1) / most
	width := min((pageWidth-14*margin)*vg.Length(step)/vg.Length(len(s.Names)), pageWidth/4)
	for i := 0; i < len(s.Names); i += step {
		ticks = append(ticks, gonum.Tick{Value: float64(i), Label: fit(s.Names[i], 9, width)})
	}
	return ticks
}

func (s scale) linearTicks() (ticks []gonum.Tick) {
	const most = 9
	step := math.Pow(10, math.Floor(math.Log10((s.Max-s.Min)/most)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (s.Max-s.Min)/(step*factor) <= most || factor == 10 {
			step *= factor
			break
		}
	}
	if s.whole {
		step = max(step, 1)
	}
	_, unit := s.prefix()
	first := math.Ceil(s.Min/step - 1e-9)
	for i := 0.0; i <= most && (first+i)*step <= s.Max+1e-9*step; i++ {
		v := (first + i) * step
		ticks = append(ticks, gonum.Tick{Value: min(max(v, s.Min), s.Max), Label: number(v/unit, 13)})
	}
	return ticks
}

func (s scale) logTicks() (ticks []gonum.Tick) {
	low, high := math.Log10(s.Min), math.Log10(s.Max)
	stride := int(high-low)/10 + 1
	for power := int(math.Floor(low)); power <= int(math.Ceil(high)); power++ {
		for digit := 1; digit <= 9 && power%stride == 0 && (digit == 1 || stride == 1); digit++ {
			tick := gonum.Tick{Value: float64(digit) * math.Pow10(power)}
			switch {
			case tick.Value < s.Min || tick.Value > s.Max:
				continue
			case high-low < 2 && (digit == 1 || digit == 2 || digit == 5):
				tick.Label = number(tick.Value, 3)
			case digit == 1:
				tick.Label = "10" + raised(power)
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

// number writes v to so many significant digits, as print would.
func number(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', digits-1, 64), "e")
	power, _ := strconv.Atoi(exponent)
	s := strings.TrimRight(strings.TrimRight(mantissa, "0"), ".") + "×10" + raised(power)
	if -4 < power && power < 7 {
		rounded, _ := strconv.ParseFloat(mantissa+"e"+exponent, 64)
		s = strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return strings.Replace(s, "-", "−", 1)
}
