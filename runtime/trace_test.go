package runtime_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/trace"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

type traceEvent struct {
	Ph, Cat, Name string
	Tid, ID       int
	Ts, Dur       float64
}

func readTrace(t *testing.T, path string) []traceEvent {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	var file struct{ TraceEvents []traceEvent }
	require.NoError(t, json.Unmarshal(text, &file))
	return file.TraceEvents
}

func tracedPool(t *testing.T, workers int, path string) *runtime.Pool {
	return pooltest.New(t, workers, func(c *runtime.Config) { c.Trace = path })
}

func tracedParent(t *forkjoin.Task, m *pooltest.Meeting) int {
	f := forkjoin.Spawn(t, tracedChild, m)
	m.Attend()
	return f.Sync()
}

func tracedChild(_ *forkjoin.Task, m *pooltest.Meeting) int {
	m.Attend()
	return 0
}

func TestTraceShowsTasksIdleTimeAndSteals(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.json")
	require.NoError(t, os.WriteFile(path, bytes.Repeat([]byte("old"), 1000), 0o600))
	p := tracedPool(t, 2, path)
	assert.Len(t, readTrace(t, path), 1, "it is valid before any computation")

	for runs := 1; runs <= 3; runs++ {
		forkjoin.Run(tracedParent, pooltest.NewMeeting(t, 2), forkjoin.On(p))
		seen := map[traceEvent]int{}
		for _, e := range readTrace(t, path) {
			seen[traceEvent{Ph: e.Ph, Cat: e.Cat, Tid: e.Tid, Name: e.Name[strings.LastIndex(e.Name, ".")+1:]}]++
		}
		for _, e := range []traceEvent{
			{Ph: "X", Cat: "task", Name: "tracedParent", Tid: 0},
			{Ph: "X", Cat: "task", Name: "tracedChild", Tid: 1},
			{Ph: "s", Cat: "steal", Name: "steal", Tid: 0},
			{Ph: "f", Cat: "steal", Name: "steal", Tid: 1},
		} {
			assert.Equal(t, runs, seen[e], "%+v", e)
		}
		assert.GreaterOrEqual(t, seen[traceEvent{Ph: "X", Cat: "idle", Name: "idle", Tid: 1}], runs)
		assert.Equal(t, 1, seen[traceEvent{Ph: "M", Name: "thread_name", Tid: 1}])
	}
}

func TestSpansNestWithConcurrentComputationsAndPools(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.json")
	var callers sync.WaitGroup
	for range 3 {
		p := tracedPool(t, 3, path)
		callers.Go(func() {
			_ = forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
				parfor.For(task, 0, 6, func(int) {
					m := pooltest.NewMeeting(t, 2)
					parfor.For(task, 0, 2, func(int) { task.Block(m.Attend) })
				})
				return nil
			}, forkjoin.On(p))
		})
	}
	callers.Wait()
	events := readTrace(t, path)
	assert.Greater(t, len(events), 3*6)
	const rounding = 0.002
	for _, a := range events {
		for _, b := range events {
			if a.Ph == "X" && b.Ph == "X" && a.Tid == b.Tid &&
				a.Ts+rounding < b.Ts && b.Ts+rounding < a.Ts+a.Dur && a.Ts+a.Dur+rounding < b.Ts+b.Dur {
				require.Failf(t, "spans cross", "%+v and %+v", a, b)
			}
		}
	}
}

func TestAnUnwritableTraceGivesOneMessage(t *testing.T) {
	for _, path := range []string{t.TempDir(), filepath.Join(t.TempDir(), "missing", "trace.json")} {
		text := stderrOf(t, func() {
			p := tracedPool(t, 2, path)
			meet(t, p, 2, func() {})
			meet(t, p, 2, func() {})
		})
		assert.Contains(t, text, "cannot write the trace (FORKJOIN_TRACE)")
		assert.Contains(t, text, path)
		assert.Equal(t, 1, strings.Count(text, "\n"))
	}
}

func TestStolenTasksAreRegionsInGoTraces(t *testing.T) {
	if testing.Short() || trace.IsEnabled() {
		t.Skip("needs the tracer, and go tool trace")
	}
	var out bytes.Buffer
	require.NoError(t, trace.Start(&out))
	forkjoin.Run(tracedParent, pooltest.NewMeeting(t, 2), forkjoin.On(pooltest.New(t, 2)))
	trace.Stop()
	path := filepath.Join(t.TempDir(), "go.trace")
	require.NoError(t, os.WriteFile(path, out.Bytes(), 0o600))
	events, err := exec.Command("go", "run", "cmd/trace", "-d=parsed", path).CombinedOutput()
	require.NoError(t, err, "%s", events)
	assert.Regexp(t, `RegionBegin .*runtime_test\.tracedChild`, string(events))
	assert.Regexp(t, `RegionEnd .*runtime_test\.tracedChild`, string(events))
}
