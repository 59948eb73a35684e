package parfor_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func firstNumbers(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

func TestGatherCopiesLittleInAnyOrderOfSync(t *testing.T) {
	p := pooltest.New(t, 1, pooltest.Mode(runtime.ModeEager))
	for name, arrange := range map[string]func([]int){
		"oldest first": func([]int) {},
		"newest first": slices.Reverse[[]int],
		"shuffled": func(s []int) {
			rand.New(rand.NewPCG(1, 2)).Shuffle(len(s), func(i, j int) { s[i], s[j] = s[j], s[i] })
		},
		"never": func(s []int) { clear(s) },
	} {
		copies := func(n int) (copied int) {
			order := firstNumbers(n)
			arrange(order)
			merge := func(left, right []int) []int { copied += len(right); return append(left, right...) }
			loopTask(p, func(task *forkjoin.Task) {
				assert.Equal(t, firstNumbers(n), parfor.Gather(task, nil, merge, func(task *forkjoin.Task, r *parfor.Reducer[[]int]) {
					futures := make([]forkjoin.Future[int, int], n)
					for i := range futures {
						futures[i] = forkjoin.Spawn(task, func(task *forkjoin.Task, i int) int {
							r.Update(task, func(list []int) []int { return append(list, i) })
							return 0
						}, i)
					}
					for _, i := range slices.Compact(order) {
						futures[i].Sync()
					}
				}), name)
			})
			return copied
		}
		assert.Less(t, copies(10_000), 15*copies(1000), name)
	}
}

func TestNestedGathersAllocateInProportionToTheirDepth(t *testing.T) {
	p := pooltest.New(t, 1, pooltest.Mode(runtime.ModeEager))
	var nest func(*forkjoin.Task, int) int
	nest = func(task *forkjoin.Task, depth int) int {
		if depth == 0 {
			return 0
		}
		return parfor.Gather(task, nil, func(a, b int) int { return a + b }, func(task *forkjoin.Task, r *parfor.Reducer[int]) {
			r.Update(task, func(n int) int { return n + 1 })
			below := forkjoin.Spawn(task, nest, depth-1)
			r.Update(task, func(n int) int { return n + 1 })
			sum := below.Sync()
			r.Update(task, func(n int) int { return n + sum })
		})
	}
	allocations := func(depth int) float64 {
		return testing.AllocsPerRun(1, func() { assert.Equal(t, 2*depth, forkjoin.Run(nest, depth, forkjoin.On(p))) })
	}
	assert.Less(t, allocations(2000), 12*allocations(200))
}

func TestNestedGathersCopyLittleOfTheOutermostList(t *testing.T) {
	p := pooltest.New(t, 1, pooltest.Mode(runtime.ModeEager))
	copies := func(n int) (copied int) {
		merge := func(left, right []int) []int { copied += len(right); return append(left, right...) }
		loopTask(p, func(task *forkjoin.Task) {
			assert.Equal(t, firstNumbers(2*n), parfor.Gather(task, nil, merge, func(task *forkjoin.Task, r *parfor.Reducer[[]int]) {
				var nest func(*forkjoin.Task, int) int
				nest = func(task *forkjoin.Task, level int) int {
					if level == n {
						return 0
					}
					return parfor.Gather(task, nil, func(a, b int) int { return a + b }, func(task *forkjoin.Task, _ *parfor.Reducer[int]) {
						add := func(task *forkjoin.Task, i int) int {
							r.Update(task, func(list []int) []int { return append(list, i) })
							return 0
						}
						first, below := forkjoin.Spawn(task, add, level), forkjoin.Spawn(task, nest, level+1)
						add(task, 2*n-1-level)
						below.Sync()
						first.Sync()
					})
				}
				nest(task, 0)
			}))
		})
		return copied
	}
	assert.Less(t, copies(5000), 15*copies(500))
}

func TestWhatDosFunctionsForkOnTheOuterTaskKeepsItsOrder(t *testing.T) {
	type add = func(*forkjoin.Task, int)
	for name, fork := range map[string]func(outer *forkjoin.Task, add add, i int){
		"Each": func(outer *forkjoin.Task, add add, i int) { forkjoin.Each(outer, add, i, i+1) },
		"Join": func(outer *forkjoin.Task, add add, i int) {
			forkjoin.Join(outer, func(t *forkjoin.Task, i int) int { add(t, i); return 0 }, i, i+1)
		},
		"Spawn": func(outer *forkjoin.Task, add add, i int) {
			forkjoin.Spawn(outer, func(t *forkjoin.Task, i int) int { add(t, i); add(t, i+1); return 0 }, i).Sync()
		},
		"Do": func(outer *forkjoin.Task, add add, i int) {
			forkjoin.Do(outer, func(t *forkjoin.Task) { add(t, i) }, func(*forkjoin.Task) { forkjoin.Each(outer, add, i+1) })
		},
		"wide Each": func(outer *forkjoin.Task, add add, i int) {
			forkjoin.Each(outer, func(t *forkjoin.Task, k int) {
				if k%16 == 0 {
					add(t, i+k/16)
				}
			}, firstNumbers(32)...)
		},
		"Search": func(outer *forkjoin.Task, add add, i int) {
			_, _, err := forkjoin.Search(outer, func(t *forkjoin.Task, _ func(int)) error { forkjoin.Each(t, add, i, i+1); return nil })
			assert.NoError(t, err)
		},
		"Gather": func(outer *forkjoin.Task, add add, i int) {
			parfor.Gather(outer, nil, appendLists, func(t *forkjoin.Task, _ *parfor.Reducer[[]int]) { forkjoin.Each(t, add, i, i+1) })
		},
		"ForTask": func(outer *forkjoin.Task, add add, i int) {
			assert.NoError(t, parfor.ForTask(outer, i, i+2, func(t *forkjoin.Task, i int) error { add(t, i); return nil }))
		},
	} {
		t.Run(name, func(t *testing.T) {
			loopModes(t, func(t *testing.T, p *runtime.Pool) {
				loopTask(p, func(task *forkjoin.Task) {
					assert.Equal(t, firstNumbers(40), parfor.Gather(task, nil, appendLists, func(outer *forkjoin.Task, r *parfor.Reducer[[]int]) {
						add := func(t *forkjoin.Task, i int) { r.Update(t, func(list []int) []int { return append(list, i) }) }
						half := func(lo int) func(*forkjoin.Task) {
							return func(*forkjoin.Task) {
								for i := lo; i < lo+20; i += 2 {
									fork(outer, add, i)
								}
							}
						}
						forkjoin.Do(outer, half(0), half(20))
					}))
				})
			})
		})
	}
}
