package parfor_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func appendLists(left, right []int) []int { return append(left, right...) }

// A reducerWalk lists the numbers from lo up to hi, forking in a way that its
// seed chooses.
type reducerWalk struct {
	list   *parfor.Reducer[[]int]
	count  *parfor.Reducer[int]
	seed   uint64
	lo, hi int
}

func (w reducerWalk) part(lo, hi int) reducerWalk {
	w.lo, w.hi = lo, hi
	return w
}

func (w reducerWalk) run(t *forkjoin.Task) { walkNumbers(t, w) }

func walkNumbers(t *forkjoin.Task, w reducerWalk) int {
	if w.hi-w.lo < 3 {
		for i := w.lo; i < w.hi; i++ {
			w.list.Update(t, func(list []int) []int { return append(list, i) })
			w.count.Update(t, func(n int) int { return n + 1 })
		}
		return 0
	}
	random := rand.NewPCG(w.seed, uint64(w.lo)<<32|uint64(w.hi)).Uint64()
	third := (w.hi - w.lo) / 3
	a, b, c := w.part(w.lo, w.lo+third), w.part(w.lo+third, w.hi-third), w.part(w.hi-third, w.hi)
	switch random % 5 {
	case 0:
		forkjoin.Join(t, walkNumbers, a, b)
		c.run(t)
	case 1:
		forkjoin.Do(t, a.run, b.run, c.run)
	default:
		first := forkjoin.Spawn(t, walkNumbers, a)
		b.run(t)
		last := forkjoin.Spawn(t, walkNumbers, c)
		if random%5 == 2 {
			first, last = last, first
		}
		first.Sync()
		if random%5 != 3 {
			last.Sync()
		}
	}
	return 0
}

func gatherNumbers(t *forkjoin.Task, seed uint64, n int) (list []int, count int) {
	list = parfor.Gather(t, nil, appendLists, func(t *forkjoin.Task, list *parfor.Reducer[[]int]) {
		count = parfor.Gather(t, nil, func(a, b int) int { return a + b }, func(t *forkjoin.Task, count *parfor.Reducer[int]) {
			reducerWalk{list, count, seed, 0, n}.run(t)
		})
	})
	return list, count
}

func TestGatherEqualsTheSerialOrder(t *testing.T) {
	loopModes(t, func(t *testing.T, p *runtime.Pool) {
		most := 3000
		if p.Config().Mode == runtime.ModeCheck || testing.Short() {
			most = 200
		}
		for example := range 20 {
			seed, n := rapid.Uint64().Example(example), most*example/19
			loopTask(p, func(task *forkjoin.Task) {
				list, count := gatherNumbers(task, seed, n)
				require.Equal(t, n, count)
				require.Len(t, list, n)
				for i, got := range list {
					if got != i {
						require.Failf(t, "out of order", "seed %d: list[%d] = %d", seed, i, got)
					}
				}
			})
		}
	})
}

func TestGatherOnNilAndInLoopBodies(t *testing.T) {
	check := func(task *forkjoin.Task) {
		list, _ := gatherNumbers(task, 1, 7)
		assert.Equal(t, []int{0, 1, 2, 3, 4, 5, 6}, list)
	}
	check(nil)
	loopTask(pooltest.New(t, 3), func(task *forkjoin.Task) { parfor.For(task, 0, 50, func(int) { check(task) }) })
}

func TestGatherStartsEachViewAtTheIdentity(t *testing.T) {
	one, times := func() int { return 1 }, func(a, b int) int { return a * b }
	assert.Equal(t, 1, parfor.Gather(nil, one, times, func(*forkjoin.Task, *parfor.Reducer[int]) {}))
	assert.Equal(t, 6, parfor.Gather(nil, one, times, func(t *forkjoin.Task, r *parfor.Reducer[int]) {
		forkjoin.Join(t, func(t *forkjoin.Task, n int) int {
			r.Update(t, func(product int) int { return product * n })
			return 0
		}, 2, 3)
	}))
}

//filchvet:ignore these are the mistakes under test
func TestAReducerPanicsWhereItHasNoOrder(t *testing.T) {
	const message = "parfor: a Reducer was used outside its Gather, or in a loop body or Group task within it, which has no place in the serial order"
	loopTask(pooltest.New(t, 2), func(task *forkjoin.Task) {
		var add func(*forkjoin.Task)
		list := parfor.Gather(task, nil, appendLists, func(task *forkjoin.Task, r *parfor.Reducer[[]int]) {
			add = func(t *forkjoin.Task) { r.Update(t, func(list []int) []int { return append(list, 1) }) }
			add(task)
			for _, misuse := range []func(){
				func() { add(nil) },
				func() { parfor.For(task, 0, 3, func(int) { add(task) }) },
				func() { parfor.For(task, 0, 3, func(int) { forkjoin.Do(task, add) }) },
				func() {
					var g forkjoin.Group
					g.Spawn(task, func(t *forkjoin.Task) error { add(t); return nil })
					_ = g.Sync(task)
				},
			} {
				assert.PanicsWithValue(t, message, misuse)
			}
			add(task)
		})
		assert.Equal(t, []int{1, 1}, list)
		assert.PanicsWithValue(t, message, func() { add(task) })
	})
}

func TestAPanicInMergeReachesTheCaller(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		tb := t
		loopTask(p, func(task *forkjoin.Task) {
			assert.PanicsWithValue(t, "merge", func() {
				parfor.Gather(task, nil, func(_, _ int) int { panic("merge") }, func(t *forkjoin.Task, r *parfor.Reducer[int]) {
					add := func(t *forkjoin.Task) { r.Update(t, func(n int) int { return n + 1 }) }
					// Only a child that runs beside its parent needs a view of its own.
					both := pooltest.NewMeeting(tb, 2)
					meet := func(t *forkjoin.Task) { t.Block(both.Attend); add(t) }
					forkjoin.Do(t, meet, meet, add)
				})
			})
			_, count := gatherNumbers(task, 2, 100)
			assert.Equal(t, 100, count)
		})
	})
}

func ExampleGather() {
	type tree struct {
		left, right *tree
		word        string
	}
	root := &tree{&tree{&tree{word: "in"}, nil, "serial"}, &tree{word: "always"}, "order,"}

	join := func(left, right []string) []string { return append(left, right...) }
	words := parfor.Gather(nil, nil, join, func(t *forkjoin.Task, words *parfor.Reducer[[]string]) {
		var walk func(*forkjoin.Task, *tree) struct{}
		walk = func(t *forkjoin.Task, n *tree) (none struct{}) {
			if n != nil {
				forkjoin.Spawn(t, walk, n.left)
				words.Update(t, func(list []string) []string { return append(list, n.word) })
				walk(t, n.right)
			}
			return none
		}
		walk(t, root)
	})
	fmt.Println(words)
	// Output: [in serial order, always]
}

func TestGatherMaySyncAnEarlierFuture(t *testing.T) {
	loopTask(pooltest.New(t, 1), func(task *forkjoin.Task) {
		earlier := forkjoin.Spawn(task, func(*forkjoin.Task, int) int { return 7 }, 0)
		assert.Equal(t, []int{7}, parfor.Gather(task, nil, appendLists, func(t *forkjoin.Task, r *parfor.Reducer[[]int]) {
			forkjoin.Spawn(t, func(t *forkjoin.Task, n int) int {
				r.Update(t, func(list []int) []int { return append(list, n) })
				return 0
			}, earlier.Sync())
		}))
	})
}
