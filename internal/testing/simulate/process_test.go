//go:build modelcheck

package simulate

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/internal/xsync"
)

// onEveryThread runs fn on as many goroutines as m has cores.
func onEveryThread(t *testing.T, m Machine, fn func()) Result {
	t.Helper()
	result, err := Run(m, func() {
		for range m.Cores {
			xsync.Go(fn)
		}
	})
	require.NoError(t, err)
	return result
}

func TestColdThreadsAreCreatedOneAfterAnother(t *testing.T) {
	const cores, work = 64, 9 * time.Millisecond
	result := onEveryThread(t, Machine{Cores: cores, Cold: true}, func() { Work(float64(work)) })
	assert.InEpsilon(t, cores*StartTime, result.Time-work, 0.1)
}

func TestReadingMaxProcsTakesTheGlobalLock(t *testing.T) {
	result := onEveryThread(t, Machine{Cores: 8}, func() {
		for range 1000 {
			Work(1000)
			assert.Equal(t, 8, xsync.MaxProcs())
		}
	})
	assert.Equal(t, "Go's global scheduler lock", result.Hot[0].Where)
	assert.Greater(t, result.Time, 2*time.Millisecond, "twice the work of each")
}

func TestEachRunMakesAValueOnce(t *testing.T) {
	made := 0
	value := xsync.OnceValue(func() int {
		made++
		Work(1e6)
		return made
	})
	for run := 1; run <= 2; run++ {
		onEveryThread(t, Machine{Cores: 4}, func() { assert.Equal(t, run, value()) })
	}
}
