// Package tracefile records what workers do, as Chrome trace-event JSON.
package tracefile

import (
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/filch/filch/internal/goid"
)

const (
	// maxBuffered bounds the events in memory, and maxWritten those in the file.
	maxBuffered = 1 << 17
	maxWritten  = 1 << 20
	// longTask is the shortest task that is recorded without being stolen.
	longTask = 50 * time.Microsecond
)

// A Recorder collects the events of one trace file.
type Recorder struct {
	epoch time.Duration // a reading of now

	mu      sync.Mutex
	lanes   []*Lane // by tid; nil where free
	events  []event
	room    int // events that the file can still take
	dropped uint64

	file file
}

type kind uint8

const (
	task kind = iota
	idle
	stolen
	blocked
)

type event struct {
	start, end time.Duration
	fn         uintptr
	tid, from  int32 // from is a steal's victim
	kind       kind
}

// recorders lets pools that name one file share it.
var recorders sync.Map

// Open returns the recorder for path. The first call for a path empties the
// file. If it ever cannot be written, complain is called, once.
func Open(path string, complain func(error)) *Recorder {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	r := &Recorder{epoch: now(), room: maxWritten, file: file{path: path, complain: complain}}
	if shared, loaded := recorders.LoadOrStore(path, r); loaded {
		return shared.(*Recorder)
	}
	r.Flush()
	return r
}

// A Lane is the row of the trace that one goroutine has while it works.
type Lane struct {
	recorder  *Recorder
	tid       int32
	goroutine uint64
	attached  int // guarded by Recorder.mu
}

// Attach returns the calling goroutine's lane: the one it has already, or else
// the lowest free one. Each call is paired with Detach.
func (r *Recorder) Attach() *Lane {
	goroutine := goid.Current()
	r.mu.Lock()
	defer r.mu.Unlock()
	i := slices.IndexFunc(r.lanes, func(l *Lane) bool { return l != nil && l.goroutine == goroutine })
	if i < 0 {
		if i = slices.Index(r.lanes, nil); i < 0 {
			i = len(r.lanes)
			r.lanes = append(r.lanes, nil)
		}
		r.lanes[i] = &Lane{recorder: r, tid: int32(i), goroutine: goroutine}
	}
	r.lanes[i].attached++
	return r.lanes[i]
}

// Anywhere returns a lane that any goroutine may use. Finding a goroutine's own lane
// takes microseconds, so it records only long spans, and looks when they end.
func (r *Recorder) Anywhere() *Lane { return &Lane{recorder: r, tid: -1} }

// Row returns the lane's number, or -1 if it is from Anywhere.
func (l *Lane) Row() int32 { return l.tid }

// Detach undoes one Attach.
func (l *Lane) Detach() {
	r := l.recorder
	r.mu.Lock()
	defer r.mu.Unlock()
	if l.attached--; l.attached == 0 {
		r.lanes[l.tid] = nil
	}
}

// A Span is an event that has begun.
type Span struct {
	recorder *Recorder
	event    event
}

func (l *Lane) begin(k kind, fn any) Span {
	r := l.recorder
	return Span{r, event{start: now() - r.epoch, fn: entry(fn), tid: l.tid, kind: k}}
}

// Task begins running the function fn.
func (l *Lane) Task(fn any) Span { return l.begin(task, fn) }

// Idle begins looking or waiting for work.
func (l *Lane) Idle() Span { return l.begin(idle, nil) }

// Blocked begins waiting in Task.Block. l must be the lane of the goroutine that waits.
func (l *Lane) Blocked() Span { return l.begin(blocked, nil) }

// Stolen begins running fn, taken from the row victim, which is -1 if unknown.
func (l *Lane) Stolen(fn any, victim int32) Span {
	if victim < 0 {
		return l.Task(fn)
	}
	s := l.begin(stolen, fn)
	s.event.from = victim
	return s
}

// End records the span.
func (s Span) End() { s.endIfOver(0) }

// EndIfLong records the span unless it was brief.
func (s Span) EndIfLong() { s.endIfOver(longTask) }

func (s Span) endIfOver(least time.Duration) {
	r, e := s.recorder, s.event
	if e.end = max(e.start, now()-r.epoch); e.end-e.start < least || e.tid < 0 && e.end-e.start < longTask {
		return
	}
	if e.tid < 0 {
		own := r.Attach()
		defer own.Detach()
		e.tid = own.tid
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.events) >= maxBuffered || r.room == 0 {
		r.dropped++
		return
	}
	r.room--
	r.events = append(r.events, e)
}

// Flush adds the recorded events to the file, and leaves it valid.
func (r *Recorder) Flush() {
	r.file.mu.Lock()
	defer r.file.mu.Unlock()
	r.mu.Lock()
	events, lanes, dropped := r.events, len(r.lanes), r.dropped
	r.events = nil
	r.mu.Unlock()
	r.file.append(events, lanes, dropped)
}
