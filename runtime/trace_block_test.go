package runtime_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
)

func TestEachWaitInBlockIsTracedOnItsOwnLane(t *testing.T) {
	const waiters = 5
	path, all := filepath.Join(t.TempDir(), "trace.json"), pooltest.NewMeeting(t, waiters)
	require.NoError(t, forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
		parfor.For(task, 0, waiters, func(int) { task.Block(all.Attend) })
		return nil
	}, forkjoin.On(tracedPool(t, 2, path))))

	lanes := map[int]bool{}
	for _, e := range readTrace(t, path) {
		if e.Cat == "blocked" {
			assert.False(t, lanes[e.Tid], "two waits at once on lane %d", e.Tid)
			lanes[e.Tid] = true
		}
	}
	assert.Len(t, lanes, waiters)
}
