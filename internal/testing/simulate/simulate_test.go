//go:build modelcheck

package simulate

import (
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/internal/sched/osthread"
	"github.com/filch/filch/internal/xsync"
)

const millisecond = 1e6

// together runs fn on n goroutines, all from the same moment, and returns the
// time from then until the last has ended.
func together(t *testing.T, m Machine, n int, fn func(i int)) (time.Duration, Result) {
	t.Helper()
	const start = 5 * time.Millisecond // by when every thread is awake
	result, err := Run(m, func() {
		for i := range n {
			xsync.Go(func() {
				Work(float64(start - xsync.Now()))
				fn(i)
			})
		}
	})
	require.NoError(t, err)
	return result.Time - start, result
}

type padded struct {
	xsync.Int64
	_ [lineSize - 8]byte
}

func TestWritesToOneLineTakeTurns(t *testing.T) {
	const cores, adds = 32, 200
	count := func(counter func(i int) *xsync.Int64) (time.Duration, Result) {
		return together(t, Machine{Cores: cores}, cores, func(i int) {
			for range adds {
				Work(100)
				counter(i).Add(1)
			}
		})
	}
	apart, packed, one := new([cores]padded), new([cores]xsync.Int64), new(xsync.Int64)

	alone, _ := count(func(i int) *xsync.Int64 { return &apart[i].Int64 })
	assert.InEpsilon(t, adds*(100*ns+costWrite+costPlain).duration(), alone, 0.02)

	falselyShared, _ := count(func(i int) *xsync.Int64 { return &packed[i] })
	assert.Greater(t, falselyShared, 2*alone)

	shared, result := count(func(int) *xsync.Int64 { return one })
	assert.EqualValues(t, cores*adds, one.Load())
	assert.Greater(t, shared, (cores*adds-1)*costTransfer.duration())
	assert.Equal(t, 1, result.Hot[0].Lines)
	assert.InEpsilon(t, cores*adds, result.Hot[0].Transfers, 0.02)
}

func TestReadersShareALine(t *testing.T) {
	var flag xsync.Bool
	elapsed, _ := together(t, Machine{Cores: 32}, 32, func(int) {
		for range 10_000 {
			flag.Load()
		}
	})
	assert.InEpsilon(t, (10_000 * costLoad).duration(), elapsed, 0.05)
}

func TestLoadsSeeWritesWhenTheyAreDue(t *testing.T) {
	var flag xsync.Bool
	var written, seen time.Duration
	together(t, Machine{Cores: 2}, 2, func(i int) {
		if i == 0 {
			Work(50_000)
			written = xsync.Now()
			flag.Store(true)
			return
		}
		for !flag.Load() {
		}
		seen = xsync.Now()
	})
	assert.Greater(t, seen, written)
	assert.Less(t, seen, written+(slack+3*costTransfer).duration())
}

var kept []any

func TestLinesDoNotDependOnTheAllocator(t *testing.T) {
	type object struct{ a, b, c xsync.Int64 }
	require.NotZero(t, lineSize%unsafe.Sizeof(object{}), "some must straddle real lines")
	var c cache
	c.startCache()
	lines := map[*line]bool{}
	for range 100 {
		o := new(object)
		kept = append(kept, o)
		assert.Same(t, c.lineOf(&o.a), c.lineOf(&o.c))
		lines[c.lineOf(&o.b)] = true
	}
	assert.Len(t, lines, 100)
}

func TestThreadsWakeOneAfterAnother(t *testing.T) {
	var starts []time.Duration
	_, err := Run(Machine{Cores: 8}, func() {
		for range 8 {
			xsync.Go(func() {
				starts = append(starts, xsync.Now())
				Work(millisecond)
			})
		}
	})
	require.NoError(t, err)
	for i := 1; i < 6; i++ { // the first needs no waking, and the last wakes nobody
		assert.InEpsilon(t, float64(costWake/ns), starts[i+1]-starts[i], 0.1)
	}
}

func TestALoneGoroutineWaitsForANap(t *testing.T) {
	delay := func(followed bool) (started time.Duration) {
		_, err := Run(Machine{Cores: 2}, func() {
			xsync.Go(func() { started = xsync.Now() })
			if followed {
				xsync.Go(func() {})
			}
			Work(millisecond)
		})
		require.NoError(t, err)
		return started
	}
	assert.InEpsilon(t, costNap.duration(), delay(false)-delay(true), 0.05)
}

