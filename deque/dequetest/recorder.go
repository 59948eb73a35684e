package dequetest

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/cpu"
)

// A Recorder collects a history from several goroutines. The zero value is
// ready to use.
//
// Each goroutine writes to a [Client] of its own and reads the monotonic clock
// twice for each call. Clients share no memory that is written, so recording
// neither orders the goroutines nor hides a data race from the detector.
//
// A coarse clock makes more calls overlap, so that a check may miss a fault;
// it never invents one. In a testing/synctest bubble the clock stands still and
// all calls overlap: supply your own times there.
type Recorder[T comparable] struct {
	mu      sync.Mutex
	clients []*Client[T]
}

// A Client records the calls of one goroutine. Get one from [Recorder.Client].
type Client[T comparable] struct {
	_     cpu.CacheLinePad
	id    int
	epoch time.Time
	ops   []Op[T]
	fence atomic.Bool
	_     cpu.CacheLinePad
}

// Client returns a new client, which records its first n calls without
// allocating. Any goroutine may call it.
func (r *Recorder[T]) Client(n int) *Client[T] {
	ops := make([]Op[T], max(n, 0))
	clear(ops) // takes the page faults now rather than during the run

	r.mu.Lock()
	defer r.mu.Unlock()
	c := &Client[T]{id: len(r.clients), ops: ops[:0]}
	if c.id == 0 {
		c.epoch = time.Now()
	} else {
		c.epoch = r.clients[0].epoch
	}
	r.clients = append(r.clients, c)
	return c
}

// History returns a copy of all that was recorded, in order of Call. Times are
// nanoseconds since the first client was made. No client may be in use.
func (r *Recorder[T]) History() []Op[T] {
	r.mu.Lock()
	defer r.mu.Unlock()
	logs := make([][]Op[T], len(r.clients))
	for i, c := range r.clients {
		logs[i] = c.ops
	}
	history := slices.Concat(logs...)
	slices.SortStableFunc(history, func(a, b Op[T]) int { return cmp.Compare(a.Call, b.Call) })
	return history
}

// Push calls push(v), records that as a call of the given kind, and returns
// its result: whether there was room. It panics if kind is not a push.
func (c *Client[T]) Push(kind Kind, v T, push func(T) bool) bool {
	if !kind.isPush() {
		panic(fmt.Sprintf("dequetest: Client.Push: %v is not a push", kind))
	}
	call := time.Since(c.epoch)
	ok := push(v)
	c.record(kind, v, ok, call)
	return ok
}

// Pop calls pop, records that as a call of the given kind, and returns its
// results: an item and whether there was one. It panics if kind is not a pop.
func (c *Client[T]) Pop(kind Kind, pop func() (T, bool)) (T, bool) {
	if !kind.isPop() {
		panic(fmt.Sprintf("dequetest: Client.Pop: %v is not a pop", kind))
	}
	call := time.Since(c.epoch)
	v, ok := pop()
	c.record(kind, v, ok, call)
	return v, ok
}

func (c *Client[T]) record(kind Kind, v T, ok bool, call time.Duration) {
	// Atomics are sequentially consistent, so this load waits until the call's
	// last atomic store is visible to all. Reading the clock alone need not.
	c.fence.Load()
	end := time.Since(c.epoch)
	c.ops = append(c.ops, Op[T]{Client: c.id, Kind: kind, Value: v, OK: ok, Call: int64(call), Return: int64(end)})
}
