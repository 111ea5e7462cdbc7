package program

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	pieceBytes     = 1 << 16
	lastWordsBytes = 2000
	lastWordsLines = 10
)

// process is a running program. Goroutines work its pipes, so that the block's own need never wait on one alone.
type process struct {
	fed    chan bool     // the last feed has been written; false if the program reads no more
	output chan []byte   // each piece is valid until the next is taken; closed at the end
	exited chan struct{} // closed once err is set
	err    error
	stop   func() // ends the program and all that it started, and waits for that

	input  chan []byte
	stderr tail
}

func start(words []string, environment ...string) (*process, error) {
	p := &process{fed: make(chan bool, 1), output: make(chan []byte, 1), exited: make(chan struct{}), input: make(chan []byte, 1)}
	command := exec.Command(words[0], words[1:]...)
	isToken := func(entry string) bool { return strings.HasPrefix(entry, "FLOWRUN_TOKEN=") }
	command.Env = append(slices.DeleteFunc(os.Environ(), isToken), environment...)
	command.Stderr, command.WaitDelay = &p.stderr, time.Second
	isolate(command)
	stdout, theirs, err := os.Pipe() // StdoutPipe would close at the exit, before all has been read
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	command.Stdout = theirs
	stdin, err := command.StdinPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		stdout.Close()
		return nil, fmt.Errorf("cannot start %s: %w", words[0], err)
	}
	stopped := make(chan struct{})
	var helpers sync.WaitGroup
	helpers.Go(func() { p.write(stdin, stopped) })
	helpers.Go(func() { p.read(stdout, stopped) })
	helpers.Go(func() {
		if err := command.Wait(); command.ProcessState == nil || !command.ProcessState.Success() {
			p.err = fmt.Errorf("failed (%w)", err)
		}
		close(p.exited)
	})
	p.stop = sync.OnceFunc(func() {
		close(stopped)
		kill(command.Process)
		stdout.Close()
		helpers.Wait()
	})
	return p, nil
}

// feed has data written, which must stay as it is until fed says so. No data ends the program's input.
func (p *process) feed(data []byte) { p.input <- data }

func (p *process) write(stdin io.WriteCloser, stopped <-chan struct{}) {
	defer stdin.Close()
	for {
		select {
		case data := <-p.input:
			if len(data) == 0 {
				return
			}
			_, err := stdin.Write(data) // a program may well stop reading, as head does
			p.fed <- err == nil
		case <-stopped:
			return
		}
	}
}

func (p *process) read(stdout io.Reader, stopped <-chan struct{}) {
	defer close(p.output)
	var buffers [3][pieceBytes]byte // one in use, one in the channel, one being filled
	for i := 0; ; i = (i + 1) % len(buffers) {
		n, err := stdout.Read(buffers[i][:])
		if err != nil {
			return
		}
		select {
		case p.output <- buffers[i][:n]:
		case <-stopped:
			return
		}
	}
}

// lastWords is the end of the program's standard error, ready to follow a sentence. Call it after the exit.
func (p *process) lastWords() string {
	text := strings.TrimSpace(strings.ToValidUTF8(string(p.stderr), "?"))
	if text == "" {
		return ""
	}
	lines := strings.Split(strings.ReplaceAll(text, "\r", ""), "\n")
	return "; its last words:\n  " + strings.Join(lines[max(len(lines)-lastWordsLines, 0):], "\n  ")
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	*t = append(*t, p...)
	*t = slices.Delete(*t, 0, max(len(*t)-lastWordsBytes, 0))
	return len(p), nil
}
