//go:build !race

package forkjoin_test

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
)

// These programs have data races, on purpose, so the race detector would report them
// first. Each returns whether its answer was right.
//
//filchvet:ignore these are the mistakes under test
var misuses = map[string]func(t *forkjoin.Task) bool{
	"a reducer on the outer task in Do": func(t *forkjoin.Task) bool {
		const n = 10_000
		return 2*n == parfor.Gather(t, nil, func(a, b int) int { return a + b }, func(t *forkjoin.Task, r *parfor.Reducer[int]) {
			count := func(*forkjoin.Task) {
				for range n {
					r.Update(t, func(v int) int { return v + 1 })
				}
			}
			forkjoin.Do(t, count, count)
		})
	},
	"a group's tasks add to it with the outer task": func(t *forkjoin.Task) bool {
		var (
			g   forkjoin.Group
			ran atomic.Int32
			add func(depth int)
		)
		add = func(depth int) {
			g.Spawn(t, func(*forkjoin.Task) error {
				if ran.Add(1); depth > 0 {
					add(depth - 1)
					add(depth - 1)
				}
				return nil
			})
		}
		add(10)
		return g.Sync(t) == nil && ran.Load() == 1<<11-1
	},
	"four goroutines spawn on one task": onFourGoroutines(fib),
	"four goroutines join on one task":  onFourGoroutines(fibJoin),
}

// onFourGoroutines passes on a panic of any of them, which would end the program.
//
//filchvet:ignore this is the mistake under test
func onFourGoroutines(fib func(*forkjoin.Task, int) int) func(*forkjoin.Task) bool {
	return func(t *forkjoin.Task) bool {
		var (
			wg     sync.WaitGroup
			sums   [4]int
			panics = make(chan any, len(sums))
		)
		for i := range sums {
			wg.Go(func() {
				if value := recoveredFrom(func() { sums[i] = fib(t, 22) }); value != nil {
					panics <- value
				}
			})
		}
		if wg.Wait(); len(panics) > 0 {
			panic(<-panics)
		}
		return sums == [4]int{17711, 17711, 17711, 17711}
	}
}

func TestMisuseGivesTheRightAnswerOrNamesTheMistake(t *testing.T) {
	for name, misuse := range misuses {
		t.Run(name, func(t *testing.T) {
			p := pooltest.New(t, 2)
			for run := range pooltest.Sized(1000, 50) {
				right := true
				var value any
				requireReturns(t, func() {
					value = recoveredFrom(func() { do(p, func(task *forkjoin.Task) { right = misuse(task) }) })
				})
				if value == nil {
					require.True(t, right, "a wrong answer in run %d", run)
				} else {
					require.Contains(t, fmt.Sprint(value), "FORKJOIN_MODE=check", "run %d", run)
				}
				require.Equal(t, 610, forkjoin.Run(fib, 15, forkjoin.On(p)), "the next computation is untouched")
			}
			assert.Equal(t, 75025, forkjoin.Run(fibJoin, 25, forkjoin.On(p)))
		})
	}
}
