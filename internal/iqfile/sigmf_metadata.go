package iqfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flowrun/flowrun/internal/charset"
	"github.com/flowrun/flowrun/internal/units"
)

// Limits on SigMF metadata.
const (
	mostMetadataBytes = 128_000_000
	mostSegments      = 2_000_000 // captures, and annotations
)

type metadata struct {
	Global struct {
		Datatype      string `json:"core:datatype"`
		Rate          number `json:"core:sample_rate"`
		Channels      *whole `json:"core:num_channels"`
		SHA512        string `json:"core:sha512"`
		Offset        whole  `json:"core:offset"`
		Dataset       string `json:"core:dataset"`
		TrailingBytes whole  `json:"core:trailing_bytes"`
		MetadataOnly  bool   `json:"core:metadata_only"`
		Extensions    lenient[list[struct {
			Name     string
			Optional *bool
		}]] `json:"core:extensions"`
	} `json:"global"`
	Captures    list[captureSegment]    `json:"captures"`
	Annotations list[annotationSegment] `json:"annotations"`
}

type captureSegment struct {
	Start       whole           `json:"core:sample_start"`
	GlobalIndex *whole          `json:"core:global_index"`
	HeaderBytes whole           `json:"core:header_bytes"`
	Frequency   *number         `json:"core:frequency"`
	Datetime    lenient[string] `json:"core:datetime"`
}

type annotationSegment struct {
	Start   whole           `json:"core:sample_start"`
	Count   *whole          `json:"core:sample_count"`
	Label   lenient[string] `json:"core:label"`
	Comment lenient[string] `json:"core:comment"`
}

// number is a JSON number, which some writers put in quotes.
type number float64

func (n *number) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		return nil
	}
	value, err := units.Parse(string(bytes.Trim(text[:min(len(text), 100)], `"`)), "")
	if *n = number(value); err != nil {
		return &valueError{text, "a number"}
	}
	return nil
}

// whole is an index or size, which some writers give as 1e3 or 5.0.
type whole int64

func (w *whole) UnmarshalJSON(text []byte) error {
	value, err := strconv.ParseInt(string(text), 10, 64)
	if n := number(0); err != nil && n.UnmarshalJSON(text) == nil && n == number(int64(n)) {
		value, err = int64(n), nil
	}
	if *w = whole(value); err != nil || value < 0 || value > math.MaxInt64/2 {
		return &valueError{text, "a whole number from 0 up"}
	}
	return nil
}

// valueError holds a slice of the text being decoded, which tells its place.
type valueError struct {
	text []byte
	want string
}

func (e *valueError) Error() string { return fmt.Sprintf("%.40s is not %s", e.text, e.want) }

// lenient is a value that the samples can do without.
type lenient[T any] struct {
	value T
	bad   bool
}

func (l *lenient[T]) UnmarshalJSON(text []byte) error {
	l.bad = json.Unmarshal(text, &l.value) != nil
	return nil
}

// list is an array that is counted before memory is set aside for it.
type list[T any] []T

func (l *list[T]) UnmarshalJSON(text []byte) error {
	var entries []struct{}
	if json.Unmarshal(text, &entries) != nil {
		return &valueError{text, "a list of objects"}
	}
	if len(entries) > mostSegments {
		return fmt.Errorf("has a list of more than %d entries", mostSegments)
	}
	*l = make([]T, 0, len(entries))
	return json.Unmarshal(text, (*[]T)(l))
}

