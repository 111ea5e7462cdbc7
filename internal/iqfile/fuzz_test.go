package iqfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// fuzz requires an error that names the file, or as many samples as were announced, and no more than there are bytes.
func fuzz(f *testing.F, name string, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	folder := f.TempDir()
	const dataBytes = 101
	save(f, filepath.Join(folder, "x.sigmf-data"), make([]byte, dataBytes))
	f.Fuzz(func(t *testing.T, content []byte) {
		switch r := read(t, save(t, filepath.Join(folder, name), content), "auto"); {
		case r.err != nil:
			if !strings.HasPrefix(r.err.Error(), folder) {
				t.Errorf("the error names no file: %v", r.err)
			}
		case r.Samples >= 0 && r.Samples != int64(len(r.samples)), len(r.samples) > max(len(content), dataBytes):
			t.Errorf("%d samples were announced, and %d came of %d bytes", r.Samples, len(r.samples), len(content))
		}
	})
}

func FuzzSigMF(f *testing.F) {
	stored, err := os.ReadFile("testdata/stored.sigmf-meta")
	if err != nil {
		f.Fatal(err)
	}
	fuzz(f, "x.sigmf-meta", stored, []byte(`{"global":{"core:datatype":"ru8","core:num_channels":3,"core:offset":2,"core:trailing_bytes":7},
		"captures":[{"core:sample_start":2,"core:header_bytes":4},{"core:sample_start":9,"core:header_bytes":50}]}`))
}

func FuzzArchive(f *testing.F) {
	fuzz(f, "y.sigmf", tarOf("a.sigmf-meta", `{"global": {`+int16Type+`}}`, "a.sigmf-data", string(twoAsInt16)))
}

func FuzzWAV(f *testing.F) {
	fuzz(f, "x.wav", append(wavHeader(cf32, 1, 16, 0), little(two)...),
		wavOf(stereo16, chunk("auxi", little([20]uint16{2000})), chunk("data", twoAsInt16), chunk("odd ", []byte{1}), chunk("data", twoAsInt16)))
}

func FuzzNumPy(f *testing.F) {
	fuzz(f, "x.npy", npyOf("'<c8'", "False", "2,", two), npyOf("[('i', '|i1'), ('q', '|i1')]", "True", "4, 2", two))
}

func FuzzText(f *testing.F) {
	var seeds [][]byte
	for _, text := range textForms {
		seeds = append(seeds, []byte(text))
	}
	fuzz(f, "x.txt", seeds...)
}
