//go:build unix

package iqfile

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
)

// fifo is a named pipe that gives the content byte by byte, and stays open until done is closed.
func fifo(t *testing.T, name string, content []byte, done <-chan struct{}) string {
	path := filepath.Join(t.TempDir(), name)
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	go func() {
		if file, err := os.OpenFile(path, os.O_WRONLY, 0); err == nil {
			defer file.Close()
			for b := range slices.Chunk(content, 1) {
				_, _ = file.Write(b)
			}
			if done != nil {
				<-done
			}
		}
	}()
	return path
}

func TestPipesLoseNothingToDescribe(t *testing.T) {
	read(t, fifo(t, "x.cs16", append(twoAsInt16[:8:8], 1), nil), "auto").is(t, two, "1 spare bytes after 2 samples")
	read(t, fifo(t, "x", wavOf(stereo16, chunk("data", twoAsInt16)), nil), "wav").is(t, two)
	read(t, fifo(t, "x", wavOf(stereo16, little("data", uint32(12), twoAsInt16)), nil), "wav").is(t, two, "4 bytes short")
	read(t, fifo(t, "x.npy", npyOf("'<c8'", "False", "2,", two), nil), "auto").is(t, two)
	read(t, fifo(t, "x", []byte("0.5 -0.25\n-1 0.125\n"), nil), "text").is(t, two)
}

func TestSilentPipeGivesWhatItHasAndEndsWithTheContext(t *testing.T) {
	recording, err := Describe(fifo(t, "x.cs16", twoAsInt16[:4], t.Context().Done()), Format{}, "")
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	reader, err := recording.Open(ctx, ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	x := make([]complex64, 100)
	if n, err := reader.Read(x); n != 1 || err != nil {
		t.Fatalf("%d samples, %v", n, err)
	}
	go cancel()
	if _, err := reader.Read(x); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
