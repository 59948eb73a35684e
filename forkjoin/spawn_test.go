package forkjoin_test

import (
	"math/rand/v2"
	goruntime "runtime"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

const resynced = "forkjoin: Sync of a Future that was already synced, or whose spawning task has ended"

func double(_ *forkjoin.Task, n int) int { return 2 * n }

// afterBurst calls fn where forks may run in place: above older children, and
// right after many fine forks.
func afterBurst(t *forkjoin.Task, fn func(*forkjoin.Task)) {
	var older [4]forkjoin.Future[int, int]
	for i := range older {
		older[i] = forkjoin.Spawn(t, double, i)
	}
	fib(t, 17)
	fn(t)
	for _, f := range older {
		f.Sync()
	}
}

// bothPaths runs test where forks are published, and where they may run in place.
func bothPaths(t *testing.T, test func(*testing.T, *forkjoin.Task)) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		do(p, func(task *forkjoin.Task) { test(t, task) })
		do(p, func(task *forkjoin.Task) { afterBurst(task, func(task *forkjoin.Task) { test(t, task) }) })
	})
}

func TestFineForksRunInPlace(t *testing.T) {
	published := func(mode runtime.Mode) uint64 {
		p := pooltest.New(t, 1, pooltest.Mode(mode))
		// The fake clock stands still, so that even a slow machine looks quick.
		inBubble(t, func() { forkjoin.Run(fib, 22, forkjoin.On(p)) })
		return p.Stats().Published
	}
	const forks = 28656
	assert.EqualValues(t, forks, published(runtime.ModeEager))
	assert.Less(t, published(runtime.ModeFast), uint64(forks/10))
}

func TestSyncInAnyOrder(t *testing.T) {
	bothPaths(t, func(t *testing.T, task *forkjoin.Task) {
		random := rand.New(rand.NewPCG(1, 2))
		for _, n := range []int{1, 2, 7, 64, 65, 300} {
			oldest, newest := make([]int, n), make([]int, n)
			for i := range n {
				oldest[i], newest[i] = i, n-1-i
			}
			for _, order := range [][]int{oldest, newest, random.Perm(n)} {
				futures := make([]forkjoin.Future[int, int], n)
				for i := range futures {
					futures[i] = forkjoin.Spawn(task, double, i)
				}
				for _, i := range order {
					assert.Equal(t, 2*i, futures[i].Sync())
				}
			}
		}
	})
}

func TestSlidingWindowOfMixedTypes(t *testing.T) {
	name := func(_ *forkjoin.Task, n int) string { return strconv.Itoa(n) }
	bothPaths(t, func(t *testing.T, task *forkjoin.Task) {
		const width = 5
		var (
			numbers [width]forkjoin.Future[int, int]
			names   [width]forkjoin.Future[int, string]
		)
		for i := range 500 {
			if i >= width {
				assert.Equal(t, 2*(i-width), numbers[i%width].Sync())
				assert.Equal(t, strconv.Itoa(i-width), names[i%width].Sync())
			}
			numbers[i%width], names[i%width] = forkjoin.Spawn(task, double, i), forkjoin.Spawn(task, name, i)
		}
	})
}

// assertRefused syncs a future that may not be. Only one whose child ran in place
// may return, and then its own result.
func assertRefused(t *testing.T, f forkjoin.Future[int, int], result int) {
	if forkjoin.RanInPlace(f) {
		assert.Equal(t, result, f.Sync())
	} else {
		assert.Regexp(t, "^forkjoin: Sync of a Future .*whose spawning task has ended", recoveredFrom(func() { f.Sync() }))
	}
}

func syncTwice(t *testing.T, task *forkjoin.Task) {
	first := forkjoin.Spawn(task, double, 1)
	copied := first
	assert.Equal(t, 2, first.Sync())
	assertRefused(t, first, 2)
	second := forkjoin.Spawn(task, double, 2) // reuses what first had
	assertRefused(t, copied, 2)
	assert.Equal(t, 4, second.Sync())
	if !forkjoin.RanInPlace(second) {
		assert.PanicsWithValue(t, resynced, func() { second.Sync() })
	}
}

func TestSyncTwicePanics(t *testing.T) {
	bothPaths(t, syncTwice)
	syncTwice(t, nil)
}

