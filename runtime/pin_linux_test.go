package runtime_test

import (
	"os"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

func TestPinnedThreadsAreHandedBackUnpinned(t *testing.T) {
	var allowed unix.CPUSet
	require.NoError(t, unix.SchedGetaffinity(0, &allowed))
	if allowed.Count() < 2 {
		t.Skip("pinning shows only with two CPUs")
	}
	p := pooltest.New(t, 3, func(c *runtime.Config) { c.Pin = true })
	var pinned atomic.Int32
	for range 10 {
		meet(t, p, 3, func() {
			var set unix.CPUSet
			if unix.SchedGetaffinity(0, &set) == nil && set.Count() == 1 {
				pinned.Add(1)
			}
		})
	}
	assert.EqualValues(t, 20, pinned.Load(), "the two helpers are pinned, and the caller is not")

	p.Close()
	threads, err := os.ReadDir("/proc/self/task")
	require.NoError(t, err)
	for _, thread := range threads {
		tid, err := strconv.Atoi(thread.Name())
		require.NoError(t, err)
		var set unix.CPUSet
		if unix.SchedGetaffinity(tid, &set) == nil { // unless it has exited
			assert.Equal(t, allowed, set, "thread %d", tid)
		}
	}
}
