package dequetest_test

import (
	"fmt"
	"sync"

	"github.com/filch/filch/deque/dequetest"
	"github.com/filch/filch/internal/xsync"
)

// hwQueue is the queue of Herlihy and Wing. It is linearizable, yet the order
// of two enqueues can depend on what dequeues do later, so no line of its code
// is the point at which an enqueue takes effect. The four aspects need none.
//
// The types of xsync are those of sync/atomic.
type hwQueue struct {
	back  xsync.Int64
	slots []xsync.Pointer[int] // one for each enqueue there will ever be
}

func newHWQueue(enqueues int) *hwQueue {
	return &hwQueue{slots: make([]xsync.Pointer[int], enqueues)}
}

// enqueue reserves a slot, then fills it.
func (q *hwQueue) enqueue(v int) bool {
	q.slots[q.back.Add(1)-1].Store(&v)
	return true
}

// dequeue waits for an item. It never answers "empty".
func (q *hwQueue) dequeue() (int, bool) {
	for {
		if v, ok := q.scan(); ok {
			return v, true
		}
		xsync.Yield()
	}
}

// scan takes the first item that it finds in the reserved slots.
func (q *hwQueue) scan() (int, bool) {
	back := q.back.Load()
	for i := range back {
		if v := q.slots[i].Swap(nil); v != nil {
			return *v, true
		}
	}
	return 0, false
}

// Two producers and two consumers share a Herlihy-Wing queue, whose history has
// none of the four faults.
func Example_herlihyWing() {
	const each = 200
	q := newHWQueue(2 * each)

	var rec dequetest.Recorder[int]
	var wg sync.WaitGroup
	for p := range 2 {
		producer, consumer := rec.Client(each), rec.Client(each)
		wg.Go(func() {
			for i := range each {
				producer.Push(dequetest.Enqueue, p*each+i, q.enqueue)
			}
		})
		wg.Go(func() {
			for range each {
				consumer.Pop(dequetest.Dequeue, q.dequeue)
			}
		})
	}
	wg.Wait()

	history := rec.History()
	fmt.Println(len(history), dequetest.CheckFIFO(history))
	// Output: 800 <nil>
}
