package observe

import (
	"fmt"
	"math"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/sched"

	"github.com/filch/filch/internal/xsync"
)

// In check mode each job runs on a new goroutine, with a new Task. The race
// detector then sees the go statement and the wait for the job, and nothing else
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

type check struct {
	Serial
	mu       sync.Mutex
	unsynced []func() error
}

// Checks returns the maker of check mode's runners.
func Checks() func() sched.Runner {
	// The process's first timer runs a sync.Once, which must not order tasks.
	time.NewTimer(checkPatience).Stop()
	return func() sched.Runner { return new(check) }
}

func (*check) Pieces() int { return checkPieces }

func (c *check) Unsynced(err func() error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unsynced = append(c.unsynced, err)
}

// End only warns, since a group may still be synced after its computation.
func (c *check) End() {
	for _, unsynced := range c.unsynced {
		if err := unsynced(); err != nil {
			fmt.Fprintf(os.Stderr, "forkjoin: a computation ended with a Group that was never synced, so nobody has seen its error: %v\n", err)
			return
		}
	}
}

func (*check) Start(_ *sched.Task, job *sched.Job) {
	alive := countChecking(1)
	if alive > checkAlive {
		countChecking(-1)
		job.Run(nil)
		return
	}
	done := make(chan struct{})
	go func() {
		defer xsync.Unordered(func() { close(done) })
		defer countChecking(-1)
		job.Run(nil)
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

func (*check) Own(t *sched.Task) {
	var alive int32
	if xsync.Unordered(func() { alive = checking.Load() }); alive >= checkAlive {
		*t.RunnerNote() = anyOwner
	} else {
		*t.RunnerNote() = goid.Current()
	}
}

func (*check) Use(t *sched.Task) {
	owner := *t.RunnerNote()
	if owner == anyOwner {
		return
	}
	if caller := goid.Current(); caller != owner {
		panic(fmt.Sprintf("forkjoin: goroutine %d used a *Task that is not its own: it belongs to the task on goroutine %d. "+
			"Pass the *Task that your function was given, not one captured from outside", caller, owner))
	}
}
