//go:build modelcheck

package simulate

import "iter"

// An event is a thread to resume, or else a function to call.
type event struct {
	at     picos
	thread *thread
	call   func(now picos)
}

// An agenda is a binary heap of events, the earliest first. Most of a run is
// spent here, so it does without the calls and allocations of container/heap.
type agenda []event

func (a agenda) first() picos {
	if len(a) == 0 {
		return never
	}
	return a[0].at
}

func (a *agenda) push(e event) {
	heap := append(*a, e)
	i := len(heap) - 1
	for ; i > 0 && e.at < heap[(i-1)/2].at; i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i], *a = e, heap
}

func (a *agenda) pop() event {
	heap, n := *a, len(*a)-1
	first, last := heap[0], heap[n]
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && heap[child+1].at < heap[child].at {
			child++
		}
		if last.at <= heap[child].at {
			break
		}
		heap[i], i = heap[child], child
	}
	heap[i], *a = last, heap[:n]
	return first
}

// A coroutine holds the stack of a simulated goroutine, or of a thread that is
// between two of them.
type coroutine struct {
	next  func() (struct{}, bool)
	yield func(struct{}) bool
	stop  func()
}

// stopped unwinds a coroutine that is no longer needed.
type stopped struct{}

// start makes c call body again and again, from when it is first resumed.
func (c *coroutine) start(body func()) {
	c.next, c.stop = iter.Pull(func(yield func(struct{}) bool) {
		defer func() {
			if v := recover(); v != nil && v != (stopped{}) {
				panic(v)
			}
		}()
		for c.yield = yield; ; {
			body()
		}
	})
}

func (c *coroutine) resume() { c.next() }

func (c *coroutine) suspend() {
	if !c.yield(struct{}{}) {
		panic(stopped{})
	}
}
