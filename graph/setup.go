package graph

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/flowrun/flowrun/internal/wire"
)

// Permission is something that a graph may do only with the user's consent.
type Permission string

// The permissions, named after their command-line flags.
const (
	Transmit Permission = "allow-tx"
	Exec     Permission = "allow-exec"
)

// Setup is what Check may ask and declare.
type Setup struct {
	node     *Node
	builder  *builder
	rate     float64
	needRate bool
}

// Rate is the items per second of the block's inputs, or 0 if unknown.
func (s *Setup) Rate() float64 { return s.rate }

// NeedRate is Rate for a block that cannot work without one. If it is unknown
// the graph is refused, and the result is 1 so that Check can go on.
func (s *Setup) NeedRate() float64 {
	if s.rate == 0 {
		s.needRate = true
		return 1
	}
	return s.rate
}

// Framed reports whether the block will run once per frame.
func (s *Setup) Framed() bool { return s.node.PerFrame }

// Needs declares that the block does something that the user must allow.
func (s *Setup) Needs(permission Permission) { s.node.Needs = append(s.node.Needs, permission) }

// Live declares a source that cannot wait, such as a radio. Its edges queue so many seconds of output.
func (s *Setup) Live(queueSeconds float64) { s.node.LiveQueue = queueSeconds }

// Reads declares files that the block reads, so that no block overwrites them. "-" is standard input.
func (s *Setup) Reads(paths ...string) { s.uses(paths, false) }

// Writes declares files that the block writes. "-" is standard output.
func (s *Setup) Writes(paths ...string) { s.uses(paths, true) }

func (s *Setup) uses(paths []string, writes bool) {
	for _, path := range paths {
		if strings.ContainsFunc(path, unicode.IsControl) {
			s.builder.blame(s.node, `the path %q has a control character in it; a backslash in JSON starts an escape, so write / or \\`, path)
			return
		}
		s.builder.files = append(s.builder.files, fileUse{path, s.node, writes})
	}
}

type fileUse struct {
	path   string
	node   *Node // nil for a graph file
	writes bool
}

// checkFiles refuses a graph that writes a file twice, or one that it reads.
func (b *builder) checkFiles(g *Graph) {
	type known struct {
		fileUse
		info os.FileInfo
	}
	byPath, bySize := map[string]fileUse{}, map[int64][]known{}
	for _, use := range b.files {
		if use.writes {
			g.Writes = append(g.Writes, use.path)
		} else if use.node != nil {
			g.Reads = append(g.Reads, use.path)
		}
		info, err := os.Stat(use.path)
		exists := err == nil && use.path != "-"
		if exists && !info.Mode().IsRegular() {
			continue // a device or pipe holds nothing to lose
		}
		key := use.identity()
		earlier, seen := byPath[key]
		if exists && !seen { // the same file under another name
			for _, other := range bySize[info.Size()] {
				if os.SameFile(info, other.info) {
					earlier, seen = other.fileUse, true
				}
			}
			bySize[info.Size()] = append(bySize[info.Size()], known{use, info})
		}
		if seen {
			b.reportClash(earlier, use)
		} else {
			byPath[key] = use
		}
	}
}

func (use fileUse) identity() string {
	if use.path == "-" {
		return map[bool]string{false: "standard input", true: "standard output"}[use.writes]
	}
	path, err := filepath.Abs(use.path)
	if err != nil {
		return use.path
	}
	if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		return filepath.Join(folder, filepath.Base(path))
	}
	return path
}

func (b *builder) reportClash(first, second fileUse) {
	if first.writes && !second.writes {
		first, second = second, first
	}
	switch {
	case second.path == "-":
		b.blame(second.node, "%s is already in use by %s", second.identity(), first.node.Name)
	case !second.writes:
	case first.node == nil:
		b.blame(second.node, "would overwrite %s, the graph file itself", second.path)
	case first.writes:
		b.blame(second.node, "writes %s, which %s writes too", second.path, first.node.Name)
	default:
		b.blame(second.node, "would overwrite %s, which %s reads", second.path, first.node.Name)
	}
}

// check runs the block's own Check and reports what it finds.
func (b *builder) check(n *Node, rate float64) {
	checker, ok := n.block.Addr().Interface().(Checker)
	if !ok {
		return
	}
	setup := &Setup{node: n, builder: b, rate: rate}
	err := wire.Guard(func() error { return checker.Check(setup) })
	n.doubtful = n.doubtful || err != nil
	var bad *paramError
	switch {
	case b.outlineOnly:
	case setup.needRate:
		if !n.upstreamDoubtful() {
			b.blame(n, "needs the sample rate, but none reaches it; give the source a \"rate\"")
		}
		n.doubtful = true
	case errors.As(err, &bad):
		b.mistakes.Add(n.paramPlace(bad.name), "%s: %v", n.Name, err)
	case err != nil:
		b.blame(n, "%v", err)
	}
}
