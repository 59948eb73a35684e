package sched

import (
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/filch/filch/internal/goid"
)

// In check mode each job runs on a new goroutine, with a new Task. The race
// detector then sees the go statement and the join's gate, and nothing else
// that could order two parallel tasks.
const (
	// With more goroutines alive than checkParallel, a spawner waits for its
	// child at once, in a way that the detector does not take for a join. Up to
	// checkPatient, it gives up after checkPatience: the child may be waiting
	// for a sibling's cancellation.
	checkParallel = 64
	checkPatient  = 1024
	checkPatience = 10 * time.Millisecond
	// With more than checkAlive, the child runs on its spawner's goroutine,
	// unchecked.
	checkAlive = 4096
	// checkPieces is the most goroutines that one loop is cut into.
	checkPieces = 256
)

// checking counts the process's check-mode goroutines.
var checking atomic.Int32

// launch is publish in check mode.
func (c *computation) launch(job *job) {
	by := runner{worker: c.pool.callers}
	var alive int32
	unordered(func() { alive = checking.Add(1) })
	if alive > checkAlive {
		unordered(func() { checking.Add(-1) })
		c.execute(job, by, nil)
		return
	}
	done := make(chan struct{})
	go func() {
		defer unordered(func() {
			checking.Add(-1)
			close(done)
		})
		c.execute(job, by, nil)
	}()
	if alive <= checkParallel {
		return
	}
	var giveUp <-chan time.Time
	if alive <= checkPatient {
		giveUp = time.After(checkPatience)
	}
	unordered(func() {
		select {
		case <-done:
		case <-giveUp:
		}
	})
}

// anyOwner owns the Tasks made past checkAlive. Their goroutine's stack grows
// without bound, and finding its number takes a walk of that stack.
const anyOwner = math.MaxUint64

func newOwner() uint64 {
	var alive int32
	if unordered(func() { alive = checking.Load() }); alive >= checkAlive {
		return anyOwner
	}
	return goid.Current()
}

func (t *Task) checkOwner() {
	if t.owner == anyOwner {
		return
	}
	if caller := goid.Current(); caller != t.owner && t.loan == nil {
		panic(fmt.Sprintf("forkjoin: goroutine %d used a *Task that is not its own: it belongs to the task on goroutine %d. "+
			"Pass the *Task that your function was given, not one captured from outside", caller, t.owner))
	}
}

// A piece is a run of a loop's chunks in check mode.
type piece struct {
	job    job
	loop   *loop
	lo, hi uint64
}

func (p *piece) Run(*Task) { p.loop.runChunks(p.lo, p.hi) }
func (p *piece) Func() any { return p.loop.Func }

func (l *loop) check(t *Task) {
	l.pieces(checkPieces, func(lo, hi uint64) {
		p := &piece{loop: l, lo: lo, hi: hi}
		p.job = job{body: p, join: &l.join}
		l.add(t.comp)
		t.publish(&p.job)
	})
}

func unorderedIf(hide bool, fn func()) {
	if hide {
		unordered(fn)
	} else {
		fn()
	}
}
