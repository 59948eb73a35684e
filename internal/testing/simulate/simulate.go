//go:build modelcheck

package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/filch/filch/internal/xsync"
)

// MaxCores is the size of the largest machine.
const MaxCores = 512

// A Machine describes what a program runs on.
type Machine struct {
	// Cores is the number of processors.
	Cores int
	// Threads is the program's GOMAXPROCS. The default is Cores.
	Threads int
	// Cold says that the program has just begun, so Go has yet to create all threads but
	// one. Otherwise they are asleep.
	Cold bool
	// Rivals is the number of busy processes that share the cores with it.
	Rivals int
	// Seed seeds the choices of the kernel and of Go's scheduler.
	Seed uint64
	// Limit is the simulated time after which Run gives up. The default is a minute.
	Limit time.Duration
}

// A Result describes a whole run.
type Result struct {
	// Time is when the last goroutine ended.
	Time time.Duration
	// Hot lists the lines that cores waited for, the longest wait first.
	Hot []Hot
}

// The ways in which a run fails.
var (
	ErrDeadlock = errors.New("simulate: all goroutines are asleep")
	ErrLimit    = errors.New("simulate: out of simulated time")
)

// A simulation is one run. It implements [xsync.Machine].
type simulation struct {
	Machine
	random *rand.Rand
	agenda agenda
	// current is the thread that is running. A goroutine may be on another thread
	// after anything that suspends it.
	current *thread
	// horizon is how far current may go on its own cache without taking turns.
	horizon picos

	cache
	kernel
	goScheduler
	waiting map[xsync.Object]*waiters
	pools   map[*xsync.Pool]pool
	onces   map[any]*once
}

// slack is how far a core may run ahead of the others while it uses only lines
// that it has. It sees their writes that much too late, at worst.
const slack = 200 * ns

// active is the simulation in progress. A process has one at a time.
var active *simulation

// Run runs main on m, and returns when every goroutine that it started has ended.
// Nothing else in the process may use xsync meanwhile. After an error, the
// goroutines that remain are leaked.
func Run(m Machine, main func()) (Result, error) {
	m.Threads, m.Limit = cmp.Or(m.Threads, m.Cores), cmp.Or(m.Limit, time.Minute)
	if m.Cores < 1 || m.Cores > MaxCores || m.Threads < 1 || m.Rivals < 0 {
		return Result{}, fmt.Errorf("simulate: a machine has 1 to %d cores and at least one thread, unlike %+v", MaxCores, m)
	}
	s := &simulation{
		Machine: m, random: rand.New(rand.NewPCG(m.Seed, 0)),
		waiting: map[xsync.Object]*waiters{}, pools: map[*xsync.Pool]pool{}, onces: map[any]*once{},
	}
	s.startCache()
	s.startKernel()
	s.startGo(main)
	s.startRivals()

	var hook xsync.Scheduler = s
	xsync.Install(&hook)
	active = s
	defer func() {
		xsync.Install(nil)
		active = nil
		s.stopCoroutines()
	}()
	err := s.loop()
	return Result{Time: s.ended.duration(), Hot: s.hottest()}, err
}

func (s *simulation) loop() error {
	for s.live > 0 {
		if len(s.idle) == s.Threads && s.timers == 0 {
			return ErrDeadlock
		}
		e := s.agenda.pop()
		if e.at.duration() > s.Limit {
			return ErrLimit
		}
		if e.thread == nil {
			e.call(e.at)
			continue
		}
		s.current = e.thread
		s.horizon = min(s.agenda.first()+slack, e.thread.deadline())
		e.thread.coroutine().resume()
		s.current = nil
	}
	return nil
}

// plan puts an event on the agenda.
func (s *simulation) plan(e event) {
	s.agenda.push(e)
	s.horizon = min(s.horizon, e.at+slack)
}

// turn returns when nothing else is due before the current thread, and no time
// slice of its has run out.
func (s *simulation) turn() {
	for {
		switch t := s.current; {
		case t.clock > s.agenda.first() || t.clock.duration() > s.Limit:
			s.plan(event{at: t.clock, thread: t})
			t.coroutine().suspend()
		case t.clock >= t.sliceEnd:
			s.yieldCore()
		case t.clock >= t.preemptAt:
			s.yield()
		default:
			s.horizon = min(s.agenda.first()+slack, t.deadline())
			return
		}
	}
}

// Work declares that the calling goroutine computes for so many nanoseconds.
func Work(nanoseconds float64) {
	s, d := active, picos(nanoseconds*float64(ns))
	if t := s.current; t.clock+d < s.horizon {
		t.clock += d
		return
	}
	s.work(d)
}

func (s *simulation) work(d picos) {
	for t := s.current; t.clock+d >= t.deadline(); t = s.current {
		part := max(0, t.deadline()-t.clock)
		t.clock += part
		d -= part
		s.turn()
	}
	s.current.clock += d
}

// Step implements [xsync.Scheduler]. The operation takes effect when Step returns.
func (s *simulation) Step(op xsync.Op, obj xsync.Object) {
	switch op {
	case xsync.OpLoad:
		l := s.lineOf(obj)
		if t := s.current; t.clock < s.horizon && l.holders.has(t.core) {
			t.clock += costLoad
			return
		}
		s.turn()
		s.read(l)
	case xsync.OpGo:
		s.turn()
	case xsync.OpYield:
		s.turn()
		s.yield()
	case xsync.OpLock:
		s.lock(obj)
	case xsync.OpUnlock:
		s.unlock(obj)
	case xsync.OpWait:
		s.wait(obj)
	case xsync.OpSet:
		s.set(obj)
	default:
		if s.modify(s.lineOf(obj)) && op == xsync.OpCompareAndSwap {
			s.current.clock += plainLines * costTransfer
		}
	}
}

// InThread implements [xsync.Scheduler].
func (s *simulation) InThread() bool { return s.current != nil }

// Pause implements [xsync.Machine].
func (s *simulation) Pause(d time.Duration) { Work(float64(d)) }

// Clock implements [xsync.Scheduler].
func (s *simulation) Clock() time.Duration {
	s.work(costClock)
	return s.current.clock.duration()
}
