//go:build modelcheck

package simulate

import "github.com/filch/filch/internal/xsync"

// waiters are the goroutines that wait for a mutex or an event.
type waiters struct {
	asleep []*goroutine
	awake  int // spinning for the mutex, or woken to try again
}

// mutexSpins is how often sync.Mutex spins before it sleeps.
const mutexSpins = 4

func (s *simulation) waitersOf(obj xsync.Object) *waiters {
	w := s.waiting[obj]
	if w == nil {
		w = new(waiters)
		s.waiting[obj] = w
	}
	return w
}

// lock is sync.Mutex's, without the hand-over to a starving waiter.
func (s *simulation) lock(mutex xsync.Object) {
	l := s.lineOf(mutex)
	for s.modify(l); xsync.Blocks(xsync.OpLock, mutex); s.modify(l) {
		w := s.waitersOf(mutex)
		w.awake++
		for spin := 0; spin < mutexSpins && s.maySpin() && xsync.Blocks(xsync.OpLock, mutex); spin++ {
			s.work(costSpin)
			s.turn()
			s.read(l)
		}
		if w.awake--; xsync.Blocks(xsync.OpLock, mutex) {
			s.write(l)
			w.asleep = append(w.asleep, s.current.running)
			s.park()
			w.awake--
		}
	}
}

func (s *simulation) maySpin() bool {
	t := s.current
	return s.Cores > 1 && s.Threads > len(s.idle)+s.searchers+1 && t.next == nil && len(t.local) == 0
}

func (s *simulation) unlock(mutex xsync.Object) {
	s.modify(s.lineOf(mutex))
	if w := s.waiting[mutex]; w != nil && w.awake == 0 && len(w.asleep) > 0 {
		w.awake++
		s.ready(w.asleep[0])
		w.asleep = w.asleep[1:]
	}
}

func (s *simulation) wait(event xsync.Object) {
	s.modify(s.lineOf(event))
	if xsync.Blocks(xsync.OpWait, event) {
		w := s.waitersOf(event)
		w.asleep = append(w.asleep, s.current.running)
		s.park()
	}
}

func (s *simulation) set(event xsync.Object) {
	s.turn()
	s.modify(s.lineOf(event))
	if w := s.waiting[event]; w != nil {
		delete(s.waiting, event)
		for _, g := range w.asleep {
			s.ready(g)
		}
	}
}

// A pool is a sync.Pool: a list for each thread, from which the others may take
// all but one item.
type pool [][]any

func (s *simulation) listsOf(p *xsync.Pool) pool {
	if s.pools[p] == nil {
		s.pools[p] = make(pool, s.Threads)
	}
	return s.pools[p]
}

// Get implements [xsync.Scheduler].
func (s *simulation) Get(p *xsync.Pool) any {
	t, lists := s.current, s.listsOf(p)
	t.clock += costPool
	if own := lists[t.id]; len(own) > 0 {
		lists[t.id] = own[:len(own)-1]
		return own[len(own)-1]
	}
	for i := 1; i < s.Threads; i++ {
		t.clock += costScan
		if id := (t.id + i) % s.Threads; len(lists[id]) > 1 {
			t.clock += 2 * costTransfer
			x := lists[id][0]
			lists[id] = lists[id][1:]
			return x
		}
	}
	t.clock += costAllocate
	return nil
}

// Put implements [xsync.Scheduler].
func (s *simulation) Put(p *xsync.Pool, x any) {
	t, lists := s.current, s.listsOf(p)
	t.clock += costPool
	lists[t.id] = append(lists[t.id], x)
}

// A once is a value that is made when it is first wanted.
type once struct {
	value any
	made  bool
	mu    xsync.Mutex
}

// Once implements [xsync.Machine].
func (s *simulation) Once(key any, fn func() any) any {
	o := s.onces[key]
	if o == nil {
		o = new(once)
		s.onces[key] = o
	}
	if !o.made {
		o.mu.Lock()
		defer o.mu.Unlock()
		if !o.made {
			o.value, o.made = fn(), true
		}
	}
	return o.value
}
