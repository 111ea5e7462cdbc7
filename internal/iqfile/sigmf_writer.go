package iqfile

import (
	"archive/tar"
	"bytes"
	"cmp"
	"crypto/sha512"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/flowrun/flowrun/internal/units"
	"github.com/flowrun/flowrun/internal/version"
)

const (
	sigMFVersion = "1.2.2"
	tarBlock     = 512

	// mostListBytes bounds the captures, and the annotations, so that memory stays level and the file can be read back.
	mostListBytes = 60_000_000
	// reservedBytes are claimed for the metadata at the start, since the disk may be full at the end.
	reservedBytes = 1 << 16
)

type sigMFWriter struct {
	metaPath    string // empty for an archive
	datatype    Datatype
	rate        float64
	hash        hash.Hash
	warn        func(format string, args ...any)
	captures    segmentList
	annotations segmentList
	current     Capture // not yet in the list, since more may be said of its first sample
	lost        int64   // before current
}

// segmentList is a JSON array, with an entry on each line.
type segmentList struct {
	text   []byte
	starts []int64
	ends   []int // in text
	full   bool
}

func newSigMFWriter(files []string, datatype Datatype, rate float64, warn func(string, ...any)) (*sigMFWriter, error) {
	w := &sigMFWriter{datatype: datatype, rate: rate, hash: sha512.New(), warn: warn}
	if len(files) == 1 {
		return w, nil
	}
	// This much already makes a valid recording, should the program be killed.
	w.metaPath = files[1]
	text := append(w.metadata(0, false), bytes.Repeat([]byte{' '}, reservedBytes)...)
	if err := os.WriteFile(w.metaPath, text, 0o666); err != nil {
		return nil, named(w.metaPath, err)
	}
	return w, nil
}

func (w *sigMFWriter) add(list *segmentList, what string, start int64, entry any) {
	text, _ := json.Marshal(entry) // only finite numbers get here
	if list.full || len(list.text)+len(text) > mostListBytes || len(list.starts) == mostSegments {
		if !list.full {
			w.warn("the %s pass the limit of %s; those from sample %d on are left out", what, units.Format(mostListBytes, "B"), start)
		}
		list.full = true
		return
	}
	list.text = append(append(list.text, ",\n    "...), text...)
	list.starts, list.ends = append(list.starts, start), append(list.ends, len(list.text))
}

// before is the array of the entries that start before the given sample.
func (l *segmentList) before(sample int64) string {
	n, _ := slices.BinarySearch(l.starts, sample)
	if n == 0 {
		return "[]"
	}
	return "[" + string(l.text[1:l.ends[n-1]]) + "\n  ]"
}

// capture starts a new segment, unless nothing changes or the last one starts at the same sample.
func (w *sigMFWriter) capture(c Capture) {
	last := w.current
	if c.Frequency == nil || math.IsNaN(*c.Frequency) || math.IsInf(*c.Frequency, 0) {
		c.Frequency = last.Frequency
	}
	var due time.Time
	if !last.Time.IsZero() && (!c.Gap || c.Lost > 0) && (w.rate > 0 || c.Start == last.Start && !c.Gap) {
		due = last.Time.Add(time.Duration(math.Round(float64(c.Start-last.Start+c.Lost) / cmp.Or(w.rate, 1) * 1e9)))
	}
	if c.Time.IsZero() {
		c.Time = due
	}
	onTime := c.Time.Equal(due) || !due.IsZero() && c.Time.Sub(due).Abs().Seconds()*w.rate < 0.5
	tuned := c.Frequency == last.Frequency || last.Frequency != nil && *c.Frequency == *last.Frequency
	if c.Start > last.Start {
		if !c.Gap && onTime && tuned {
			return
		}
		w.endCapture()
	}
	w.current, w.lost = c, w.lost+c.Lost
}

func (w *sigMFWriter) endCapture() {
	entry := struct {
		Start       int64    `json:"core:sample_start"`
		GlobalIndex int64    `json:"core:global_index"`
		Frequency   *float64 `json:"core:frequency,omitempty"`
		Datetime    string   `json:"core:datetime,omitempty"`
	}{Start: w.current.Start, GlobalIndex: w.current.Start + w.lost, Frequency: w.current.Frequency}
	if !w.current.Time.IsZero() {
		entry.Datetime = w.current.Time.UTC().Format(time.RFC3339Nano)
	}
	w.add(&w.captures, "captures", entry.Start, entry)
}

