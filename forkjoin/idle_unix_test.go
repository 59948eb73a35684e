//go:build unix

package forkjoin_test

import (
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
)

// reportIdleCPU sleeps through the benchmark, and reports the share of a core
// that the process used meanwhile.
func reportIdleCPU(b *testing.B) {
	used := func() time.Duration {
		var usage syscall.Rusage
		require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	start, before := time.Now(), used()
	time.Sleep(time.Duration(b.N) * 100 * time.Millisecond)
	b.ReportMetric(100*float64(used()-before)/float64(time.Since(start)), "%core")
	b.ReportMetric(0, "ns/op")
}

// Each measurement starts as a burst of work ends, so it includes the search
// that the workers make before they park.
func BenchmarkIdleCPU(b *testing.B) {
	p := pooltest.New(b, 8)
	afterBurst := func(b *testing.B, then chore) {
		runChore(p, func(t *forkjoin.Task) {
			onEveryWorker(b, p, t, func(t *forkjoin.Task, _ int) { fib(t, 20) })
			then(t)
		})
	}
	b.Run("Sleep", reportIdleCPU)
	b.Run("NoComputation", func(b *testing.B) {
		afterBurst(b, idleChore)
		reportIdleCPU(b)
	})
	b.Run("NothingToSteal", func(b *testing.B) {
		afterBurst(b, func(*forkjoin.Task) { reportIdleCPU(b) })
	})
	b.Run("WaitingInSync", func(b *testing.B) {
		afterBurst(b, func(t *forkjoin.Task) { spawnStolen(t, func(*forkjoin.Task) { reportIdleCPU(b) }).Sync() })
	})
}
