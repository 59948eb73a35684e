//go:build modelcheck

package sched_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/testing/explore"
	"github.com/filch/filch/internal/xsync"
	"github.com/filch/filch/runtime"
)

type Task = forkjoin.Task

// spins is how often a thread may yield before the others have to run.
const spins = 4

// A call is a child for these tests. It counts its runs.
type call struct {
	fn   func(*Task)
	runs int
}

func run(t *Task, c *call) int { c.runs++; c.fn(t); return 0 }

// A stage is a pool under the explorer.
type stage struct {
	*explore.Scenario
	pool  *runtime.Pool
	calls []*call
}

func (s *stage) call(fn func(*Task)) *call {
	s.calls = append(s.calls, &call{fn: fn})
	return s.calls[len(s.calls)-1]
}

// spawn spawns fn and returns the function that syncs it.
func (s *stage) spawn(t *Task, fn func(*Task)) (sync func()) {
	if t == nil {
		e := sched.Entry{Pool: (*sched.Pool)(s.pool)}
		root, _ := e.Open() // the pool is open
		t = (*Task)(root)
	}
	f := forkjoin.Spawn(t, run, s.call(fn))
	return func() { f.Sync() }
}

// enter starts a thread that runs a computation.
func (s *stage) enter(name string, root func(*Task)) {
	s.Go(name, func() {
		if err := s.run(root); err != nil {
			s.Failf("%s: %v", name, err)
		}
	})
}

func (s *stage) run(root func(*Task)) error {
	return s.try(root, func(f *sched.Failure) { s.Failf("panic: %v\n%s", f.Value, f.Stack) })
}

// try runs a computation, and gives its failure, if any, to failed.
func (s *stage) try(root func(*Task), failed func(*sched.Failure)) error {
	e := sched.Entry{Pool: (*sched.Pool)(s.pool)}
	return e.Run(func(t *sched.Task) { root((*Task)(t)) }, failed)
}

// expect fails the schedule unless ok.
func (s *stage) expect(ok bool, format string, args ...any) {
	if !ok {
		s.Failf(format, args...)
	}
}

// occupy is an item or task that lets others run, while no more than limit of those
// counted in active may be in progress.
func (s *stage) occupy(active *int, limit int) {
	*active++
	s.expect(*active <= limit, "%d are in progress, past the limit", *active)
	xsync.Yield()
	*active--
}

// adaptive is an edit that lets forks run in place.
func adaptive(c *runtime.Config) { c.Mode = runtime.ModeFast }

// onStage explores a scenario. A wake-up that is lost shows as a deadlock. At
// the end each child must have run once, and the pool must be as new.
func onStage(t *testing.T, workers, short, full int, setup func(*stage), edits ...func(*runtime.Config)) {
	bound := full
	if testing.Short() {
		bound = short
	}
	exploreStage(t, workers, explore.Options{Preemptions: bound, Spins: spins}, setup, edits...)
}

// onCrowdedStage is onStage for many threads. It allows one preemption, and bounds the detours.
func onCrowdedStage(t *testing.T, workers, short, full int, setup func(*stage), edits ...func(*runtime.Config)) {
	detours := full
	if testing.Short() {
		detours = short
	}
	exploreStage(t, workers, explore.Options{Preemptions: 1, Detours: detours, Spins: spins}, setup, edits...)
}

func exploreStage(t *testing.T, workers int, opts explore.Options, setup func(*stage), edits ...func(*runtime.Config)) {
	config := runtime.Config{Workers: workers, DequeSize: 4, Yield: runtime.YieldGo, Spin: 1, Mode: runtime.ModeEager, Seed: 1}
	for _, edit := range edits {
		edit(&config)
	}
	explore.Run(t, opts, func(scenario *explore.Scenario) {
		pool, err := runtime.New(config)
		if err != nil {
			t.Fatal(err)
		}
		s := &stage{Scenario: scenario, pool: pool}
		setup(s)
		s.Finally(func() error {
			for i, c := range s.calls {
				if c.runs != 1 {
					return fmt.Errorf("child %d ran %d times", i, c.runs)
				}
			}
			if !(*sched.Pool)(pool).Slots().Idle() {
				return errors.New("a slot, a helper or a wait for one outlived the computations")
			}
			return nil
		})
	})
}

// elsewhere spawns a child and does not sync it before another worker runs it.
func (s *stage) elsewhere(t *Task, fn func(*Task)) (sync func()) {
	started := xsync.NewEvent()
	sync = s.spawn(t, func(t *Task) {
		started.Set()
		fn(t)
	})
	started.Wait()
	return sync
}

func idle(*Task) {}

// plainFor is parfor.For. That package takes longer to compile than all the rest, and each
// planted bug would compile it again.
func plainFor(t *Task, items int, body func(int)) {
	loop.Run((*sched.Task)(t), &loop.Range{Hi: items, Func: body, Item: body})
}