func TestOnlyFastModeRunsASpawnInPlace(t *testing.T) {
	for _, mode := range []runtime.Mode{runtime.ModeEager, runtime.ModeSerial, runtime.ModeCheck} {
		do(pooltest.New(t, 1, pooltest.Mode(mode)), func(task *forkjoin.Task) {
			amongFineForks(task, func(task *forkjoin.Task) {
				assert.False(t, forkjoin.RanInPlace(forkjoin.Spawn(task, double, 1)), mode)
			})
		})
	}
}

//filchvet:ignore this is the mistake under test
func TestSyncAfterTheTaskEndedPanics(t *testing.T) {
	leak := func(t *forkjoin.Task, n int) forkjoin.Future[int, int] { return forkjoin.Spawn(t, double, n) }
	bothPaths(t, func(t *testing.T, task *forkjoin.Task) {
		a, b := forkjoin.Join(task, leak, 1, 2)
		c := forkjoin.Spawn(task, leak, 3).Sync()
		for i, leaked := range []forkjoin.Future[int, int]{a, b, c} {
			assertRefused(t, leaked, 2*(i+1))
		}
	})
	leaked := forkjoin.Run(leak, 1)
	assert.PanicsWithValue(t, resynced, func() { leaked.Sync() })
}

//filchvet:ignore these are the mistakes under test
func TestMisusePanicsClearly(t *testing.T) {
	assert.PanicsWithValue(t, "forkjoin: Sync of a zero Future, which was never spawned",
		func() { forkjoin.Future[int, int]{}.Sync() })

	ended := forkjoin.Run(func(t *forkjoin.Task, _ int) *forkjoin.Task { return t }, 0, forkjoin.On(pooltest.New(t, 1)))
	assert.PanicsWithValue(t, "forkjoin: a *Task was used after its task had ended",
		func() { forkjoin.Spawn(ended, double, 1) })

	assert.PanicsWithError(t, "forkjoin: the pool was not made by runtime.New",
		func() { forkjoin.Run(double, 1, forkjoin.On(new(runtime.Pool))) })
}

func TestUnsyncedChildrenFinishWithTheirParent(t *testing.T) {
	forget := func(t *forkjoin.Task, ran *atomic.Int32) int {
		for range 10 {
			forkjoin.Spawn(t, func(t *forkjoin.Task, _ int) int {
				forkjoin.Spawn(t, func(*forkjoin.Task, int) int32 { return ran.Add(1) }, 0)
				return 0
			}, 0)
		}
		var never forkjoin.Group
		//filchvet:ignore the group is left to the implicit sync
		never.Spawn(t, func(*forkjoin.Task) error { ran.Add(1); return nil })
		return 0
	}
	bothPaths(t, func(t *testing.T, task *forkjoin.Task) {
		var ran atomic.Int32
		forkjoin.Spawn(task, forget, &ran).Sync()
		assert.EqualValues(t, 11, ran.Load())
		forkjoin.Join(task, forget, &ran, &ran)
		assert.EqualValues(t, 33, ran.Load())
		forkjoin.Do(task, func(t *forkjoin.Task) { forget(t, &ran) })
		assert.EqualValues(t, 44, ran.Load())
	})
	var ran atomic.Int32
	forkjoin.Run(forget, &ran)
	assert.EqualValues(t, 11, ran.Load())
}

// spawnAll has n children pending before it syncs one.
func spawnAll(t *forkjoin.Task, n int) (sum int64) {
	futures := make([]forkjoin.Future[int, int], n)
	for i := range futures {
		futures[i] = forkjoin.Spawn(t, double, i)
	}
	for _, f := range futures {
		sum += int64(f.Sync())
	}
	return sum
}

func TestAMillionSpawnsBeforeOneSync(t *testing.T) {
	n := pooltest.Sized(1_000_000, 5_000)
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		assert.Equal(t, int64(n)*int64(n-1), forkjoin.Run(spawnAll, n, forkjoin.On(p)))
	})
	assert.EqualValues(t, 5000*4999, spawnAll(nil, 5000))
}

