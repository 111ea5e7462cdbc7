package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
)

// asFlowrun makes the test binary act as the command, so that tests need not build a second one.
const asFlowrun = "FLOWRUN_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asFlowrun) != "" {
		main()
	}
	os.Exit(m.Run())
}

func command(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = append(os.Environ(), asFlowrun+"=1")
	return cmd
}

func flowrun(t *testing.T, args ...string) (status int, stdout, stderr string) {
	t.Helper()
	var out, said bytes.Buffer
	cmd := command(t, args...)
	cmd.Stdout, cmd.Stderr = &out, &said
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return cmd.ProcessState.ExitCode(), out.String(), said.String()
}

func writeGraph(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	err := os.WriteFile("g.json", []byte(`{
		"variables": {"samples": 1000, "output": ""},
		"blocks": {
			"noise": {"type": "noise_source", "samples": "${samples}", "power_db": 20},
			"gain": {"type": "multiply_const", "value": 10},
			"level": {"type": "power_meter"},
			"save": {"type": "file_sink", "path": "${output}", "format": "cf32_le", "when": "${output != ''}"}
		},
		"connections": ["noise -> gain -> level", "gain -> save"]
	}`), 0o600)
	if err != nil {
		t.Fatal(err)
	}
}

func TestFlagsWorkOnBothSidesOfTheGraph(t *testing.T) {
	writeGraph(t)
	status, out, said := flowrun(t, "--seed", "010", "--set=samples=100k", "g.json", "--json", "--swap", "gain=pass")
	var result struct {
		Seed    int
		Metrics map[string]map[string]float64
	}
	if err := json.Unmarshal([]byte(out), &result); err != nil || status != 0 {
		t.Fatal(status, err, said)
	}
	if level := result.Metrics["level"]; result.Seed != 10 || level["samples"] != 1e5 || level["power_db"] < 19.9 || level["power_db"] > 20.1 {
		t.Error(result)
	}
	if said != "gain: dropped value, which pass does not have\n" {
		t.Error(said)
	}
}

func TestExitStatusAndMessage(t *testing.T) {
	writeGraph(t)
	for line, want := range map[string]struct {
		status int
		words  string
	}{
		"g.json":                               {0, "power_db"},
		"check g.json":                         {0, "no mistakes in 3 blocks"},
		"g.json --profile":                     {0, "noise_source"},
		"g.json --set samples= --duration 1ms": {0, "samples"},
		"examples":                             {0, "df_kic"},
		"g.jsn":                                {2, `did you mean "g.json"`},
		"df_kik":                               {2, `did you mean "df_kic"`},
		"chek g.json":                          {2, `no command "chek"; did you mean "check"`},
		"g.json --sed 1":                       {2, `did you mean "seed"`},
		"g.json --seed":                        {2, "--seed needs a value"},
		"g.json --seed -1":                     {2, "seed"},
		"g.json --set samples":                 {2, "NAME=VALUE"},
		"g.json --set samples=1 output=x":      {2, "--set output="},
		"g.json --set samples=many":            {2, `g.json:4:`},
		"g.json --set output=g.json":           {2, "the graph file itself"},
		"g.json --memory lots":                 {2, "--memory"},
		"check":                                {2, "which graph"},
		"help nothing":                         {2, "nothing"},
		"parts/link_meter":                     {2, "has ports"},
	} {
		if status, out, said := flowrun(t, strings.Fields(line)...); status != want.status || !strings.Contains(out+said, want.words) {
			t.Errorf("flowrun %s: status %d\n%s%s", line, status, out, said)
		}
	}
}

func TestSamplesOnStandardOutputStayPure(t *testing.T) {
	writeGraph(t)
	if status, out, said := flowrun(t, "g.json", "--set", "output=-"); status != 0 || len(out) != 8000 || !strings.Contains(said, "power_db") {
		t.Errorf("status %d, %d bytes, %s", status, len(out), said)
	}
}

func TestAFullDiskUnderTheResultsIsAFailure(t *testing.T) {
	writeGraph(t)
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip(err)
	}
	defer full.Close()
	cmd := command(t, "g.json", "--json")
	cmd.Stdout = full
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != 1 {
		t.Error(err)
	}
}

func TestAnInterruptDrainsAndReportsWhatWasWritten(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send an interrupt to one process")
	}
	writeGraph(t)
	var said bytes.Buffer
	cmd := command(t, "g.json", "--set", "samples=", "--set", "output=-", "--json")
	cmd.Stderr = &said
	pipe, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	samples := bufio.NewReader(pipe)
	_, _ = samples.Peek(1) // the run has begun
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	var data bytes.Buffer
	_, _ = samples.WriteTo(&data) // a short read shows in the count
	err := cmd.Wait()
	var result struct{ Metrics map[string]map[string]int }
	_ = json.NewDecoder(strings.NewReader(said.String()[strings.Index(said.String(), "{"):])).Decode(&result) // power_db is no int
	if cmd.ProcessState.ExitCode() != 130 || data.Len() == 0 || 8*result.Metrics["level"]["samples"] != data.Len() {
		t.Errorf("%v, %d bytes, %s", err, data.Len(), &said)
	}
}