func (w *sigMFWriter) annotate(a Annotation) {
	w.add(&w.annotations, "annotations", a.Start, struct {
		Start   int64  `json:"core:sample_start"`
		Count   int64  `json:"core:sample_count"`
		Label   string `json:"core:label,omitempty"`
		Comment string `json:"core:comment,omitempty"`
	}{a.Start, a.Count, a.Label, a.Comment})
}

// metadata describes a dataset of so many samples.
func (w *sigMFWriter) metadata(samples int64, withChecksum bool) []byte {
	global := map[string]any{"core:datatype": w.datatype.String(), "core:version": sigMFVersion, "core:recorder": "flowrun " + version.String()}
	if w.rate > 0 {
		global["core:sample_rate"] = w.rate
	}
	if withChecksum {
		global["core:sha512"] = hex.EncodeToString(w.hash.Sum(nil))
	}
	text, _ := json.MarshalIndent(global, "  ", "  ") // the rate is finite
	return fmt.Appendf(nil, "{\n  \"global\": %s,\n  \"captures\": %s,\n  \"annotations\": %s\n}\n",
		text, w.captures.before(max(samples, 1)), w.annotations.before(samples))
}

// finishPair writes the metadata over its reserved room. If the disk
// cannot take it all, it keeps the segments of as many samples as fit.
func (w *sigMFWriter) finishPair(samples int64) error {
	w.endCapture()
	file, err := os.OpenFile(w.metaPath, os.O_WRONLY|os.O_CREATE, 0o666)
	if err == nil {
		err = cmp.Or(w.overwrite(file, samples), file.Close())
	}
	if err != nil {
		return named(w.metaPath, err)
	}
	return nil
}

func (w *sigMFWriter) overwrite(meta file, samples int64) (first error) {
	for covered := samples; ; covered /= 2 {
		text := w.metadata(covered, true)
		_, err := meta.WriteAt(text, 0)
		if err != nil && covered > 0 {
			first = cmp.Or(first, err)
			continue
		}
		if err == nil && covered < samples {
			w.warn("the metadata has room only for what starts before sample %d", covered)
		}
		return cmp.Or(first, err, meta.Truncate(int64(len(text))))
	}
}

// finishArchive appends the metadata to size bytes of samples. On a full disk
// it gives up the last samples for room, and so returns the size that is left.
func (w *sigMFWriter) finishArchive(archive file, path string, size int64) (int64, error) {
	w.endCapture()
	frame := int64(w.datatype.sampleBytes())
	write := func(withChecksum bool) (int64, error) {
		text := w.metadata(size/frame, withChecksum)
		padding := func(n int64) []byte { return make([]byte, -n&(tarBlock-1)) }
		tail := slices.Concat(padding(size), archiveEntry(path, metaSuffix, int64(len(text))), text, padding(int64(len(text))), make([]byte, 2*tarBlock))
		_, err := archive.WriteAt(tail, tarBlock+size)
		return int64(len(tail)), cmp.Or(err, archive.Truncate(tarBlock+size+int64(len(tail))))
	}
	needed, err := write(true)
	if err != nil {
		size = max(size-needed-tarBlock, 0) / frame * frame
		_, _ = write(false) // the first error stands
	}
	return size, err
}

var plainName = regexp.MustCompile(`^[ -~]{1,44}$`)

// archiveEntry is the tar header of one of the recording's files. It is always one block, so it can be rewritten.
func archiveEntry(path, suffix string, size int64) []byte {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	if !plainName.MatchString(name) || strings.Trim(name, ".") == "" {
		name = "recording"
	}
	header := tar.Header{Name: name + "/" + name + suffix, Mode: 0o644, Size: size, Format: tar.FormatUSTAR, ModTime: time.Now().Truncate(time.Second)}
	if size >= 1<<33 { // beyond the POSIX field
		header.Format = tar.FormatGNU
	}
	var block bytes.Buffer
	_ = tar.NewWriter(&block).WriteHeader(&header) // name and size fit the format
	return block.Bytes()
}