func TestYieldsTakeTurnsAtTheGlobalLock(t *testing.T) {
	yield := func(int) {
		for range 100 {
			xsync.Yield()
		}
	}
	elapsed, result := together(t, Machine{Cores: 32}, 32, yield)
	assert.Greater(t, elapsed, 32*100*2*costLock.duration())
	assert.Equal(t, "Go's global scheduler lock", result.Hot[0].Where)
}

func TestMutexExcludesAndWakes(t *testing.T) {
	var mu xsync.Mutex
	inside, turns := 0, 0
	elapsed, _ := together(t, Machine{Cores: 8}, 8, func(int) {
		for range 20 {
			mu.Lock()
			inside++
			Work(10_000)
			xsync.Yield()
			assert.Equal(t, 1, inside)
			inside--
			turns++
			mu.Unlock()
		}
	})
	assert.Equal(t, 160, turns)
	assert.Greater(t, elapsed, 160*10*time.Microsecond)
}

func TestTimers(t *testing.T) {
	var fired time.Duration
	_, err := Run(Machine{Cores: 2}, func() {
		done := xsync.NewEvent()
		stopped := xsync.Timer{Func: func() { t.Error("a stopped timer fired") }}
		stopped.Start(time.Millisecond)
		stopped.Stop()
		timer := xsync.Timer{Func: done.Set}
		timer.Start(2 * time.Millisecond)
		done.Wait()
		fired = xsync.Now()
	})
	require.NoError(t, err)
	assert.InEpsilon(t, 2*time.Millisecond, fired, 0.05)
}

func TestPoolsArePerThread(t *testing.T) {
	var pool xsync.Pool
	var got []any
	together(t, Machine{Cores: 2}, 2, func(i int) {
		if i == 0 {
			pool.Put("older")
			pool.Put("newer")
			return
		}
		Work(1000)
		xsync.NewEvent().Set() // waits for the other's turn
		got = []any{pool.Get(), pool.Get()}
	})
	assert.Equal(t, []any{"older", nil}, got)
}

func TestKernelSharesTheCores(t *testing.T) {
	busy := func(int) { Work(300 * millisecond) }
	crowded, _ := together(t, Machine{Cores: 2, Threads: 8}, 8, busy)
	assert.InEpsilon(t, 1200*time.Millisecond, crowded, 0.05)

	var used time.Duration
	result, err := Run(Machine{Cores: 1, Rivals: 3}, func() {
		busy(0)
		used = CPUTime()
	})
	require.NoError(t, err)
	assert.InEpsilon(t, 1200*time.Millisecond, result.Time, 0.1)
	assert.InEpsilon(t, 300*time.Millisecond, used, 0.001)
}

func TestKernelYieldGivesUpTheCore(t *testing.T) {
	wait := func(pause func()) time.Duration {
		var done xsync.Bool
		elapsed, _ := together(t, Machine{Cores: 1, Threads: 2}, 2, func(i int) {
			if i == 0 {
				Work(100 * millisecond)
				done.Store(true)
			}
			for !done.Load() {
				Work(1000)
				pause()
			}
		})
		return elapsed
	}
	assert.InEpsilon(t, 100*time.Millisecond, wait(osthread.Yield), 0.1)
	assert.InEpsilon(t, 200*time.Millisecond, wait(func() {}), 0.15)
}

func TestCodeSeesTheMachine(t *testing.T) {
	_, err := Run(Machine{Cores: 100}, func() {
		assert.Equal(t, 100, xsync.MaxProcs())
		assert.False(t, xsync.Exploring())
	})
	assert.NoError(t, err)
}

func TestFailures(t *testing.T) {
	_, err := Run(Machine{Cores: 2}, xsync.NewEvent().Wait)
	assert.ErrorIs(t, err, ErrDeadlock)

	_, err = Run(Machine{Cores: 2, Limit: time.Millisecond}, func() {
		for flag := new(xsync.Bool); !flag.Load(); {
			Work(1000)
		}
	})
	assert.ErrorIs(t, err, ErrLimit)

	_, err = Run(Machine{Cores: MaxCores + 1}, func() {})
	assert.ErrorContains(t, err, "cores")

	assert.PanicsWithValue(t, "lost", func() { _, _ = Run(Machine{Cores: 1}, func() { panic("lost") }) })
}
