package parfor

import (
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
)

// ForScratch is [For] with scratch state, such as a buffer, a hash or a random
// generator, that is too costly to make for each index. No two calls of body
// have the same state at once, even if body runs a nested loop. newState is
// called, perhaps in parallel, only when all states are in use, which comes to
// about once for each worker that takes part.
//
// A state is passed on as the last call left it. ForScratch returns all the
// states, in no fixed order, for the caller to merge or close. Which indices a
// state has seen varies from run to run.
func ForScratch[S any](t *forkjoin.Task, lo, hi int, newState func() S, body func(state S, i int), opts ...Option) []S {
	spare := freeList[S]{make: newState}
	itemsFor(body, t, lo, hi, func(_ *sched.Task, i, hi int, w sched.Watch) int {
		state := spare.take()
		for more := true; more; more = i < hi && !w.Fired() {
			body(state, i)
			i++
		}
		spare.put(state)
		return i
	}, opts)
	return spare.items
}

// A freeList holds the states that are not in use.
type freeList[S any] struct {
	make  func() S
	mu    sync.Mutex
	items []S
}

// take returns the state that was put last, which is most often the taker's
// own and still in its cache, or else a new one.
func (s *freeList[S]) take() S {
	s.mu.Lock()
	last := len(s.items) - 1
	if last < 0 {
		s.mu.Unlock()
		return s.make()
	}
	item := s.items[last]
	s.items = s.items[:last]
	s.mu.Unlock()
	return item
}

func (s *freeList[S]) put(item S) {
	s.mu.Lock()
	s.items = append(s.items, item)
	s.mu.Unlock()
}
