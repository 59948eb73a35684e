package parfor

import (
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
)

func TestForScratchVisitsEachIndexWithFewStates(t *testing.T) {
	checkSeeded(t, 100, func(t *rapid.T) {
		n, grain := drawSize(t, 256, 4096), drawGrain(t)
		var made atomic.Int64
		var states []*[]int
		var most int
		drawCrew(t).run(func(task *forkjoin.Task) {
			if most = n; task != nil { // the environment may put the default pool in check mode
				most = min(workers(task), n)
			}
			states = ForScratch(task, 0, n,
				func() *[]int { made.Add(1); return new([]int) },
				func(seen *[]int, i int) { *seen = append(*seen, i) }, Grain(grain))
		})
		require.Len(t, states, int(made.Load()))
		require.LessOrEqual(t, len(states), most)
		var seen []int
		for _, state := range states {
			seen = append(seen, *state...)
		}
		slices.Sort(seen)
		requireSame(t, upTo(n), seen)
	})
}

func TestScratchIsNotSharedAcrossANestedLoop(t *testing.T) {
	onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
		ForScratch(task, 0, 300, func() []int { return make([]int, 50) }, func(state []int, i int) {
			For(task, 0, len(state), func(j int) { state[j] = i })
			assert.Equal(t, slices.Repeat([]int{i}, len(state)), state)
		})
	})
}
