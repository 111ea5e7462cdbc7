package iqfile

import (
	"archive/tar"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

const int16Type = `"core:datatype": "ci16_le"`

func savePair(t testing.TB, global, sections string, data []byte) (meta string) {
	t.Helper()
	meta = save(t, "rec.sigmf-meta", `{"global": {`+global+`}`+sections+`}`)
	save(t, strings.TrimSuffix(meta, "meta")+"data", data)
	return meta
}

func tarOf(namesAndContents ...string) []byte {
	var buffer bytes.Buffer
	w := tar.NewWriter(&buffer)
	for pair := range slices.Chunk(namesAndContents, 2) {
		_ = w.WriteHeader(&tar.Header{Name: pair[0], Size: int64(len(pair[1]))})
		_, _ = w.Write([]byte(pair[1]))
	}
	_ = w.Close()
	return buffer.Bytes()
}

// Later releases must open this recording, which the first one wrote. Never write it again.
func TestStoredRecording(t *testing.T) {
	for _, name := range []string{"stored.sigmf-meta", "stored.sigmf-data", "stored", "stored.sigmf", "stored.sigmf-"} {
		r := read(t, "testdata/"+name, "auto")
		r.is(t, slices.Repeat(two, 4))
		noon := time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)
		captures := []Capture{
			{Frequency: new(875e6), Time: noon},
			{Start: 4, Gap: true, Lost: 996, Frequency: new(875e6), Time: noon.Add(time.Millisecond)},
		}
		if r.Rate != 1e6 || !reflect.DeepEqual(r.Captures, captures) || !slices.Equal(r.Annotations, []Annotation{{2, 3, "frame", "µ"}}) {
			t.Errorf("%s: %+v", name, r.Recording)
		}
	}
}

func TestChannels(t *testing.T) {
	read(t, savePair(t, `"core:datatype": "ri16_le", "core:num_channels": 2`, "", twoAsInt16), "auto").is(t, two)
	read(t, savePair(t, `"core:datatype": "ri16_le", "core:num_channels": 2`, "", twoAsInt16), "auto", 1).is(t, []complex64{-0.25, 0.125})
	meta := savePair(t, int16Type+`, "core:num_channels": 2`, "", twoAsInt16)
	read(t, meta, "auto").is(t, two[:1], "2 channels")
	read(t, meta, "auto", 1).is(t, two[1:])
	read(t, meta, "auto", 2).fails(t, "no channel 2")
}

func TestNonConformingDataset(t *testing.T) {
	meta := save(t, "x.sigmf-meta", `{"global": {`+int16Type+`, "core:dataset": "x.dat", "core:trailing_bytes": 3},
		"captures": [{"core:sample_start": 0, "core:header_bytes": 5}, {"core:sample_start": 2, "core:header_bytes": 1}]}`)
	data := save(t, filepath.Join(filepath.Dir(meta), "x.dat"), little("head!", twoAsInt16, "h", twoAsInt16, "end"))
	read(t, meta, "auto").is(t, slices.Repeat(two, 2))
	read(t, data, "auto").is(t, slices.Repeat(two, 2))
}

func TestOffsetsAndOpenAnnotations(t *testing.T) {
	r := read(t, savePair(t, int16Type+`, "core:offset": 100, "core:sample_rate": "2e6"`, `,
		"captures": [{"core:sample_start": 103.0, "core:datetime": 5}, {"core:sample_start": 100}],
		"annotations": [{"core:sample_start": 101}, {"core:sample_start": 103}]`, slices.Repeat(twoAsInt16, 3)), "auto")
	r.is(t, slices.Repeat(two, 3), "core:datetime of capture 1")
	if want := []Annotation{{Start: 1, Count: 2}, {Start: 3, Count: 3}}; !slices.Equal(r.Annotations, want) || r.Rate != 2e6 {
		t.Errorf("annotations %v at %g S/s", r.Annotations, r.Rate)
	}
}

