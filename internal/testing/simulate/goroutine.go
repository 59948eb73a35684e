//go:build modelcheck

package simulate

import (
	"slices"
	"time"
)

// This file follows Go's scheduler, in runtime/proc.go. Each thread keeps one P
// for good, since the simulated program makes no call that blocks in the kernel.

type goroutine struct {
	coroutine
	fn   func()
	core int // where it last ran, or was started
}

// A processor is a thread's part of Go's scheduler.
type processor struct {
	id        int
	running   *goroutine
	preemptAt picos
	next      *goroutine // the last that it made runnable, which it runs first
	local     []*goroutine
	searching bool
	absent    bool // its thread has yet to be created
	picks     int
}

type goScheduler struct {
	threads    []*thread
	idle       []*thread // asleep; the last is woken first
	searchers  int
	global     []*goroutine
	globalLock line

	live, timers int
	spare        []*goroutine // that have ended
	ended        picos
}

const (
	globalEvery  = 61 // picks, after which the global queue goes first
	searchPasses = 4
)

func (s *simulation) startGo(main func()) {
	s.globalLock.name = "Go's global scheduler lock"
	for id := range s.Threads {
		t := newThread(s.schedule)
		t.id, t.core, t.absent = id, id%s.Cores, s.Cold && id > 0
		s.threads = append(s.threads, t)
	}
	s.idle = slices.Clone(s.threads[1:])
	slices.Reverse(s.idle)
	s.threads[0].next = s.newGoroutine(main, 0)
	s.admit(s.threads[0], 0)
}

func (s *simulation) stopCoroutines() {
	for _, g := range s.spare {
		g.stop()
	}
	for _, t := range slices.Concat(s.threads, s.rivals) {
		t.own.stop()
	}
}

func (s *simulation) newGoroutine(fn func(), core int) *goroutine {
	var g *goroutine
	if last := len(s.spare) - 1; last >= 0 {
		g, s.spare = s.spare[last], s.spare[:last]
	} else {
		g = new(goroutine)
		g.start(func() {
			g.fn()
			s.live--
			s.ended = max(s.ended, s.current.clock)
			s.spare = append(s.spare, g)
			s.park()
		})
	}
	g.fn, g.core = fn, core
	s.live++
	return g
}

// Start implements [xsync.Scheduler].
func (s *simulation) Start(fn func()) { s.ready(s.newGoroutine(fn, s.current.core)) }

// After implements [xsync.Scheduler]. Timers are on time, and cost only their setting.
func (s *simulation) After(d time.Duration, wanted func() bool, fn func()) {
	t := s.current
	t.clock += costTimer
	s.timers++
	s.plan(event{at: t.clock + picos(min(d, s.Limit))*ns, call: func(now picos) {
		if s.timers--; wanted() {
			s.global = append(s.global, s.newGoroutine(fn, t.core))
			s.wakeSearcher(now)
		}
	}})
}

// ready makes g the next goroutine of the current thread. It does not suspend.
func (s *simulation) ready(g *goroutine) {
	t := s.current
	t.clock += costGo
	if t.next != nil {
		t.local = append(t.local, t.next)
	}
	t.next = g
	s.offerWork()
}

// park takes the current goroutine off its thread until a thread picks it again.
func (s *simulation) park() {
	t := s.current
	g := t.running
	g.core, t.running, t.preemptAt = t.core, nil, never
	s.plan(event{at: t.clock, thread: t})
	g.suspend()
}

// yield is runtime.Gosched.
func (s *simulation) yield() {
	s.lockGlobal()
	s.global = append(s.global, s.current.running)
	s.offerWork()
	s.park()
}

// lockGlobal charges for a turn of the lock that guards the global queue and the
// idle threads. What it guards is on a second line.
func (s *simulation) lockGlobal() {
	t := s.current
	if s.write(&s.globalLock) {
		t.clock += costTransfer
	}
	t.clock += costLock - costWrite
	s.globalLock.freeAt = t.clock
}

