//go:build unix

package app

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/internal/iqfile"
)

// TestRecorderProcess is the program that the tests below start.
func TestRecorderProcess(t *testing.T) {
	if os.Getenv("FLOWRUN_TEST_RECORDER") == "" {
		t.Skip("runs only as another test's process")
	}
	os.Args = []string{"flowrun", "graph.json", "--json"}
	Main()
}

// recorder copies standard input to standard output and to a SigMF recording.
type recorder struct {
	*exec.Cmd
	in   io.WriteCloser
	out  io.ReadCloser
	said bytes.Buffer
}

func startRecorder(t *testing.T) *recorder {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	r := &recorder{Cmd: exec.CommandContext(t.Context(), self, "-test.run=^TestRecorderProcess$")}
	r.Dir, r.Env, r.Stderr = t.TempDir(), append(os.Environ(), "FLOWRUN_TEST_RECORDER=1"), &r.said
	r.in, _ = r.StdinPipe()
	r.out, _ = r.StdoutPipe()
	const text = `{"blocks": {"read": {"type": "file_source", "path": "-", "format": "cu8"},
		"echo": {"type": "file_sink", "path": "-", "format": "cu8"}, "keep": {"type": "file_sink", "path": "x.sigmf-meta", "format": "cu8"}},
		"connections": ["read -> keep", "read -> echo"]}`
	if err := os.WriteFile(filepath.Join(r.Dir, "graph.json"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := r.Start(); err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *recorder) pass(t *testing.T, data []byte) {
	echo := make([]byte, len(data))
	_, _ = r.in.Write(data)
	if _, err := io.ReadFull(r.out, echo); err != nil || !slices.Equal(echo, data) {
		t.Fatalf("the echo differs: %v", err)
	}
}

// recorded waits for the status, and returns the length of a recording that matches its checksum.
func (r *recorder) recorded(t *testing.T, status int) int64 {
	if err := r.Wait(); r.ProcessState.ExitCode() != status {
		t.Fatalf("%v, want status %d: %s", err, status, &r.said)
	}
	recording, err := iqfile.Describe(filepath.Join(r.Dir, "x"), iqfile.Format{}, "")
	if err != nil {
		t.Fatal(err)
	}
	facts, err := examine(t.Context(), recording, nil)
	if err != nil || !facts.Verified || facts.Warnings != nil {
		t.Fatalf("%+v, %v", facts, err)
	}
	return facts.Samples
}

func TestInterruptOnASilentPipeLeavesAWholeRecording(t *testing.T) {
	r := startRecorder(t)
	r.pass(t, bytes.Repeat([]byte{1, 2}, 1000))
	if err := r.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	samples := r.recorded(t, statusInterrupted)
	var result struct{ Metrics map[string]map[string]int64 }
	_, printed, _ := strings.Cut(r.said.String(), "{")
	if err := json.NewDecoder(strings.NewReader("{" + printed)).Decode(&result); err != nil || samples != 1000 || result.Metrics["keep"]["samples"] != 1000 {
		t.Errorf("%d samples, %v: %s", samples, err, &r.said)
	}
}

func TestClosedPipeLeavesAWholeRecording(t *testing.T) {
	r := startRecorder(t)
	r.pass(t, []byte{1, 2})
	r.out.Close()
	_, _ = r.in.Write([]byte{3, 4})
	if r.recorded(t, statusFailed); !strings.Contains(r.said.String(), "echo: standard output: broken pipe") {
		t.Error(&r.said)
	}
}
