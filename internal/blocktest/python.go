package blocktest

import (
	"os"
	"os/exec"
	"testing"
)

// Python is an interpreter that has the module. Without one the test is skipped, or fails if FLOWRUN_TEST_ALL is set.
func Python(t testing.TB, module string) string {
	t.Helper()
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(python, "-c", "import "+module).Run() == nil {
			return python
		}
	}
	if os.Getenv("FLOWRUN_TEST_ALL") != "" {
		t.Fatal("needs python3 with", module)
	}
	t.Skip("needs python3 with", module)
	return ""
}