// MaxProcs implements [xsync.Machine].
func (s *simulation) MaxProcs() int {
	s.turn()
	s.lockGlobal()
	return s.Threads
}

// offerWork has the current thread wake another, unless one is searching already.
// So threads wake one at a time, each when the last has found work.
func (s *simulation) offerWork() {
	if s.searchers > 0 || len(s.idle) == 0 {
		return
	}
	s.lockGlobal()
	s.wakeSearcher(s.current.clock)
	s.current.clock += costSignal
}

func (s *simulation) wakeSearcher(now picos) {
	if last := len(s.idle) - 1; last >= 0 && s.searchers == 0 {
		t := s.idle[last]
		s.idle = s.idle[:last]
		s.setSearching(t, true)
		if t.absent {
			t.absent, now = false, now+costCreate
		}
		s.admitAt(t, now+costWake)
	}
}

func (s *simulation) setSearching(t *thread, on bool) {
	switch {
	case on && !t.searching:
		s.searchers++
	case !on && t.searching:
		s.searchers--
	}
	t.searching = on
}

// schedule runs one goroutine on the current thread, or sleeps.
func (s *simulation) schedule() {
	t := s.current
	s.turn()
	g := s.pick(t)
	if g == nil && (t.searching || 2*s.searchers < s.Threads-len(s.idle)) {
		s.setSearching(t, true)
		g = s.search(t)
	}
	if g == nil {
		s.sleep(t)
		return
	}
	if t.searching {
		s.setSearching(t, false)
		s.offerWork()
	}
	t.clock += costSwitch
	if g.core != t.core {
		t.clock += 2 * costTransfer // its descriptor and the top of its stack
	}
	t.running, t.preemptAt = g, t.clock+goSlice
	s.plan(event{at: t.clock, thread: t})
	t.own.suspend()
}

// pick takes a goroutine from t's own queue or the global one.
func (s *simulation) pick(t *thread) (g *goroutine) {
	t.picks++
	switch {
	case len(s.global) > 0 && (t.picks%globalEvery == 0 || t.next == nil && len(t.local) == 0):
		s.lockGlobal()
		share := min(len(s.global), len(s.global)/s.Threads+1)
		t.local = append(t.local, s.global[1:share]...)
		g, s.global = s.global[0], s.global[share:]
	case t.next != nil:
		g, t.next = t.next, nil
	case len(t.local) > 0:
		g, t.local = t.local[0], t.local[1:]
	}
	return g
}

// search steals half of another thread's queue. It takes a thread's next
// goroutine only as a last resort, and after a nap.
func (s *simulation) search(t *thread) *goroutine {
	for pass := 1; pass <= searchPasses; pass++ {
		s.turn()
		first := s.random.IntN(s.Threads)
		for i := range s.Threads {
			victim := s.threads[(first+i)%s.Threads]
			t.clock += costScan
			if half := (len(victim.local) + 1) / 2; half > 0 {
				t.clock += 2 * costTransfer
				t.local = append(t.local, victim.local[:half-1]...)
				g := victim.local[half-1]
				victim.local = victim.local[half:]
				return g
			}
			if g := victim.next; g != nil && pass == searchPasses {
				s.admitAt(t, t.clock+costNap)
				if s.deschedule(); victim.next == g {
					victim.next = nil
					return g
				}
			}
		}
	}
	return nil
}

// sleep puts t to sleep, unless a last look finds something to run.
func (s *simulation) sleep(t *thread) {
	s.turn()
	s.lockGlobal()
	queued := func(other *thread) bool { return other.next != nil || len(other.local) > 0 }
	if len(s.global) > 0 || t.searching && slices.ContainsFunc(s.threads, queued) {
		return
	}
	s.setSearching(t, false)
	s.idle = append(s.idle, t)
	s.deschedule()
}
