package stream

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/filch/filch/internal/goid"
)

// Stages chain through plain iterators, with any code between them, so only its
// goroutine tells a stage that it runs in the source of another. That one is downstream
// of it, and of two locks, that one's is taken first.
//
// Each reader touches only its own entry, so the explorer need not see these.
var (
	readers    sync.Map // of *stage, by the number of its reader's goroutine
	anyReaders atomic.Int32
)

// asSource calls read as the source of s.
func (s *stage) asSource(read func()) {
	id := goid.Current()
	readers.Store(id, s)
	anyReaders.Add(1)
	defer anyReaders.Add(-1)
	defer readers.Delete(id)
	marked(read)
}

// marked calls fn, which then has mark among its return addresses.
//
//go:noinline
func marked(fn func()) { fn() }

var mark = func() uintptr {
	var pc [1]uintptr
	marked(func() { runtime.Callers(2, pc[:]) })
	return pc[0]
}()

// InSource reports whether the caller is the source of a stage. That takes a small part
// of the time that finding the goroutine's number does.
func InSource() bool {
	if anyReaders.Load() == 0 {
		return false
	}
	for pcs := make([]uintptr, 64); ; pcs = make([]uintptr, 8*len(pcs)) {
		if n := runtime.Callers(2, pcs); n < len(pcs) {
			return slices.Contains(pcs[:n], mark)
		}
	}
}

// downstream returns the stage whose source the caller is, if any.
func downstream() *stage {
	if !InSource() {
		return nil
	}
	s, _ := readers.Load(goid.Current())
	return s.(*stage)
}

// last returns the stage at the end of the pipeline.
func (s *stage) last() *stage {
	for s.down != nil {
		s = s.down
	}
	return s
}

// attach lets the stage downstream stop s. A source that has been told to stop is only
// cleaning up, and its stages are its own business.
func (s *stage) attach() {
	down := s.down
	if down == nil {
		return
	}
	down.mu.Lock()
	defer down.mu.Unlock()
	if down.source == dismissed {
		return
	}
	s.since, down.upstream = down.read, append(down.upstream, s)
	if down.why != running && down.fedBy(s) {
		s.stop(cutOff, nil)
	}
}

func (s *stage) detach() {
	if down := s.down; down != nil {
		down.mu.Lock()
		defer down.mu.Unlock()
		down.upstream = slices.DeleteFunc(down.upstream, func(up *stage) bool { return up == s })
	}
}

// fedBy reports whether up is to stop with s, which is locked. A stage that was opened
// after the source's latest yield may be cleaning up after the last element, and an
// inline one has no error to yield. Those get the time that a stuck source does.
func (s *stage) fedBy(up *stage) bool { return !up.Inline && (up.since < s.read || s.read == 0) }

// feeders returns the stages that are to stop with s, which is locked.
func (s *stage) feeders() []*stage {
	return slices.DeleteFunc(slices.Clone(s.upstream), func(up *stage) bool { return !s.fedBy(up) })
}

// sourceAtWork reports whether the source of s, which is locked, is in a call on a task,
// where it cannot be left behind. An inline stage with calls to make is one. Beside a stage
// that is yet to be cancelled, the call may be that stage's, and be waiting for just that.
func (s *stage) sourceAtWork() bool {
	inCall := s.share.InUse()
	for _, up := range s.upstream {
		up.mu.Lock()
		live, busy := up.why == running, up.claimable() || up.finished < up.claimed
		up.mu.Unlock()
		if up.Inline && up.Task != nil && busy {
			return true
		}
		inCall = inCall && (up.Inline || !live)
	}
	return inCall
}

// cutOffUpstream ends the stages that are open in the source, which is stuck, and gives
// back their tasks. It reports whether there were any.
func (s *stage) cutOffUpstream() bool {
	s.mu.Lock()
	open := slices.Clone(s.upstream)
	s.mu.Unlock()
	for _, up := range open {
		up.share.Orphan()
		up.cutOff()
	}
	return len(open) > 0
}
