package workers

import (
	"slices"
	"time"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// A Set is the workers of one computation, or of the board. Its client's Hired must
// call Set.Hired.
type Set struct {
	// Every publisher reads these, and they seldom change.
	wanted  xsync.Bool // a job may be lying where nobody has looked
	aborted xsync.Bool
	Account

	// Lister, if it is set before use, may put the computation on the board.
	Lister Lister
	guests guests

	// Guarded by the account's lock.
	started  bool          // it has been signalled
	since    time.Duration // when that was; for the board, when a helper last ran out of work
	sleepers []*sleeper

	calls     xsync.Int32 // 1 while somebody recruits; more if it must then try again
	expectant xsync.Bool  // of the board: work has lately come within grain.Stay of the last
	waking    xsync.Int32 // sleepers that have been woken and have yet to run
	_         cpu.CacheLinePad
	searching xsync.Int32 // helpers that look for work
	_         cpu.CacheLinePad
}

// A sleeper is a waiting task that has freed its slot. Whoever wakes it takes the slot
// back for it, without waiting: the new holder may need a lock that the sleeper holds.
type sleeper struct {
	on    *Latch
	woken xsync.Event
}

// Hired counts a new helper as searching.
func (s *Set) Hired() { s.searching.Add(1) }

func (s *Set) isBoard() bool { return s == &s.pool.Board }

// vacant reports whether P3 has a slot to fill.
func (s *Set) vacant() bool { return s.mayAcquire() && s.searching.Load() == 0 }

// Signal says that there may be work. It is steps P2 and P3.
func (s *Set) Signal() {
	if s.listed.Load() {
		s.pool.Board.Call(s.guests.tag, true)
	}
	s.signal(0)
}

func (s *Set) signal(from Tag) {
	if !s.wanted.Load() {
		s.wanted.Store(true)
	}
	if s.vacant() {
		s.recruit(from)
	}
}

// lookAgain follows giving up a slot. It is step W4.
func (s *Set) lookAgain() {
	if s.wanted.Load() && s.vacant() {
		s.recruit(0)
	}
}

// Poll is called now and then by workers that publish little.
func (s *Set) Poll() {
	if s.heedSecondRecall(); s.waiting.Load() {
		s.lookAgain()
	}
}

// recruit puts more helpers to work, if slots can be had. Many may see the need at
// once. They leave it to the first, who tries again for them, because a crowd at
// the lock would go to sleep on it.
func (s *Set) recruit(from Tag) {
	if s.calls.Load() > 1 || s.calls.Add(1) > 1 {
		return
	}
	for s.fill(from); !s.calls.CompareAndSwap(1, 0); s.fill(from) {
		s.calls.Store(1)
	}
}

func (s *Set) fill(from Tag) {
	s.Lock()
	listed := !s.Ended() && !s.started && s.start()
	if s.updateCapped(); s.isBoard() && s.helpers.Load() == 0 {
		s.expectant.Store(xsync.Now()-s.since < grain.Stay)
	}
	if !s.Ended() && s.vacant() && s.acquire(from) {
		s.hire(from)
	}
	if s.Unlock(); listed {
		s.pool.Board.Call(s.guests.tag, true)
	}
}

// start follows the first signal, and reports whether the computation is now on the board.
func (s *Set) start() (listed bool) {
	s.started, s.since = true, xsync.Now()
	if listed = s.list(); !listed {
		s.pool.Workers()
	}
	return listed
}

// Disband tells the helpers that the computation is over. It returns how long that has
// had work to share, or 0 if it has had none or the clock cannot tell.
func (s *Set) Disband() time.Duration {
	if s.endUnused() {
		return 0
	}
	s.Lock()
	defer s.Unlock()
	s.end()
	s.listed.Store(false)
	if !s.started || s.bubbled {
		return 0
	}
	return xsync.Now() - s.since
}

// Abort ends every Wait, now and later.
func (s *Set) Abort() {
	s.aborted.Store(true)
	s.wakeIf(func(*sleeper) bool { return true })
}

// Aborted reports whether Abort has been called.
func (s *Set) Aborted() bool { return s.aborted.Load() }

// Blocking calls fn with the worker's slot free for another goroutine.
func (s *Set) Blocking(fn func()) {
	if s.Unlist(); s.block() {
		defer s.unblock()
		s.lookAgain()
		s.Lock()
		s.trim()
		s.Unlock()
	}
	fn()
}

// sleep frees the worker's slot until there is news of l. These are steps W3 and W4
// for a waiting task.
func (s *Set) sleep(l *Latch) {
	wake := func() { s.wakeIf(func(other *sleeper) bool { return other.on == l }) }
	l.waker.Store(&wake)
	s.Lock()
	if l.Finished() || l.Posted() || s.Aborted() {
		s.Unlock()
		return
	}
	me := &sleeper{l, xsync.NewEvent()}
	s.sleepers = append(s.sleepers, me)
	s.spare.Add(1)
	s.trim()
	s.Unlock()
	s.lookAgain()
	me.woken.Wait()
	s.waking.Add(-1)
}

func (s *Set) wakeIf(should func(*sleeper) bool) {
	s.Lock()
	defer s.Unlock()
	s.sleepers = slices.DeleteFunc(s.sleepers, func(other *sleeper) bool {
		if !should(other) {
			return false
		}
		s.spare.Add(-1)
		s.waking.Add(1)
		other.woken.Set()
		return true
	})
}
