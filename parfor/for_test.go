package parfor_test

import (
	"context"
	"fmt"
	"math"
	goruntime "runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func loopTask(p *runtime.Pool, fn func(*forkjoin.Task)) {
	forkjoin.Run(func(t *forkjoin.Task, _ int) int { fn(t); return 0 }, 0, forkjoin.On(p))
}

func loopModes(t *testing.T, test func(*testing.T, *runtime.Pool)) {
	pooltest.Sizes(t, 1, test)
	for _, mode := range []runtime.Mode{runtime.ModeSerial, runtime.ModeCheck} {
		t.Run(string(mode), func(t *testing.T) { test(t, pooltest.New(t, 2, pooltest.Mode(mode))) })
	}
}

// rangePieces returns the pieces that Range makes, in order, and checks that
// they tile the range.
func rangePieces(t *testing.T, task *forkjoin.Task, lo, hi int, opts ...parfor.Option) (pieces [][2]int) {
	var mu sync.Mutex
	parfor.Range(task, lo, hi, func(lo, hi int) {
		mu.Lock()
		defer mu.Unlock()
		pieces = append(pieces, [2]int{lo, hi})
	}, opts...)
	slices.SortFunc(pieces, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	next := lo
	for _, piece := range pieces {
		if piece[0] != next || piece[1] <= next {
			require.Failf(t, "gap, overlap or empty piece", "%v after %d in [%d, %d)", piece, next, lo, hi)
		}
		next = piece[1]
	}
	require.Equal(t, hi, next)
	return pieces
}

func TestRangeTilesItsRange(t *testing.T) {
	loopModes(t, func(t *testing.T, p *runtime.Pool) {
		loopTask(p, func(task *forkjoin.Task) {
			for _, n := range []int{1, 2, 3, 256, 257, 1000, 4096, 4097, 100_003} {
				rangePieces(t, task, -7, n-7)
			}
			rangePieces(t, task, math.MinInt, math.MinInt+1000)
			rangePieces(t, task, math.MaxInt-1000, math.MaxInt)
			// Longer than the greatest int.
			assert.Len(t, rangePieces(t, task, math.MinInt, math.MaxInt, parfor.Grain(math.MaxInt)), 3)
		})
	})
}

func TestRangeOfMoreItemsThanFitInHalfAWord(t *testing.T) {
	var covered atomic.Uint64
	const n = min(1<<33+12345, math.MaxInt)
	parfor.Range(nil, -5, n, func(lo, hi int) { covered.Add(uint64(hi - lo)) })
	assert.Equal(t, uint64(n)+5, covered.Load())
}

func TestGrain(t *testing.T) {
	loopModes(t, func(t *testing.T, p *runtime.Pool) {
		loopTask(p, func(task *forkjoin.Task) {
			for _, c := range []struct{ n, grain, pieces int }{{100, 100, 1}, {100, 500, 1}, {101, 100, 2}, {1000, 7, 143}, {30, 1, 30}} {
				pieces := rangePieces(t, task, 0, c.n, parfor.Grain(c.grain))
				assert.Len(t, pieces, c.pieces)
				for _, piece := range pieces {
					assert.InDelta(t, float64(c.n)/float64(c.pieces), piece[1]-piece[0], 0.999)
				}
			}
			rangePieces(t, task, 0, 100, parfor.Grain(-3))
		})
	})
}

func TestThePoolsGrainIsTheDefault(t *testing.T) {
	loopTask(pooltest.New(t, 2, func(c *runtime.Config) { c.Grain = 50 }), func(task *forkjoin.Task) {
		assert.Len(t, rangePieces(t, task, 0, 1000), 20)
		assert.Len(t, rangePieces(t, task, 0, 1000, parfor.Grain(100)), 10)
	})
}

func TestEmptyAndReversedRangesRunNothing(t *testing.T) {
	check := func(task *forkjoin.Task) {
		for _, r := range [][2]int{{0, 0}, {5, 5}, {5, 4}, {math.MaxInt, math.MinInt}} {
			parfor.For(task, r[0], r[1], func(i int) { t.Errorf("For%v ran %d", r, i) })
			parfor.Range(task, r[0], r[1], func(int, int) { t.Errorf("Range%v ran", r) })
		}
	}
	check(nil)
	loopTask(nil, check)
}

func TestLoopsNestThreeDeep(t *testing.T) {
	check := func(t *testing.T, task *forkjoin.Task) {
		var cube [7][9][11]int // unguarded: the race detector checks the joins
		parfor.For(task, 0, 7, func(i int) {
			parfor.For(task, 0, 9, func(j int) {
				parfor.For(task, 0, 11, func(k int) { cube[i][j][k]++ })
			})
		})
		for _, plane := range cube {
			for _, row := range plane {
				require.Equal(t, [11]int{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, row)
			}
		}
	}
	check(t, nil)
	loopModes(t, func(t *testing.T, p *runtime.Pool) { loopTask(p, func(task *forkjoin.Task) { check(t, task) }) })
}

func TestBodiesKeepThePoolAndContext(t *testing.T) {
	type key struct{}
	loopModes(t, func(t *testing.T, p *runtime.Pool) {
		before := runtime.Default().Stats().Computations
		err := forkjoin.RunContext(context.WithValue(t.Context(), key{}, 7), func(task *forkjoin.Task) error {
			read := func(t *forkjoin.Task, _ int) any { return t.Context().Value(key{}) }
			parfor.For(task, 0, 20, func(int) {
				a, b := forkjoin.Join(task, read, 0, 0)
				assert.Equal(t, []any{7, 7, 7, 7}, []any{read(task, 0), a, b, forkjoin.Spawn(task, read, 0).Sync()})
			})
			return nil
		}, forkjoin.On(p))
		require.NoError(t, err)
		assert.EqualValues(t, 1, p.Stats().Computations)
		assert.Equal(t, before, runtime.Default().Stats().Computations)
	})
}

func TestWhatBodiesSpawnBelongsToTheOuterTask(t *testing.T) {
	loopModes(t, func(t *testing.T, p *runtime.Pool) {
		var ran atomic.Int32
		count := func(_ *forkjoin.Task, i int) int { ran.Add(1); return i }
		loopTask(p, func(task *forkjoin.Task) {
			futures := make([]forkjoin.Future[int, int], 100)
			parfor.For(task, 0, 100, func(i int) { futures[i] = forkjoin.Spawn(task, count, i) })
			for i, f := range futures[:50] {
				assert.Equal(t, i, f.Sync())
			}
		})
		assert.EqualValues(t, 100, ran.Load())
	})
}

//filchvet:ignore this is the mistake under test
func TestABodyMayNotSyncAnEarlierFuture(t *testing.T) {
	loopTask(pooltest.New(t, 2), func(task *forkjoin.Task) {
		f := forkjoin.Spawn(task, func(*forkjoin.Task, int) int { return 1 }, 0)
		assert.PanicsWithValue(t,
			"forkjoin: Sync in a loop body of a Future from before the loop; only the task that spawned it may sync it",
			func() { parfor.For(task, 0, 1, func(int) { f.Sync() }) })
		assert.Equal(t, 1, f.Sync())
	})
}

func TestSlowItemsSpreadWhereverTheyAre(t *testing.T) {
	pooltest.Sizes(t, 2, func(t *testing.T, p *runtime.Pool) {
		workers := p.Config().Workers
		loopTask(p, func(task *forkjoin.Task) {
			all := pooltest.NewMeeting(t, workers)
			parfor.For(task, 0, workers, func(int) { all.Attend() })

			nested := pooltest.NewMeeting(t, workers)
			parfor.For(task, 0, 1, func(int) { parfor.For(task, 0, workers, func(int) { nested.Attend() }) })

			for _, first := range []int{0, 4321, 9900} {
				ends := pooltest.NewMeeting(t, 2)
				parfor.For(task, 0, 10_000, func(i int) {
					if i == first || i == first+50 {
						ends.Attend()
						time.Sleep(10 * time.Millisecond)
					}
				})
			}
		})
	})
}

func TestAThousandCallersShareThePoolsHelpers(t *testing.T) {
	const callers = 1000
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		var (
			wg, inside sync.WaitGroup
			ran        atomic.Int32
			release    = make(chan struct{})
			before     = goruntime.NumGoroutine()
		)
		inside.Add(callers)
		for range callers {
			wg.Go(func() {
				loopTask(p, func(task *forkjoin.Task) {
					parfor.For(task, 0, 16, func(i int) {
						if i == 0 {
							inside.Done()
						}
						<-release
						ran.Add(1)
					})
				})
			})
		}
		inside.Wait()
		workers := p.Config().Workers
		most := before + callers + workers - 1 + max(2, workers/2) // helpers and waiters
		// The empty goroutines that follow each of those may not have run yet.
		for i := 0; i < 1_000_000 && goruntime.NumGoroutine() > most; i++ {
			goruntime.Gosched()
		}
		assert.LessOrEqual(t, goruntime.NumGoroutine(), most)
		close(release)
		wg.Wait()
		assert.EqualValues(t, 16*callers, ran.Load())
		assert.LessOrEqual(t, len(p.Stats().Workers), 3*workers, "helpers alive at once")
	})
}

func ExampleFor() {
	squares := make([]int, 6)
	parfor.For(nil, 0, len(squares), func(i int) { squares[i] = i * i })
	fmt.Println(squares)
	// Output: [0 1 4 9 16 25]
}

func ExampleRange() {
	xs := slices.Repeat([]float64{2}, 100_000)
	parfor.Range(nil, 0, len(xs), func(lo, hi int) {
		for i, x := range xs[lo:hi] {
			xs[lo+i] = x*0.5 + 2
		}
	})
	fmt.Println(slices.Min(xs), slices.Max(xs))
	// Output: 3 3
}

func ExampleGrain() {
	var pieces atomic.Int32
	parfor.Range(nil, 0, 1000, func(lo, hi int) { pieces.Add(1) }, parfor.Grain(250))
	fmt.Println(pieces.Load())
	// Output: 4
}
