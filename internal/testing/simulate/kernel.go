//go:build modelcheck

package simulate

import (
	"slices"
	"time"
)

// A thread is what the kernel schedules: one of the program's, or a rival.
type thread struct {
	clock    picos
	core     int   // its present or last one
	since    picos // when it got the core, or never if it has none
	sliceEnd picos
	used     picos     // of cores, before since
	own      coroutine // runs while no goroutine does
	processor
}

// coroutine returns what the thread is running.
func (t *thread) coroutine() *coroutine {
	if t.running != nil {
		return &t.running.coroutine
	}
	return &t.own
}

// deadline returns when the kernel or Go next interrupts the thread.
func (t *thread) deadline() picos { return min(t.sliceEnd, t.preemptAt) }

// The kernel gives each thread that can run a time slice in turn.
type kernel struct {
	free   []int     // cores, in order
	queue  []*thread // waiting for one
	rivals []*thread
}

func (s *simulation) startKernel() {
	for core := range s.Cores {
		s.free = append(s.free, core)
	}
}

func newThread(body func()) *thread {
	t := &thread{since: never, processor: processor{preemptAt: never}}
	t.own.start(body)
	return t
}

func (s *simulation) startRivals() {
	for range s.Rivals {
		t := newThread(func() { s.work(kernelSlice) })
		s.rivals = append(s.rivals, t)
		s.admit(t, 0)
	}
}

// admit gives t a core, its last one if that is free, or a place in the queue.
func (s *simulation) admit(t *thread, now picos) {
	if len(s.free) == 0 {
		s.queue = append(s.queue, t)
		return
	}
	i := max(0, slices.Index(s.free, t.core))
	core := s.free[i]
	s.free = slices.Delete(s.free, i, i+1)
	s.dispatch(t, core, now)
}

func (s *simulation) dispatch(t *thread, core int, now picos) {
	t.core, t.clock = core, max(t.clock, now)
	t.since = t.clock
	s.newSlice(t)
	s.plan(event{at: t.clock, thread: t})
}

// newSlice varies the length, so that cores do not switch in step.
func (s *simulation) newSlice(t *thread) {
	t.sliceEnd = t.clock + kernelSlice/2 + picos(s.random.Int64N(int64(kernelSlice)))
}

// deschedule takes the current thread's core, and returns once it has been
// admitted again.
func (s *simulation) deschedule() {
	t := s.current
	t.used, t.since = t.used+t.clock-t.since, never
	if len(s.queue) > 0 {
		next := s.queue[0]
		s.queue = s.queue[1:]
		s.dispatch(next, t.core, t.clock+costKernel)
	} else {
		i, _ := slices.BinarySearch(s.free, t.core)
		s.free = slices.Insert(s.free, i, t.core)
	}
	t.coroutine().suspend()
}

// admitAt wakes a sleeping thread at a later time.
func (s *simulation) admitAt(t *thread, at picos) {
	s.plan(event{at: at, call: func(now picos) { s.admit(t, now) }})
}

// yieldCore sends the current thread to the back of the queue, if there is one.
func (s *simulation) yieldCore() {
	if len(s.queue) == 0 {
		s.newSlice(s.current)
		return
	}
	s.queue = append(s.queue, s.current)
	s.deschedule()
}

// YieldCPU implements [xsync.Machine].
func (s *simulation) YieldCPU() {
	s.work(costKernelYield)
	s.turn()
	s.yieldCore()
}

// CPUTime returns how long the program's threads have had cores so far, in all.
func CPUTime() time.Duration {
	s := active
	s.turn()
	var sum picos
	for _, t := range s.threads {
		sum += t.used + max(0, s.current.clock-t.since)
	}
	return sum.duration()
}
