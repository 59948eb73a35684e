package parfor_test

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func TestGatherMakesViewsInProportionToSteals(t *testing.T) {
	type fork = func(t *forkjoin.Task, self func(*forkjoin.Task, int) int, depth int)
	for name, fork := range map[string]fork{
		"Join": func(t *forkjoin.Task, self func(*forkjoin.Task, int) int, depth int) {
			forkjoin.Join(t, self, depth, depth)
		},
		"Do": func(t *forkjoin.Task, self func(*forkjoin.Task, int) int, depth int) {
			half := func(t *forkjoin.Task) { self(t, depth) }
			forkjoin.Do(t, half, half)
		},
		"Spawn": func(t *forkjoin.Task, self func(*forkjoin.Task, int) int, depth int) {
			f := forkjoin.Spawn(t, self, depth)
			self(t, depth)
			f.Sync()
		},
	} {
		t.Run(name, func(t *testing.T) {
			const depth = 12
			for _, workers := range []int{1, 2, 8} {
				p := pooltest.New(t, workers, pooltest.Mode(runtime.ModeFast))
				var views atomic.Uint64
				sum := 0
				loopTask(p, func(task *forkjoin.Task) {
					identity := func() int { views.Add(1); return 0 }
					sum = parfor.Gather(task, identity, func(a, b int) int { return a + b }, func(task *forkjoin.Task, r *parfor.Reducer[int]) {
						var walk func(*forkjoin.Task, int) int
						walk = func(t *forkjoin.Task, depth int) int {
							if depth == 0 {
								r.Update(t, func(n int) int { return n + 1 })
							} else {
								fork(t, walk, depth-1)
							}
							return 0
						}
						walk(task, depth)
					})
				})
				assert.Equal(t, 1<<depth, sum)
				if steals := p.Stats().Steals; workers == 1 {
					assert.EqualValues(t, 1, views.Load())
				} else {
					// A published Spawn cuts a view in two. A task publishes on its first descent and its
					// last. After a steal its victim does so again below each level that it comes up through.
					assert.LessOrEqual(t, views.Load(), (steals+1)*2*depth+steals*depth*depth/2, "%d steals", steals)
				}
			}
		})
	}
}
