//go:build !modelcheck

package deque

import (
	"runtime"
	"sync"
	"testing"
	"unsafe"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// payload is too big to share a block with another object.
type payload [4]int64

func pushWatched(d stealer[payload], n int) (watched []weak.Pointer[payload]) {
	for range n {
		item := new(payload)
		watched = append(watched, weak.Make(item))
		pushEventually(d, item)
	}
	return watched
}

func reachable[T any](watched ...weak.Pointer[T]) (n int) {
	runtime.GC()
	for _, w := range watched {
		if w.Value() != nil {
			n++
		}
	}
	return n
}

func TestNothingIsKeptOnceFoundEmpty(t *testing.T) {
	const capacity = 2 * keptRingSize
	eachKind(t, capacity, func(t *testing.T, d stealer[payload]) {
		for _, n := range []int{1, 2, firstRingSize, 100, capacity} {
			for _, stolen := range []int{0, n / 2, n} {
				watched := pushWatched(d, n)
				require.Equal(t, n, reachable(watched...))
				for range stolen {
					require.NotNil(t, d.PopTop())
				}
				for d.PopBottom() != nil {
				}
				require.Zero(t, reachable(watched...), "%d pushed, %d stolen", n, stolen)
			}
		}
		runtime.KeepAlive(d)
	})
}

func TestNothingIsKeptAfterContention(t *testing.T) {
	eachKind(t, 4, func(t *testing.T, d stealer[payload]) {
		n := scaled(4000)
		var thieves sync.WaitGroup
		for range 2 {
			thieves.Go(func() {
				for range n / 2 {
					popEventually(d)
				}
			})
		}
		watched := pushWatched(d, n)
		thieves.Wait()
		require.Nil(t, d.PopBottom())
		assert.Zero(t, reachable(watched...))
		runtime.KeepAlive(d)
	})
}

func TestTwoEndedDequesDropAnItemAsItIsPopped(t *testing.T) {
	eachTwoEnded(t, 3, func(t *testing.T, d twoEnded[*payload]) {
		watched := pushWatched(bottomRight[payload]{d}, 3)
		d.PopLeft()
		d.PopRight()
		assert.Zero(t, reachable(watched[0], watched[2]))
		assert.Equal(t, 1, reachable(watched[1]))
		runtime.KeepAlive(d)
	})
}

func TestAStalledRivalDoesNotKeepAPoppedItem(t *testing.T) {
	array, linked := NewArray[*payload](1), NewLinked[*payload]()
	watched := append(pushWatched(bottomRight[payload]{array}, 1),
		pushWatched(bottomRight[payload]{neverFull[*payload]{linked}}, 1)...)
	stalled := []any{array.slots[0].content.Load(), linked.outermost(right)} // what a pop holds before its DCAS
	array.PopLeft()
	linked.PopLeft()
	assert.Zero(t, reachable(watched[0]), "Array")
	assert.Zero(t, reachable(watched[1]), "Linked")
	runtime.KeepAlive(stalled)
}

func TestUnlinkedNodesDoNotKeepEachOtherAlive(t *testing.T) {
	for _, s := range []side{left, right} {
		d := NewLinked[int]()
		var nodes []weak.Pointer[node[int]]
		d.push(s, 0)
		stalled := d.outermost(s) // as a goroutine stopped in a pop would hold it
		for i := range 100 {
			d.push(s, i)
			nodes = append(nodes, weak.Make(d.outermost(s).Value))
		}
		for range 99 {
			d.pop(s.opposite())
		}
		assert.Equal(t, 3, reachable(nodes...), "two items and the node that was popped last")
		runtime.KeepAlive(stalled)
		runtime.KeepAlive(d)
	}
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestLinkedMemoryFollowsItsLength(t *testing.T) {
	const slack = 64 << 10
	n := scaled(100_000)
	perItem := 8 * int64(unsafe.Sizeof(uintptr(0)))
	d, before := NewLinked[*int](), liveHeap()
	for range n {
		d.PushRight(nil)
	}
	assert.InDelta(t, int64(n)*perItem, liveHeap()-before, slack)
	for i := range n {
		d.pop(side(i % 2))
	}
	assert.Less(t, liveHeap()-before, int64(slack))
	runtime.KeepAlive(d)
}

func TestChaseLevShrinksAfterABurst(t *testing.T) {
	const burst = 16 * keptRingSize
	item := new(int)
	takeAll := func(pop func() *int, n int) {
		for range n {
			require.Same(t, item, pop())
		}
	}
	for name, drain := range map[string]func(*ChaseLev[int]){
		"popped":                     func(d *ChaseLev[int]) { takeAll(d.PopBottom, burst-2) },
		"stolen, then found empty":   func(d *ChaseLev[int]) { takeAll(d.PopTop, burst); d.PopBottom() },
		"stolen, then another push":  func(d *ChaseLev[int]) { takeAll(d.PopTop, burst); d.PushBottom(item) },
		"mostly stolen, then popped": func(d *ChaseLev[int]) { takeAll(d.PopTop, burst-9); d.PopBottom() },
		"stolen but for the last":    func(d *ChaseLev[int]) { takeAll(d.PopTop, burst-1); takeAll(d.PopBottom, 1) },
	} {
		d := NewChaseLev[int]()
		for range burst {
			d.PushBottom(item)
		}
		require.Len(t, d.ring.Load().slots, burst, name)
		big := weak.Make(d.ring.Load())
		drain(d)
		assert.Zero(t, reachable(big), name)
		assert.Len(t, d.ring.Load().slots, keptRingSize, name)
	}
}

func TestWorkStealingDequesDoNotAllocate(t *testing.T) {
	var items [keptRingSize]int
	for _, d := range []stealer[int]{NewABP[int](len(items)), NewChaseLev[int]()} {
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			for i := range items {
				d.PushBottom(&items[i])
			}
			d.PopTop()
			for d.PopBottom() != nil {
			}
		}), "%T", d)
	}
}
