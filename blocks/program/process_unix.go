//go:build unix

package program

import (
	"os"
	"os/exec"
	"syscall"
)

// isolate gives the program a process group of its own. Ctrl-C then reaches only flowrun, which lets the program drain.
func isolate(command *exec.Cmd) { command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func kill(p *os.Process) {
	_ = syscall.Kill(-p.Pid, syscall.SIGKILL) // the group may be empty by now
	_ = p.Kill()                              // in case it has left the group
}
