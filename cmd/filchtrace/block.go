package main

import (
	"cmp"
	"fmt"
	"slices"
)

// A goroutine that waits in Block hands its worker's work to another, so a trace
// can have hundreds of lanes of which few ever run at once. To show workers, the
// waits are taken out of the lanes, and the rest is packed into the fewest rows.

// A stretch is a part of a lane with no wait and no visible gap. It stays in one row.
type stretch struct {
	spans []span
	lane  *lane
	row   *lane
}

func (s *stretch) start() int64 { return s.spans[0].start }
func (s *stretch) end() int64   { return s.spans[len(s.spans)-1].end }

// leastShare is the part of the time for which a row must run to count as a worker's.
// Goroutines that enter or leave Block together add rows that are all but empty.
const leastShare = 0.005

// separateWaits replaces the lanes with rows of workers and the waiting row, if any
// goroutine waited.
func (tl *timeline) separateWaits() {
	waiting := &lane{name: "in Block"}
	stretches := map[*lane][]*stretch{}
	var all []*stretch
	for _, l := range tl.lanes {
		var current *stretch
		for _, s := range l.spans {
			if s.task == blocked {
				waiting.spans, current = append(waiting.spans, s), nil
				continue
			}
			if current == nil || float64(s.start-current.end()) > tl.duration()/plotWidth {
				current = &stretch{lane: l}
				stretches[l], all = append(stretches[l], current), append(all, current)
			}
			current.spans = append(current.spans, s)
		}
	}
	if len(waiting.spans) == 0 {
		return
	}
	tl.waiting, tl.stretches, tl.lanes = waiting, stretches, pack(all)
	for n := len(tl.lanes); n > 1 && tl.utilisation(tl.lanes[n-1]) < leastShare; n-- {
		tl.brief, tl.lanes = append(tl.brief, tl.lanes[n-1]), tl.lanes[:n-1]
	}
}

// separateSleepers does the same for tasks that are idle in a sync while others work in their
// stead, if that saves a row. What lies between the spans of a row is then idle.
func (tl *timeline) separateSleepers() {
	stretches := map[*lane][]*stretch{}
	var all []*stretch
	for _, l := range tl.lanes {
		for i, s := range l.spans {
			if s.running() {
				one := &stretch{spans: l.spans[i : i+1], lane: l}
				stretches[l], all = append(stretches[l], one), append(all, one)
			}
		}
	}
	rows := pack(all)
	if len(rows) == 0 || len(rows) == len(tl.lanes) {
		return
	}
	for _, row := range rows {
		row.spans = flatten(append(row.spans, span{row.spans[0].start, tl.end, idle}))
	}
	tl.stretches, tl.lanes = stretches, rows
}

// pack gives each stretch a row that is free when it starts: that of its lane's last, or the first.
func pack(stretches []*stretch) (rows []*lane) {
	slices.SortStableFunc(stretches, func(a, b *stretch) int { return cmp.Compare(a.start(), b.start()) })
	last := map[*lane]*lane{}
	for _, s := range stretches {
		free := func(row *lane) bool { return row.spans[len(row.spans)-1].end <= s.start() }
		i := slices.Index(rows, last[s.lane])
		if i < 0 || !free(rows[i]) {
			i = slices.IndexFunc(rows, free)
		}
		if i < 0 {
			i, rows = len(rows), append(rows, &lane{name: fmt.Sprint("worker ", len(rows))})
		}
		s.row, last[s.lane] = rows[i], rows[i]
		s.row.spans = append(s.row.spans, s.spans...)
	}
	return rows
}

// rowAt returns the row that shows what the trace's lane l did at that time.
func (tl *timeline) rowAt(l *lane, at int64) *lane {
	if tl.stretches == nil {
		return l
	}
	stretches := tl.stretches[l]
	i, _ := slices.BinarySearchFunc(stretches, at, func(s *stretch, at int64) int { return cmp.Compare(s.end(), at) })
	if i < len(stretches) && stretches[i].start() <= at {
		return stretches[i].row
	}
	if _, waits := slices.BinarySearchFunc(l.spans, at, func(s span, at int64) int {
		return cmp.Compare(min(max(at, s.start), s.end), at)
	}); waits {
		return tl.waiting
	}
	return nil
}

// mostAtOnce returns the greatest number of the spans that overlap.
func mostAtOnce(spans []span) (most int) {
	var starts, ends []int64
	for _, s := range spans {
		starts, ends = append(starts, s.start), append(ends, s.end)
	}
	slices.Sort(starts)
	slices.Sort(ends)
	ended := 0
	for i, start := range starts {
		for ends[ended] <= start {
			ended++
		}
		most = max(most, i+1-ended)
	}
	return most
}