func TestDeepChain(t *testing.T) {
	var spawned, joined func(*forkjoin.Task, int) int
	spawned = func(t *forkjoin.Task, n int) int {
		if n == 0 {
			return 0
		}
		return 1 + forkjoin.Spawn(t, spawned, n-1).Sync()
	}
	joined = func(t *forkjoin.Task, n int) int {
		if n == 0 {
			return 0
		}
		a, b := forkjoin.Join(t, joined, (n-1)*(n%2), (n-1)*(1-n%2))
		return 1 + a + b
	}
	depth := pooltest.Sized(100_000, 3_000)
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		assert.Equal(t, depth, forkjoin.Run(spawned, depth, forkjoin.On(p)))
		assert.Equal(t, depth, forkjoin.Run(joined, depth, forkjoin.On(p)))
	})
}

func TestSerialModeRunsChildrenAtTheirFork(t *testing.T) {
	var order []int // unguarded: the race detector checks that one goroutine runs it all
	note := func(_ *forkjoin.Task, n int) int { order = append(order, n); return n }
	do(pooltest.New(t, 8, pooltest.Mode(runtime.ModeSerial)), func(t *forkjoin.Task) {
		f := forkjoin.Spawn(t, note, 0)
		note(t, 1)
		forkjoin.Join(t, note, 2, 3)
		var g forkjoin.Group
		//filchvet:ignore the group is left to the implicit sync
		g.Spawn(t, func(t *forkjoin.Task) error { note(t, 4); return nil })
		forkjoin.Do(t, func(t *forkjoin.Task) { note(t, 5) }, func(t *forkjoin.Task) { note(t, 6) }, func(t *forkjoin.Task) { note(t, 7) })
		f.Sync()
	})
	require.Equal(t, []int{0, 1, 2, 3, 4, 5, 6, 7}, order)
}

func liveHeap() float64 {
	var m goruntime.MemStats
	goruntime.GC()
	goruntime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}

// pendingHeap returns how far the live heap has grown with n children pending,
// and after they have run.
func pendingHeap(tb testing.TB, p *runtime.Pool, n int) (peak, after float64) {
	before, ran := liveHeap(), 0
	count := func(*forkjoin.Task, int) int { ran++; return 0 }
	do(p, func(t *forkjoin.Task) {
		for i := range n {
			forkjoin.Spawn(t, count, i)
		}
		peak = liveHeap() - before
	})
	require.Equal(tb, n, ran)
	return peak, liveHeap() - before
}

func TestPendingTasksTakeLinearMemoryAndGiveItBack(t *testing.T) {
	n := pooltest.Sized(100_000, 50_000)
	peak, after := pendingHeap(t, pooltest.New(t, 1), n)
	assert.Less(t, peak/float64(n), 400.0, "bytes for each task")
	assert.Less(t, after, 2e6, "bytes kept")
}

func TestFuturesAllocateInProportionToTheirNumberInAnyOrderOfSync(t *testing.T) {
	p := pooltest.New(t, 1, pooltest.Mode(runtime.ModeEager))
	for name, arrange := range map[string]func([]int){
		"oldest first": func([]int) {},
		"newest first": slices.Reverse[[]int],
		"shuffled": func(s []int) {
			rand.New(rand.NewPCG(1, 2)).Shuffle(len(s), func(i, j int) { s[i], s[j] = s[j], s[i] })
		},
	} {
		for _, inLoop := range []bool{false, true} {
			bytesEach := func(n int) float64 {
				order, futures := upTo(n), make([]forkjoin.Future[int, int], n)
				arrange(order)
				var before, after goruntime.MemStats
				goruntime.ReadMemStats(&before)
				do(p, func(task *forkjoin.Task) {
					spawn := func(i int) { futures[i] = forkjoin.Spawn(task, double, i) }
					if inLoop {
						parfor.For(task, 0, n, spawn)
					} else {
						for i := range n {
							spawn(i)
						}
					}
					for _, i := range order {
						if got := futures[i].Sync(); got != 2*i {
							t.Errorf("future %d gives %d", i, got)
						}
					}
				})
				goruntime.ReadMemStats(&after)
				return float64(after.TotalAlloc-before.TotalAlloc) / float64(n)
			}
			for _, n := range []int{5000, 50_000} {
				assert.Less(t, bytesEach(n), 1000.0, "%d futures, %s, from a loop: %v", n, name, inLoop)
			}
		}
	}
}
