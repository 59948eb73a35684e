package forkjoin_test

import (
	goruntime "runtime"
	"runtime/metrics"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

// A bubble's clock moves only when every goroutine is blocked, so a worker that
// spun would hang this test, and one woken by a timer would move the counters.
func TestIdleWorkersNeitherSpinNorPoll(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			staysStill := func(*forkjoin.Task) {
				synctest.Wait()
				before := p.Stats()
				time.Sleep(time.Hour)
				assert.Equal(t, before, p.Stats())
			}
			runChore(p, func(task *forkjoin.Task) {
				onEveryWorker(t, p, task, func(task *forkjoin.Task, _ int) { fib(task, 10) })
				staysStill(task)
				spawnStolen(task, staysStill).Sync()
			})
			staysStill(nil)
		})
	})
}

func goroutinesCreated() uint64 {
	sample := []metrics.Sample{{Name: "/sched/goroutines-created:goroutines"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestIdleComputationWakesNobody(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		goruntime.GC() // starts the collector's own goroutines
		before := goroutinesCreated()
		for range 100 {
			runChore(p, idleChore)
			assert.NoError(t, forkjoin.RunContext(t.Context(), (*forkjoin.Task).Err, forkjoin.On(p)))
		}
		assert.Equal(t, before, goroutinesCreated())
		assert.Equal(t, runtime.Counters{}, p.Stats().Counters)
	})
}

func BenchmarkIdleNeverForks(b *testing.B) {
	on, ctx := forkjoin.On(pooltest.New(b, 8)), b.Context()
	measure := func(name string, enter func()) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			before := goroutinesCreated()
			for b.Loop() {
				enter()
			}
			b.ReportMetric(float64(goroutinesCreated()-before), "goroutines")
		})
	}
	measure("Run", func() { forkjoin.Run(fib, 1, on) })
	measure("RunContext", func() { _ = forkjoin.RunContext(ctx, (*forkjoin.Task).Err, on) })
}
