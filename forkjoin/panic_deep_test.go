package forkjoin_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

// A trappedFib is fib with a trap in the call for 0 that comes after skip others.
type trappedFib struct {
	join    bool
	skip    atomic.Int32
	running atomic.Int32
	trap    chore
}

func (f *trappedFib) fib(t *forkjoin.Task, n int) int {
	switch {
	case n == 0:
		f.running.Add(1)
		defer f.running.Add(-1)
		if f.skip.Add(-1) == -1 {
			f.trap(t)
		}
		return 0
	case n == 1:
		return 1
	case f.join:
		a, b := forkjoin.Join(t, f.fib, n-1, n-2)
		return a + b
	}
	a := forkjoin.Spawn(t, f.fib, n-1)
	return f.fib(t, n-2) + a.Sync()
}

func TestPanicDeepInFineForks(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for _, join := range []bool{false, true} {
			f := &trappedFib{join: join, trap: panicChore("leaf")}
			f.skip.Store(1500)
			assertOriginal(t, "leaf", panicErrorOf(t, func() { forkjoin.Run(f.fib, 20, forkjoin.On(p)) }), "")
			assert.Zero(t, f.running.Load())

			finishChore(t, p, func(task *forkjoin.Task) {
				for skip := range int32(4) {
					f := &trappedFib{join: join, trap: panicChore("leaf")}
					f.skip.Store(100 * skip)
					assert.Equal(t, "leaf", recoveredFrom(func() { forkjoin.Spawn(task, f.fib, 16).Sync() }))
					assert.Equal(t, 377, fib(task, 14))
				}
			})
		}
		requireFullWidth(t, p)
	})
}

// chainOfForks calls last at the end of a chain of that many nested forks.
func chainOfForks(t *forkjoin.Task, depth int, last chore) {
	next := func(t *forkjoin.Task) { chainOfForks(t, depth-1, last) }
	switch {
	case depth == 0:
		last(t)
	case depth%3 == 0:
		spawnChore(t, next).Sync()
	case depth%3 == 1:
		other := spawnChore(t, idleChore)
		spawnChore(t, next).Sync()
		other.Sync()
	default:
		forkjoin.Join(t, doChore, next, idleChore)
	}
}

// If each link walked the whole stack, the longest chain would visit billions of
// frames and count as a hang.
func TestPanicAndGoexitInADeepChain(t *testing.T) {
	for i, kind := range pooltest.Kinds {
		t.Run(string(kind), func(t *testing.T) {
			depth := 500
			if i == 0 {
				depth = pooltest.Sized(25_000, 2000)
			}
			p := pooltest.New(t, 1+i%2, func(c *runtime.Config) { c.Deque = kind })
			chain := func(last chore) { runChore(p, func(t *forkjoin.Task) { chainOfForks(t, depth, last) }) }
			err := panicErrorOf(t, func() { chain(panicChore("last")) })
			assertOriginal(t, "last", err, "")
			assert.Equal(t, 1, strings.Count(string(err.Stack), "panicOrigin("))
			assert.Equal(t, ending{}, endingOf(t, func() { chain(goexitChore) }))
		})
	}
}

// The time for each link should not depend on the depth.
func BenchmarkPanicInADeepChain(b *testing.B) {
	p := pooltest.New(b, 1)
	for _, depth := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint("depth=", depth), func(b *testing.B) {
			for b.Loop() {
				recoveredFrom(func() { runChore(p, func(t *forkjoin.Task) { chainOfForks(t, depth, panicChore("last")) }) })
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*depth), "ns/link")
		})
	}
}