func TestDamagedSigMF(t *testing.T) {
	read(t, savePair(t, int16Type+`, "core:sha512": "00"`, "", twoAsInt16), "auto").is(t, two, "rec.sigmf-data", "checksum")
	read(t, savePair(t, int16Type, `, "captures": [{"core:sample_start": 9}]`, twoAsInt16), "auto").is(t, two, "before the capture")
	read(t, savePair(t, `"core:datatype": "cf32_le"`, "", twoAsInt16), "ci16_le").is(t, two, "the file says cf32_le")
	for global, words := range map[string][]string{
		`"core:datatype": "cf128_le"`:               {"cf128_le"},
		`"core:version": "1.0.0"`:                   {"no core:datatype"},
		int16Type + ",\n  oops":                     {"rec.sigmf-meta:2:3:", "JSON"},
		int16Type + ",\n" + `"core:offset": -1`:     {"rec.sigmf-meta:2:16:", "-1"},
		int16Type + `, "core:sample_rate": "1,5"`:   {"1,5", "not a number"},
		int16Type + `, "core:num_channels": 0`:      {"core:num_channels"},
		int16Type + `, "core:trailing_bytes": 99`:   {"core:trailing_bytes"},
		int16Type + `, "core:dataset": "../secret"`: {"same folder"},
		int16Type + `, "core:dataset": "gone.dat"`:  {"gone.dat is missing"},
		`"x": ` + strings.Repeat("[", 1e6):          {"depth"},
	} {
		read(t, savePair(t, global, "", twoAsInt16), "auto").fails(t, words...)
	}
	read(t, savePair(t, int16Type, ",\n\"captures\": [\n{\"core:sample_start\": 0.5}]", nil), "auto").fails(t, "rec.sigmf-meta:3:23:")
	alone := save(t, "alone.sigmf-data", twoAsInt16)
	read(t, alone, "auto").fails(t, "alone.sigmf-meta", "format")
	read(t, alone, "ci16_le").is(t, two)
}

func TestLimitsOnMetadata(t *testing.T) {
	read(t, savePair(t, int16Type, `, "annotations": [{}`+strings.Repeat(",{}", mostSegments)+"]", nil), "auto").fails(t, "more than 2000000")
	huge := savePair(t, int16Type, "", nil)
	if err := os.Truncate(huge, mostMetadataBytes+1); err != nil {
		t.Fatal(err)
	}
	read(t, huge, "auto").fails(t, "limit of 128 MB")
}

func TestArchives(t *testing.T) {
	meta, data := `{"global": {`+int16Type+`}}`, string(twoAsInt16)
	whole := tarOf("a/._a.sigmf-meta", "resource fork", "a/a.sigmf-meta", meta, "./a/a.sigmf-data", data)
	read(t, save(t, "x.sigmf", whole), "auto").is(t, two)
	read(t, save(t, "x.sigmf", whole[:5*tarBlock+4]), "auto").fails(t, "cut short", "a.sigmf-data")
	read(t, save(t, "x.sigmf", tarOf("a.sigmf-meta", meta)), "auto").fails(t, "not in the archive")
	read(t, save(t, "x.sigmf", "no tar"), "auto").fails(t, "tar archive")

	several := save(t, "x.sigmf", tarOf("a/a.sigmf-meta", meta, "a/a.sigmf-data", data, "b/b.sigmf-meta", meta, "b/b.sigmf-data", data+data))
	read(t, several, "auto").fails(t, `"recording"`, "a/a, b/b")
	if r, err := Describe(several, Format{}, "b"); err != nil || r.Samples != 4 {
		t.Errorf("recording b: %+v, %v", r, err)
	}

	entry := tarOf("e", "")[:tarBlock]
	read(t, save(t, "x.sigmf", bytes.Repeat(entry, mostArchiveEntries+1)), "auto").fails(t, fmt.Sprint(mostArchiveEntries, " entries"))
}
