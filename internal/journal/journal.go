// Package journal keeps an append-only file of JSON objects, one to a line, that survives a kill at any moment.
// Each line ends with the member "crc": the CRC-32 of what comes before it on the line.
package journal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"time"

	"github.com/gofrs/flock"
)

// MaxLine is the most bytes in one record.
const MaxLine = 64 << 20

// syncEvery bounds what a power cut can lose. A killed process loses nothing that was appended.
const syncEvery = 5 * time.Second

// ErrBusy says that another process, or another Open, holds the journal.
var ErrBusy = errors.New("in use")

// A Journal is an open journal, locked until Close.
type Journal struct {
	file   *os.File
	lock   *flock.Flock
	synced time.Time
}

// Open locks the journal at path, which it creates if need be. Call Read before Append.
func Open(path string) (*Journal, error) {
	lock := flock.New(path+".lock", flock.SetPermissions(0o666))
	if held, err := lock.TryLock(); err != nil {
		return nil, err
	} else if !held {
		return nil, ErrBusy
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, errors.Join(err, lock.Unlock())
	}
	return &Journal{file: file, lock: lock, synced: time.Now()}, nil
}

// Read visits every line in order, with a nil record for a damaged one, and then cuts off a torn last line.
// The file must begin with magic, or be cut short within it. An error from visit leaves the file as it was.
func (j *Journal) Read(magic string, visit func(line int, record []byte) error) error {
	reader := bufio.NewReader(j.file)
	if start, _ := reader.Peek(len(magic)); string(start) != magic[:len(start)] { // the scanner reports a failed read
		return fmt.Errorf("%s is not a journal", j.file.Name())
	}
	lines := bufio.NewScanner(reader)
	lines.Buffer(nil, MaxLine)
	lines.Split(wholeLines)
	var end int64
	for line := 1; lines.Scan(); line++ {
		end += int64(len(lines.Bytes()))
		if err := visit(line, verified(lines.Bytes())); err != nil {
			return err
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return fmt.Errorf("%s has a line of more than %d MiB", j.file.Name(), MaxLine>>20)
	} else if err != nil {
		return err
	}
	if err := j.file.Truncate(end); err != nil {
		return err
	}
	_, err := j.file.Seek(end, io.SeekStart)
	return err
}

func wholeLines(data []byte, _ bool) (advance int, line []byte, err error) {
	if i := bytes.IndexByte(data, '\n'); i >= 0 {
		return i + 1, data[:i+1], nil
	}
	return 0, nil, nil
}

func seal(body []byte) []byte { return fmt.Appendf(nil, `,"crc":"%08x"}`, crc32.ChecksumIEEE(body)) }

func verified(line []byte) []byte {
	line = bytes.TrimRight(line, "\r\n")
	if cut := len(line) - len(`,"crc":"00000000"}`); cut > 0 && bytes.Equal(line[cut:], seal(line[:cut])) {
		return line
	}
	return nil
}

// Append writes a record, which must be an object with at least one member.
func (j *Journal) Append(record any) error {
	line, err := json.Marshal(record)
	if err != nil {
		return err
	}
	body := line[:len(line)-1]
	if line = append(append(body, seal(body)...), '\n'); len(line) >= MaxLine {
		return fmt.Errorf("%s: a record of more than %d MiB", j.file.Name(), MaxLine>>20)
	}
	if _, err := j.file.Write(line); err != nil || time.Since(j.synced) < syncEvery {
		return err
	}
	j.synced = time.Now()
	return j.file.Sync()
}

// Close flushes the journal to the disk and unlocks it.
func (j *Journal) Close() error { return errors.Join(j.file.Sync(), j.file.Close(), j.lock.Unlock()) }