func readMetadata(file *io.SectionReader) (*metadata, error) {
	if file.Size() > mostMetadataBytes {
		return nil, fmt.Errorf("is larger than the limit of %s for metadata", units.Format(mostMetadataBytes, "B"))
	}
	text, err := io.ReadAll(charset.NewReader(file))
	if err != nil {
		return nil, err
	}
	text = bytes.TrimRight(text, "\x00\x1a")
	m := &metadata{}
	if err := json.Unmarshal(text, m); err != nil {
		return nil, placeJSONError(text, err)
	}
	if name := m.Global.Dataset; strings.ContainsAny(name, `/\`) {
		return nil, fmt.Errorf("core:dataset must name a file in the same folder, not %q", name)
	}
	return m, nil
}

func placeJSONError(text []byte, err error) error {
	at := func(offset int, cause string) error {
		before := text[:min(max(offset, 0), len(text))]
		line := before[bytes.LastIndexByte(before, '\n')+1:]
		return &placedError{fmt.Sprintf("%d:%d", bytes.Count(before, []byte("\n"))+1, len(line)+1), cause}
	}
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return at(int(e.Offset)-1, "not valid JSON: "+e.Error())
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return at(int(e.Offset)-1, fmt.Sprintf("%s cannot be a JSON %s", cmp.Or(e.Field, "metadata"), e.Value))
	}
	if e, ok := errors.AsType[*valueError](err); ok {
		return at(cap(text)-cap(e.text), e.Error())
	}
	return err
}

// apply describes the dataset, whose extent is known, by its metadata.
func (r *Recording) apply(m *metadata, dataName string) error {
	g := &m.Global
	t, known := parseDatatype(g.Datatype)
	channels := *cmp.Or(g.Channels, new(whole(1)))
	switch {
	case !known && r.forced != nil:
		t = *r.forced
	case g.Datatype == "":
		return errors.New(`has no core:datatype in its "global" object`)
	case !known:
		return fmt.Errorf("the datatype %q is not supported", g.Datatype)
	}
	if channels < 1 || channels > mostChannels {
		return fmt.Errorf("core:num_channels must be from 1 to %d, not %d", mostChannels, channels)
	}
	if g.Rate < 0 {
		return fmt.Errorf("core:sample_rate must be positive, not %v", g.Rate)
	}
	r.setDatatype(t, int(channels))
	r.Rate, r.sha512 = float64(g.Rate), strings.TrimSpace(g.SHA512)
	for _, e := range g.Extensions.value[:min(len(g.Extensions.value), 10)] {
		if e.Optional != nil && !*e.Optional {
			r.warn("asks for the extension %q, which is not applied", e.Name)
		}
	}
	m.sort()
	r.takeCaptures(m.Captures)
	r.Name = dataName
	if err := r.findSections(m); err != nil {
		return err
	}
	r.takeAnnotations(m.Annotations)
	return nil
}

// sort orders the segments and counts them from the dataset's first sample.
// Writers differ on whether their indices include core:offset.
func (m *metadata) sort() {
	slices.SortStableFunc(m.Captures, func(a, b captureSegment) int { return cmp.Compare(a.Start, b.Start) })
	slices.SortStableFunc(m.Annotations, func(a, b annotationSegment) int { return cmp.Compare(a.Start, b.Start) })
	if len(m.Captures) > 0 && m.Captures[0].Start >= m.Global.Offset {
		for i := range m.Captures {
			m.Captures[i].Start -= m.Global.Offset
		}
	}
	if len(m.Annotations) > 0 && m.Annotations[0].Start >= m.Global.Offset {
		for i := range m.Annotations {
			m.Annotations[i].Start -= m.Global.Offset
		}
	}
}

func (r *Recording) takeCaptures(segments []captureSegment) {
	var ahead whole // of the global index over the index in the file
	badTimes := 0
	for i, s := range segments {
		c := Capture{Start: int64(s.Start), Frequency: (*float64)(s.Frequency), Time: parseTime(s.Datetime.value)}
		if c.Time.IsZero() && (s.Datetime.bad || s.Datetime.value != "") {
			if badTimes++; badTimes == 1 {
				r.warn("the core:datetime of capture %d is not an ISO 8601 time, and is ignored", i)
			}
		}
		if s.GlobalIndex != nil {
			jump := *s.GlobalIndex - s.Start - ahead
			if ahead += jump; jump != 0 && s.Start > 0 {
				c.Gap, c.Lost = true, max(int64(jump), 0)
			}
		}
		r.Captures = append(r.Captures, c)
	}
}

// parseTime gives the zero time for what it cannot read. Without a zone it is UTC.
func parseTime(text string) time.Time {
	text = strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700", "20060102T150405Z0700"} {
		if t, err := time.Parse(layout, text); err == nil {
			return t.UTC()
		}
	}
	return time.Time{}
}

// findSections locates the samples between the headers of a non-conforming dataset.
func (r *Recording) findSections(m *metadata) error {
	end, frame := r.extent.size-int64(m.Global.TrailingBytes), int64(r.frameBytes())
	if end < 0 {
		return fmt.Errorf("has %d bytes, fewer than its core:trailing_bytes", r.extent.size)
	}
	var at, samples int64
	for _, c := range m.Captures {
		length := int64(c.Start) - samples
		if length > (end-at)/frame || int64(c.HeaderBytes) > end-at-length*frame {
			r.warn("ends at byte %d, before the capture that should start at sample %d", r.extent.size, c.Start)
			if length <= (end-at)/frame {
				end = at + length*frame
			}
			break
		}
		if c.HeaderBytes > 0 {
			r.sections = append(r.sections, extent{at, length * frame})
			at, samples = at+length*frame+int64(c.HeaderBytes), int64(c.Start)
		}
	}
	r.sections = slices.DeleteFunc(append(r.sections, extent{at, end - at}), func(e extent) bool { return e.size == 0 })
	r.count(samples*frame+end-at, end)
	return nil
}

func (r *Recording) takeAnnotations(segments []annotationSegment) {
	next := 0 // the first capture that starts after the annotation
	for _, s := range segments {
		a := Annotation{Start: int64(s.Start), Label: s.Label.value, Comment: s.Comment.value}
		for next < len(r.Captures) && r.Captures[next].Start <= a.Start {
			next++
		}
		switch {
		case s.Count != nil:
			a.Count = int64(*s.Count)
		case next < len(r.Captures):
			a.Count = r.Captures[next].Start - a.Start
		default:
			a.Count = max(r.Samples-a.Start, 0)
		}
		r.Annotations = append(r.Annotations, a)
	}
}
