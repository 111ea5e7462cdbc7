package window

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/flowrun/flowrun/internal/charset"
)

// Entry is the window of one sender, pooled over its packets.
type Entry struct {
	Sender  string `json:"sender"`
	Packets int    `json:"packets"`
	Window
}

// Pool is the windows of several senders. The zero value is empty.
type Pool struct {
	entries []Entry
	places  map[string]int
}

// Add pools one more estimate with those of its sender.
func (p *Pool) Add(sender string, w Window) { p.add(Entry{sender, 1, w}) }

func (p *Pool) add(e Entry) {
	if i, seen := p.places[e.Sender]; seen {
		p.entries[i] = Entry{e.Sender, p.entries[i].Packets + e.Packets, p.entries[i].Pooled(e.Window)}
		return
	}
	if p.places == nil {
		p.places = map[string]int{}
	}
	p.places[e.Sender], p.entries = len(p.entries), append(p.entries, e)
}

// Find returns a sender's window, or else that of the sender "", which stands for any.
func (p *Pool) Find(sender string) (Window, bool) {
	for _, name := range []string{sender, ""} {
		if i, ok := p.places[name]; ok {
			return p.entries[i].Window, true
		}
	}
	return Window{}, false
}

// Entries lists the senders, those with the most packets first.
func (p *Pool) Entries() []Entry {
	return slices.SortedStableFunc(slices.Values(p.entries), func(a, b Entry) int { return cmp.Compare(b.Packets, a.Packets) })
}

// Write writes the pool as a JSON array, with a line for each sender.
func (p *Pool) Write(w io.Writer) error {
	var lines [][]byte
	for _, e := range p.Entries() {
		line, err := json.Marshal(e)
		if err != nil {
			return err
		}
		lines = append(lines, line)
	}
	_, err := fmt.Fprintf(w, "[\n%s\n]\n", bytes.Join(lines, []byte(",\n")))
	return err
}

// ReadPool reads what Write wrote.
func ReadPool(r io.Reader) (*Pool, error) {
	var entries []Entry
	decoder := json.NewDecoder(charset.NewReader(r))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&entries); err != nil {
		return nil, fmt.Errorf(`not a list of windows, each with "sender", "falling" and "rising": %w`, err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("text follows the list, which ends at byte %d", decoder.InputOffset())
	}
	pool := &Pool{}
	for i, e := range entries {
		if n := len(e.Rising); n == 0 || n%2 != 0 || len(e.Falling) != n {
			return nil, fmt.Errorf(`window %d: "falling" and "rising" need the same even number of values, not %d and %d`, i+1, len(e.Falling), n)
		}
		if e.Weight < 0 {
			return nil, fmt.Errorf(`window %d: "weight" is negative`, i+1)
		}
		pool.add(e)
	}
	return pool, nil
}
