package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/app/internal/summary"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/iqfile"
	"github.com/flowrun/flowrun/internal/units"
)

func init() {
	commands = append(commands, func() *cli.Command {
		return &cli.Command{
			Name: "info", Usage: "show a recording's type, rate, length, power and clipping", ArgsUsage: "FILE", Action: showRecording,
			Flags: []cli.Flag{
				&cli.StringFlag{Name: "format", Value: "auto", Usage: "the `DATATYPE` of a file without a header, or wav, npy or text"},
				&cli.IntFlag{Name: "channel", Usage: "measure channel `N`, from 0"},
				&cli.StringFlag{Name: "recording", Usage: "the `NAME` of one recording in a SigMF archive"},
				&cli.BoolFlag{Name: "json", DisableDefaultText: true, Usage: "print one JSON object"},
			},
		}
	})
}

// recordingFacts is what info prints. What is unknown is left out.
type recordingFacts struct {
	Container   iqfile.Container `json:"container"`
	Datatype    string           `json:"datatype,omitempty"`
	Channels    int              `json:"channels"`
	Rate        float64          `json:"rate,omitempty"`
	Frequency   *float64         `json:"frequency,omitempty"`
	Time        time.Time        `json:"time,omitzero"`
	Samples     int64            `json:"samples"`
	Seconds     float64          `json:"seconds,omitempty"`
	PowerDB     *float64         `json:"power_db,omitempty"`
	PeakDB      *float64         `json:"peak_db,omitempty"`
	DCDB        *float64         `json:"dc_db,omitempty"`
	Clipped     *int64           `json:"clipped,omitempty"` // samples at an integer type's limit
	NotFinite   int64            `json:"not_finite"`
	Captures    int              `json:"captures"`
	Gaps        int              `json:"gaps"`
	Lost        int64            `json:"lost"`
	Annotations int              `json:"annotations"`
	Verified    bool             `json:"checksum_verified"`
	Warnings    []string         `json:"warnings,omitempty"`
}

func showRecording(c *cli.Context) error {
	if c.NArg() != 1 {
		return usagef("info takes one file")
	}
	format, err := iqfile.ParseFormat(c.String("format"))
	if err != nil {
		return usagef("--format: %w", err)
	}
	recording, err := iqfile.Describe(c.Args().First(), format, c.String("recording"))
	if err != nil {
		return usageError{err}
	}
	var channel *int
	if c.IsSet("channel") {
		channel = new(c.Int("channel"))
	}
	if err := recording.CheckChannel(channel); err != nil {
		return usageError{err}
	}
	facts, err := examine(c.Context, recording, channel)
	for _, warning := range facts.Warnings {
		fmt.Fprintln(c.App.ErrWriter, printable(warning))
	}
	switch {
	case err != nil:
		return err
	case c.Bool("json"):
		printJSON(c.App.Writer, facts)
	default:
		printTables(c.App.Writer, facts.table())
	}
	return nil
}

func examine(ctx context.Context, recording *iqfile.Recording, channel *int) (f recordingFacts, err error) {
	reader, err := recording.Open(ctx, iqfile.ReadOptions{
		Channel: channel, Verify: true, Warn: func(text string) { f.Warnings = append(f.Warnings, text) },
	})
	if err != nil {
		return f, err
	}
	defer reader.Close()
	if err := f.measure(reader); err != nil {
		return f, err
	}
	f.Container, f.Channels, f.Rate, f.Verified = reader.Container, reader.Channels, reader.Rate, reader.Verified()
	f.Captures, f.Annotations = len(reader.Captures), len(reader.Annotations)
	if f.Container != iqfile.Text {
		f.Datatype = reader.Datatype.String()
	}
	if f.Rate > 0 {
		f.Seconds = float64(f.Samples) / f.Rate
	}
	for i, capture := range reader.Captures {
		if i == 0 {
			f.Frequency, f.Time = capture.Frequency, capture.Time
		}
		if capture.Gap {
			f.Gaps, f.Lost = f.Gaps+1, f.Lost+capture.Lost
		}
	}
	return f, nil
}

func (f *recordingFacts) measure(reader *iqfile.Reader) error {
	var energy, peak float64
	var sum complex128
	var clipped int64
	largest, x := reader.Datatype.Largest(), make([]complex64, graph.ChunkSize)
	for {
		n, err := reader.Read(x)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		f.Samples += int64(n)
		for _, v := range x[:n] {
			re, im := float64(real(v)), float64(imag(v))
			power := re*re + im*im
			if !(power < math.Inf(1)) {
				f.NotFinite++
				continue
			}
			if energy, sum = energy+power, sum+complex(re, im); power > peak {
				peak = power
			}
			if real(v) >= largest || imag(v) >= largest || re <= -1 || im <= -1 {
				clipped++
			}
		}
	}
	decibels := func(power float64) *float64 {
		if power > 0 {
			return new(10 * math.Log10(power))
		}
		return nil
	}
	n := float64(f.Samples - f.NotFinite)
	f.PowerDB, f.PeakDB, f.DCDB = decibels(energy/n), decibels(peak), decibels((real(sum)*real(sum)+imag(sum)*imag(sum))/n/n)
	if reader.Datatype.Kind != 'f' {
		f.Clipped = &clipped
	}
	return nil
}

func (f *recordingFacts) table() summary.Table {
	table := summary.Table{TextColumns: 2}
	row := func(show bool, name, format string, args ...any) {
		if show {
			table.Rows = append(table.Rows, []string{name, fmt.Sprintf(format, args...)})
		}
	}
	exact := func(value float64, unit string) string {
		short := units.Format(value, unit)
		if back, err := units.Parse(short, unit); err != nil || back != value {
			return units.Plain(value) + " " + unit
		}
		return short
	}
	level := func(name string, db *float64) {
		text := "none"
		if db != nil {
			text = strconv.FormatFloat(*db, 'f', 2, 64) + " dB"
		}
		row(f.Samples > 0, name, "%s", text)
	}
	row(true, "file", "%s", f.Container)
	row(f.Datatype != "", "datatype", "%s", f.Datatype)
	row(f.Channels > 1, "channels", "%d", f.Channels)
	row(f.Rate > 0, "rate", "%s", exact(f.Rate, "S/s"))
	row(f.Rate == 0, "rate", "not given")
	row(f.Frequency != nil, "frequency", "%s", exact(*cmp.Or(f.Frequency, new(0.0)), "Hz"))
	row(!f.Time.IsZero(), "time", "%s", f.Time.Format(time.RFC3339Nano))
	row(true, "samples", "%d", f.Samples)
	row(f.Rate > 0, "duration", "%s", units.Format(f.Seconds, "s"))
	level("power", f.PowerDB)
	level("peak", f.PeakDB)
	level("DC", f.DCDB)
	if f.Clipped != nil {
		row(true, "clipped", "%d samples (%.3g %%)", *f.Clipped, 100*float64(*f.Clipped)/float64(max(f.Samples, 1)))
	}
	row(f.NotFinite > 0, "NaN or infinite", "%d samples", f.NotFinite)
	row(f.Captures > 1, "captures", "%d", f.Captures)
	row(f.Gaps > 0, "gaps", "%d, of %d samples in all", f.Gaps, f.Lost)
	row(f.Annotations > 0, "annotations", "%d", f.Annotations)
	row(f.Verified, "checksum", "matches")
	return table
}
