package scheduler

import (
	"math"

	"github.com/flowrun/flowrun/internal/wire"
)

// frameSet is one frame for each port of a node, nil where there is none. With a span of 0 it is a mark.
type frameSet struct {
	start, span int64
	frames      []*wire.Parcel
}

func releaseAll(parcels []*wire.Parcel) {
	for i, p := range parcels {
		p.Release()
		parcels[i] = nil
	}
}

// joiner pairs the frames of several inputs by their place on the timeline.
// Frames belong together if one covers the other's middle, so a detector's
// frames meet the transmitter's although they start a few samples apart.
type joiner struct {
	lanes  []*lane // nil where nothing is connected
	marked int64
}

type lane struct {
	from    wire.Receiver
	head    *wire.Parcel // the next frame, if it has come
	horizon int64        // no further frame starts before this
	reach   int64        // the timeline is known to run this far
	ended   bool
}

func newJoiner(inputs []wire.Receiver) *joiner {
	j := &joiner{lanes: make([]*lane, len(inputs)), marked: math.MinInt64}
	for i, from := range inputs {
		if from != nil {
			j.lanes[i] = &lane{from: from, horizon: math.MinInt64, reach: math.MinInt64}
		}
	}
	return j
}

func (l *lane) pull() {
	p := l.from.Receive()
	if l.ended = p == nil; l.ended {
		return
	}
	l.horizon, l.reach = max(l.horizon, p.Start), max(l.reach, p.Start+p.Span)
	if l.head = p; p.Span == 0 {
		l.head = nil
		p.Release()
	}
}

func middle(p *wire.Parcel) int64 { return p.Start + p.Span/2 }

func covers(p, other *wire.Parcel) bool {
	return p.Start <= middle(other) && middle(other) < p.Start+p.Span
}

// next returns the next set of frames or a mark, and false when the shortest input has ended.
func (j *joiner) next() (frameSet, bool) {
	for {
		first, hindmost, end := j.survey()
		switch {
		case first == nil && (hindmost == nil || hindmost.horizon >= end):
			return j.mark(end)
		case hindmost != nil && (first == nil || hindmost.horizon <= middle(first)):
			// That lane may yet bring an earlier frame, or a partner.
			if set, ok := j.mark(min(j.floor(), end)); ok {
				return set, true
			}
			hindmost.pull()
		case middle(first) >= end:
			return j.mark(end)
		default:
			return j.collect(first), true
		}
	}
}

// survey finds the earliest waiting frame, the lane without one that is furthest behind, and the end of the shortest input.
func (j *joiner) survey() (first *wire.Parcel, hindmost *lane, end int64) {
	end = math.MaxInt64
	for _, l := range j.lanes {
		switch {
		case l == nil:
		case l.ended:
			end = min(end, l.reach)
		case l.head != nil:
			if first == nil || middle(l.head) < middle(first) {
				first = l.head
			}
		case hindmost == nil || l.horizon < hindmost.horizon:
			hindmost = l
		}
	}
	return first, hindmost, end
}

// floor is the earliest start that a further set can have.
func (j *joiner) floor() int64 {
	floor := int64(math.MaxInt64)
	for _, l := range j.lanes {
		if l != nil && !l.ended {
			floor = min(floor, l.horizon)
		}
	}
	return floor
}

func (j *joiner) mark(position int64) (frameSet, bool) {
	if position <= j.marked || position == math.MaxInt64 {
		return frameSet{}, false
	}
	j.marked = position
	return frameSet{start: position}, true
}

// collect takes first and its partners. The set has the place of the first input that has a frame in it.
func (j *joiner) collect(first *wire.Parcel) frameSet {
	set := frameSet{frames: make([]*wire.Parcel, len(j.lanes))}
	for i, l := range j.lanes {
		if l != nil && l.head != nil && covers(l.head, first) {
			if set.span == 0 {
				set.start, set.span = l.head.Start, l.head.Span
			}
			set.frames[i], l.head = l.head, nil
		}
	}
	j.marked = max(j.marked, set.start)
	return set
}
