package iqfile

import (
	"cmp"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/flowrun/flowrun/internal/units"
)

var (
	gqrxName = regexp.MustCompile(`gqrx_(\d{8}_\d{6})_(\d+)_(\d+)_fc`)
	// In rtl_433's names a bare M marks the frequency and a bare k the rate.
	// Other people's "100k" may be anything, so those count only as a pair.
	rtl433Name      = regexp.MustCompile(`(?:^|[^a-zA-Z0-9.])(\d+(?:\.\d+)?M)(?:Hz)?_(\d+(?:\.\d+)?k)(?:$|[^a-zA-Z0-9])`)
	rateInName      = regexp.MustCompile(`(?i)(?:^|[^a-z0-9.])(\d+(?:\.\d+)?[kmg]?)sps(?:$|[^a-z0-9])`)
	frequencyInName = regexp.MustCompile(`(?i)(?:^|[^a-z0-9.])(\d+(?:\.\d+)?[kmg]?)(?:hz)(?:$|[^a-z0-9])|_(\d+(?:\.\d+)?m)_`)
)

// describeRaw takes what it can from the file's name, and reports whether the datatype is known.
func (r *Recording) describeRaw() bool {
	name := filepath.Base(r.path)
	datatype := cmp.Or(r.forced, namedFormat(extension(name)).datatype)
	var capture Capture
	var frequency, rate string
	if found := gqrxName.FindStringSubmatch(name); found != nil {
		capture.Time, _ = time.Parse("20060102_150405", found[1]) // stays unknown if it is no date
		frequency, rate = found[2], found[3]
		if extension(name) == "raw" {
			datatype = cmp.Or(datatype, &cf32)
		}
	} else if found := rtl433Name.FindStringSubmatch(name); found != nil {
		frequency, rate = found[1], found[2]
	} else if found := rateInName.FindStringSubmatch(name); found != nil {
		rate = found[1]
		if all := frequencyInName.FindAllStringSubmatch(name, 2); len(all) == 1 {
			frequency = all[0][1] + all[0][2]
		}
	}
	if datatype == nil {
		return false
	}
	r.Datatype, r.Rate = *datatype, numberInName(rate)
	if hertz := numberInName(frequency); hertz > 0 {
		capture.Frequency = &hertz
	}
	if capture != (Capture{}) {
		r.Captures = []Capture{capture}
	}
	return true
}

// numberInName is 0 for what is no number. In a file's name m is mega.
func numberInName(text string) float64 {
	value, _ := units.Parse(strings.ToUpper(text), "")
	return value
}
