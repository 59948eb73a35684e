package deque

import (
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

const benchCapacity = 1024

// mutexSlice is the baseline: a circular slice behind a mutex.
type mutexSlice struct {
	mu          sync.Mutex
	items       [benchCapacity]*int
	top, bottom uint
}

func (d *mutexSlice) PushBottom(item *int) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bottom-d.top == benchCapacity {
		return false
	}
	d.items[d.bottom%benchCapacity] = item
	d.bottom++
	return true
}

func (d *mutexSlice) PopBottom() *int {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bottom == d.top {
		return nil
	}
	d.bottom--
	return d.take(d.bottom)
}

func (d *mutexSlice) PopTop() *int {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bottom == d.top {
		return nil
	}
	d.top++
	return d.take(d.top - 1)
}

func (d *mutexSlice) take(i uint) (item *int) {
	item, d.items[i%benchCapacity] = d.items[i%benchCapacity], nil
	return item
}

// channel is the other baseline. It is no deque: both pops take the oldest item.
type channel chan *int

func (c channel) PushBottom(item *int) bool {
	select {
	case c <- item:
		return true
	default:
		return false
	}
}

func (c channel) PopBottom() *int { return c.PopTop() }

func (c channel) PopTop() *int {
	select {
	case item := <-c:
		return item
	default:
		return nil
	}
}

func benchEach(b *testing.B, run func(*testing.B, stealer[int])) {
	all := append(kinds[int](),
		kind[int]{name: "Mutex", make: func(int) stealer[int] { return new(mutexSlice) }},
		kind[int]{name: "Channel", make: func(n int) stealer[int] { return make(channel, n) }})
	for _, k := range all {
		b.Run(k.name, func(b *testing.B) {
			b.ReportAllocs()
			run(b, k.make(benchCapacity))
		})
	}
}

// pushAndPop passes n items through the bottom of d, eight at a time. No item
// is pushed into the slot that it last had.
func pushAndPop(d stealer[int], n int) {
	var items [17]int
	for i := 0; i < n; i += 8 {
		for j := range 8 {
			d.PushBottom(&items[(i+j)%len(items)])
		}
		for range 8 {
			d.PopBottom()
		}
	}
}

// In every benchmark an op is one item, pushed and popped.
func BenchmarkOwner(b *testing.B) {
	benchEach(b, func(b *testing.B, d stealer[int]) { pushAndPop(d, b.N) })
}

// A scheduler that recycles its tasks pushes the same pointer again and again.
func BenchmarkOwnerSameItem(b *testing.B) {
	benchEach(b, func(b *testing.B, d stealer[int]) {
		item := new(int)
		for b.Loop() {
			d.PushBottom(item)
			d.PopBottom()
		}
	})
}

// The thief never rests, which is the worst that the owner can meet.
func BenchmarkWithThief(b *testing.B) {
	benchEach(b, func(b *testing.B, d stealer[int]) {
		var done atomic.Bool
		var thief sync.WaitGroup
		thief.Go(func() {
			stolen := 0
			for !done.Load() {
				if d.PopTop() != nil {
					stolen++
				}
			}
			b.ReportMetric(float64(stolen)/float64(b.N), "stolen/op")
		})
		pushAndPop(d, b.N)
		done.Store(true)
		thief.Wait()
	})
}

// One goroutine pushes at one end while another pops at the other.
func BenchmarkBothEnds(b *testing.B) {
	benchEach(b, func(b *testing.B, d stealer[int]) {
		var consumer sync.WaitGroup
		consumer.Go(func() {
			for range b.N {
				popEventually(d)
			}
		})
		var items [17]int
		for i := range b.N {
			pushEventually(d, &items[i%len(items)])
		}
		consumer.Wait()
	})
}

// Here an op is a whole burst, pushed and then popped.
func BenchmarkLinkedBurst(b *testing.B) {
	for _, n := range []int{1e6, 1e7} {
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			d := NewLinked[*int]()
			for b.Loop() {
				for range n {
					d.PushRight(nil)
				}
				for range n {
					d.PopLeft()
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/item")
		})
	}
}

var benchSink any

func BenchmarkNew(b *testing.B) {
	for _, k := range kinds[int]() {
		b.Run(k.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				benchSink = k.make(256)
			}
		})
	}
}
