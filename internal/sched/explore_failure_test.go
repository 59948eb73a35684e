//go:build modelcheck

package sched_test

import (
	"errors"
	"fmt"
	goruntime "runtime"
	"testing"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/xsync"
)

// fails starts a thread whose computation has to panic with errFailed.
func (s *stage) fails(root func(*Task)) {
	s.Go("root", func() {
		var value any
		_ = s.try(root, func(f *sched.Failure) { value = f.Value })
		s.expect(value == any(errFailed), "the computation ended with the panic %v", value)
	})
}

// A bystander is work beside a failure. It may be skipped, but must not outlast the
// call that failed.
type bystander struct {
	*stage
	running, over bool
}

func (b *bystander) work(*Task) {
	b.expect(!b.over, "a task started after the panic had left its spawner")
	b.running = true
	xsync.Yield()
	b.running = false
}

func (b *bystander) end() {
	b.over = true
	b.expect(!b.running, "a task is still running after the panic has left its spawner")
}

func TestExplorePanicLeavesNothingRunning(t *testing.T) {
	perform := func(t *Task, fn func(*Task)) int { fn(t); return 0 }
	forms := []struct {
		name string
		fork func(t *Task, a, b func(*Task))
	}{
		{"Join", func(t *Task, a, b func(*Task)) { forkjoin.Join(t, perform, a, b) }},
		{"Do", func(t *Task, a, b func(*Task)) { forkjoin.Do(t, a, b) }},
		{"For", func(t *Task, a, b func(*Task)) {
			plainFor(t, 2, func(i int) { []func(*Task){a, b}[i](t) })
		}},
		{"Group", func(t *Task, a, b func(*Task)) {
			var g forkjoin.Group
			g.Spawn(t, func(t *Task) error { a(t); return nil })
			g.Spawn(t, func(t *Task) error { b(t); return nil })
			_ = g.Sync(t)
		}},
		{"unsynced", func(t *Task, a, b func(*Task)) {
			forkjoin.Do(t, func(t *Task) {
				forkjoin.Spawn(t, perform, b)
				a(t)
			})
		}},
	}
	throw := func(*Task) { panic(errFailed) }
	for _, form := range forms {
		t.Run(form.name, func(t *testing.T) {
			for _, throwFirst := range []bool{true, false} {
				onStage(t, 2, 2, 2, func(s *stage) {
					s.fails(func(t *Task) {
						b := &bystander{stage: s}
						defer b.end()
						if throwFirst {
							form.fork(t, throw, b.work)
						} else {
							form.fork(t, b.work, throw)
						}
					})
				})
			}
		})
	}
}

// The first call fails while a thief takes a later one. That polls for longer than the
// explorer lets it hold up the spawner.
func TestExploreALaterCallIsSkippedOrToldToStop(t *testing.T) {
	for _, calls := range []int{2, 3, sched.MaxFan + 1} {
		t.Run(fmt.Sprint(calls), func(t *testing.T) {
			onStage(t, 2, 2, 2, func(s *stage) {
				s.enter("root", func(t *Task) {
					first := make([]bool, calls)
					first[0] = true
					err := forkjoin.EachErr(t, func(t *Task, first bool) error {
						if first {
							xsync.Yield()
							return errFailed
						}
						for polls := 0; t.Err() == nil && polls <= 4*spins; polls++ {
							xsync.Yield()
						}
						s.expect(t.Err() != nil, "a later call was not told to stop")
						return t.Err()
					}, first...)
					s.expect(errors.Is(err, errFailed), "the error is %v", err)
				})
			})
		})
	}
}

// A Goexit ends the helper, whose slot must be free for the next.
func TestExploreGoexitOnAHelper(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			sync := s.elsewhere(t, func(*Task) { goruntime.Goexit() })
			s.elsewhere(t, idle)()
			sync()
			s.Failf("Sync returned after its child's Goexit")
		})
	})
}
