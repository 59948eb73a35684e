package sched

import (
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/filch/filch/internal/goid"

	"github.com/filch/filch/internal/xsync"
)

// In check mode each job runs on a new goroutine, with a new Task. The race
// detector then sees the go statement and the join's gate, and nothing else
// that could order two parallel tasks.
//
// The detector can miss two accesses made at the same instant, and forgets much
// when hundreds of goroutines are alive. So a spawner waits for its child at
// once, in a way that the detector does not take for a join. The child may be
// waiting for a sibling, though, so if no task starts or ends for a while the
// spawner goes on.
const (
	// That while is checkHaste with up to checkFew goroutines alive,
	// checkPatience with up to checkMany, and for ever with more.
	checkFew, checkHaste     = 64, 2 * time.Millisecond
	checkMany, checkPatience = 1024, 20 * time.Millisecond
	// With more than checkAlive, the child runs on its spawner's goroutine,
	// unchecked.
	checkAlive = 4096
	// checkPieces is the most goroutines that one loop is cut into.
	checkPieces = 256
)

// checking counts the process's check-mode goroutines, and checkEvents their
// starts and ends.
var checking, checkEvents atomic.Int32

func countChecking(change int32) (alive int32) {
	xsync.Unordered(func() {
		checkEvents.Add(1)
		alive = checking.Add(change)
	})
	return alive
}

// launch is publish in check mode.
func (c *computation) launch(job *job) {
	by := runner{worker: c.pool.callers}
	alive := countChecking(1)
	if alive > checkAlive {
		countChecking(-1)
		c.execute(job, by, nil)
		return
	}
	done := make(chan struct{})
	go func() {
		defer xsync.Unordered(func() { close(done) })
		defer countChecking(-1)
		c.execute(job, by, nil)
	}()
	switch {
	case alive > checkMany:
		xsync.Unordered(func() { <-done })
	case alive > checkFew:
		outlast(done, checkPatience)
	case !xsync.InBubble(): // where waiting would move the clock
		outlast(done, checkHaste)
	}
}

// outlast waits until done is closed, or nothing has happened for patience.
func outlast(done <-chan struct{}, patience time.Duration) {
	for over := false; !over; {
		giveUp := time.After(patience)
		xsync.Unordered(func() {
			events := checkEvents.Load()
			select {
			case <-done:
				over = true
			case <-giveUp:
				over = checkEvents.Load() == events
			}
		})
	}
}

// anyOwner owns the Tasks made past checkAlive. Their goroutine's stack grows
// without bound, and finding its number takes a walk of that stack.
const anyOwner = math.MaxUint64

func newOwner() uint64 {
	var alive int32
	if xsync.Unordered(func() { alive = checking.Load() }); alive >= checkAlive {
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
		xsync.Unordered(fn)
	} else {
		fn()
	}
}
