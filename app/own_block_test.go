package app_test

import (
	"os"
	"os/exec"
	"testing"
)

// The example is a module of its own, so it shows that the public packages are enough to add a block.
func TestABlockInAnotherModule(t *testing.T) {
	if testing.Short() {
		t.Skip("links a second flowrun")
	}
	command := exec.CommandContext(t.Context(), "go", "test", ".")
	command.Dir, command.Env = "../examples/own_block", append(os.Environ(), "GOFLAGS=", "GOWORK=")
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}
