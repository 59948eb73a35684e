package main

import (
	"cmp"
	"maps"
	"slices"
	"unique"
)

// flatten turns nested spans into disjoint ones in order of time, each saying
// what the innermost span then did. It sorts its argument.
func flatten(spans []span) []span {
	// Outer spans first. Of two that cover the same time, a task is inside idleness,
	// and a wait, whose name sorts last, inside a task.
	rank := func(s span) string {
		if s.task == idle {
			return ""
		}
		return "+" + s.task.Value()
	}
	slices.SortFunc(spans, func(a, b span) int {
		if order := cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(b.end, a.end)); order != 0 {
			return order
		}
		return cmp.Compare(rank(a), rank(b))
	})

	var flat, open []span
	var now int64
	advance := func(to int64) {
		for len(open) > 0 && now < to {
			inner := open[len(open)-1]
			if inner.end <= now {
				open = open[:len(open)-1]
				continue
			}
			flat = append(flat, span{now, min(inner.end, to), inner.task})
			now = min(inner.end, to)
		}
		now = to
	}
	for _, s := range spans {
		advance(s.start)
		open = append(open, s)
	}
	advance(1<<63 - 1)
	return flat
}

// A timeline is a trace made ready to draw.
type timeline struct {
	lanes      []*lane // in order of thread, with flat spans
	start, end int64
	tasks      []unique.Handle[string] // by falling time
	taskTime   map[unique.Handle[string]]float64

	// These are nil unless goroutines have worked in others' stead. Then lanes are rows of workers.
	waiting   *lane                // all the waits, which may overlap
	brief     []*lane              // rows that are too empty to draw
	stretches map[*lane][]*stretch // by the trace's lane, in order of time
}

func newTimeline(t *trace) *timeline {
	tl := &timeline{taskTime: map[unique.Handle[string]]float64{}}
	for _, thread := range slices.Sorted(maps.Keys(t.lanes)) {
		l := t.lanes[thread]
		l.spans = flatten(l.spans)
		tl.lanes = append(tl.lanes, l)
		for _, s := range l.spans {
			if tl.start == tl.end {
				tl.start, tl.end = s.start, s.end
			}
			tl.start, tl.end = min(tl.start, s.start), max(tl.end, s.end)
			if s.running() {
				tl.taskTime[s.task] += float64(s.end - s.start)
			}
		}
	}
	tl.tasks = slices.SortedFunc(maps.Keys(tl.taskTime), func(a, b unique.Handle[string]) int {
		return cmp.Or(cmp.Compare(tl.taskTime[b], tl.taskTime[a]), cmp.Compare(a.Value(), b.Value()))
	})
	if tl.separateWaits(); tl.waiting == nil && t.standIns {
		tl.separateSleepers()
	}
	return tl
}

func (tl *timeline) duration() float64 { return float64(tl.end - tl.start) }

// utilisation is the part of the timeline in which l ran tasks.
func (tl *timeline) utilisation(l *lane) float64 {
	var running int64
	for _, s := range l.spans {
		if s.running() {
			running += s.end - s.start
		}
	}
	return float64(running) / tl.duration()
}

// position maps a time to the range from 0 to width.
func (tl *timeline) position(at int64, width int) float64 {
	return min(max(float64(at-tl.start)/tl.duration(), 0), 1) * float64(width)
}

// A column is what a worker did in one slice of time.
type column struct {
	running, idle float64 // parts of the slice; in the waiting row, idle is the mean number that wait
	task          unique.Handle[string]
	longest       float64 // the part of task's span, the longest in the slice
}

// columns cuts a lane into equal slices of time, so that spans too short to see
// still count in proportion.
func (tl *timeline) columns(l *lane, width int) []column {
	columns := make([]column, width)
	for _, s := range l.spans {
		from, to := tl.position(s.start, width), tl.position(s.end, width)
		for x := int(from); float64(x) < to; x++ {
			c, part := &columns[x], min(to, float64(x+1))-max(from, float64(x))
			if !s.running() {
				c.idle += part
				continue
			}
			c.running += part
			if part > c.longest {
				c.task, c.longest = s.task, part
			}
		}
	}
	return columns
}
