//go:build !modelcheck

package deque

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/filch/filch/deque/dequetest"
)

// scaled returns n, or a twentieth of it under -short.
func scaled(n int) int {
	if testing.Short() {
		return n / 20
	}
	return n
}

// A recorded subject notes one goroutine's calls.
type recorded struct {
	subject
	client *dequetest.Client[int]
}

func (r recorded) do(kind dequetest.Kind, item int) (ok bool) {
	switch kind {
	case dequetest.PushLeft, dequetest.PushRight, dequetest.PushBottom:
		return r.client.Push(kind, item, func(item int) bool { _, ok := r.call(kind, item); return ok })
	}
	_, ok = r.client.Pop(kind, func() (int, bool) { return r.call(kind, 0) })
	return ok
}

// record starts n goroutines together, each to make about calls calls. It then
// drains d and returns the history.
func record(t *testing.T, d subject, n, calls int, body func(id int, r recorded)) history {
	var (
		rec   dequetest.Recorder[int]
		all   sync.WaitGroup
		ready atomic.Int32
	)
	for id := range n {
		r := recorded{d, rec.Client(calls)}
		all.Go(func() {
			for ready.Add(1); int(ready.Load()) < n; {
				runtime.Gosched()
			}
			body(id, r)
		})
	}
	all.Wait()
	require.NoError(t, d.invariant())
	last := recorded{d, rec.Client(0)}
	for most := n * calls; most >= 0 && last.do(d.drain, 0); most-- {
	}
	return rec.History()
}

func TestRandomHistoriesMeetTheSpecification(t *testing.T) {
	owner := []dequetest.Kind{dequetest.PushBottom, dequetest.PushBottom, dequetest.PopBottom}
	thief := []dequetest.Kind{dequetest.PopTop}
	anyEnd := []dequetest.Kind{dequetest.PushLeft, dequetest.PushRight, dequetest.PopLeft, dequetest.PopRight}
	for _, c := range []struct {
		name    string
		subject func(capacity int) subject
		roles   [][]dequetest.Kind
	}{
		{"ABP", abpSubject, [][]dequetest.Kind{owner, thief, thief}},
		{"ChaseLev", func(int) subject { return chaseLevSubject(tinyChaseLev[int](beforeIndexWrap)) }, [][]dequetest.Kind{owner, thief, thief}},
		{"Array", arraySubject, [][]dequetest.Kind{anyEnd, anyEnd, anyEnd}},
		{"Linked", func(int) subject { return linkedSubject() }, [][]dequetest.Kind{anyEnd, anyEnd, anyEnd}},
	} {
		t.Run(c.name, func(t *testing.T) {
			const calls = 16
			for round := range scaled(1000) {
				d := c.subject(1 + round%4)
				h := record(t, d, len(c.roles), calls, func(id int, r recorded) {
					random := rand.New(rand.NewPCG(uint64(round), uint64(id)))
					for i := range calls {
						r.do(c.roles[id][random.IntN(len(c.roles[id]))], id*calls+i+1)
					}
				})
				require.NoError(t, d.legal(h), "round %d", round)
			}
		})
	}
}

func TestDequesAreFIFOQueues(t *testing.T) {
	for _, c := range []struct {
		name      string
		subject   subject
		producers int
		push, pop dequetest.Kind
	}{
		{"ABP", abpSubject(64), 1, dequetest.PushBottom, dequetest.PopTop},
		{"ChaseLev", chaseLevSubject(tinyChaseLev[int](beforeIndexWrap)), 1, dequetest.PushBottom, dequetest.PopTop},
		{"Array rightwards", arraySubject(3), 2, dequetest.PushLeft, dequetest.PopRight},
		{"Array leftwards", arraySubject(64), 2, dequetest.PushRight, dequetest.PopLeft},
		{"Linked rightwards", linkedSubject(), 2, dequetest.PushLeft, dequetest.PopRight},
		{"Linked leftwards", linkedSubject(), 2, dequetest.PushRight, dequetest.PopLeft},
	} {
		t.Run(c.name, func(t *testing.T) {
			const consumers = 2
			calls := scaled(20_000)
			c.subject.drain = c.pop
			h := record(t, c.subject, c.producers+consumers, calls, func(id int, r recorded) {
				kind := c.pop
				if id < c.producers {
					kind = c.push
				}
				for i := range calls {
					if !r.do(kind, id*calls+i+1) {
						runtime.Gosched()
					}
				}
			})
			// A thief that came away with nothing may have lost a race.
			h = slices.DeleteFunc(h, func(op dequetest.Op[int]) bool { return op.Kind == dequetest.PopTop && !op.OK })
			require.NoError(t, dequetest.CheckFIFO(h))
		})
	}
}

// The items are plain memory, written by the pusher and then by the popper, so
// the race detector also checks that each pop is ordered after its push.
func TestEachItemIsTakenOnceInBursts(t *testing.T) {
	eachKind(t, 4*keptRingSize, func(t *testing.T, d stealer[int]) {
		items := make([]int, scaled(100_000))
		var done atomic.Bool
		var thieves sync.WaitGroup
		for range 3 {
			thieves.Go(func() {
				for !done.Load() {
					if item := d.PopTop(); item != nil {
						*item++
					} else {
						runtime.Gosched()
					}
				}
			})
		}
		random := rand.New(rand.NewPCG(1, 2))
		for next := 0; next < len(items); {
			for end := min(len(items), next+1<<random.IntN(13)); next < end; next++ {
				items[next] = 1
				require.True(t, d.PushBottom(&items[next]))
			}
			for item := d.PopBottom(); item != nil; item = d.PopBottom() {
				*item++
			}
		}
		done.Store(true)
		thieves.Wait()
		require.Equal(t, -1, slices.IndexFunc(items, func(n int) bool { return n != 2 }))
	})
}
