//go:build modelcheck

package main

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/simulate"
	"github.com/filch/filch/internal/testing/workload"
	"github.com/filch/filch/internal/xsync"
	"github.com/filch/filch/runtime"
)

// Simulated times are exact, so these tests give the same figures on any machine.

func simulated(t *testing.T, m model, machine simulate.Machine, settings ...string) outcome {
	t.Helper()
	machine.Seed = max(machine.Seed, 1)
	o, err := m.simulate(machine, settings...)
	require.NoError(t, err)
	return o
}

func on(cores int) simulate.Machine { return simulate.Machine{Cores: cores} }

// Each floor is at least three quarters of today's speed-up, which leaves room for a
// change of schedule and none for a line that every fork, item or entry writes.
func TestSpeedupOn64Cores(t *testing.T) {
	for _, c := range []struct {
		program
		floor float64
	}{
		{recursion("recursion", "", 1<<21, 100), 35},
		{tree("deep-tree", "", workload.T3Small), 0.9},
		{loop("flat-loop", "", 1, 1<<20, 200), 38},
		{loop("short-loop", "", 30, 1000, 200), 2.7},
		{group("flat-group", "", 1<<15, 5000), 36},
		{callers("callers", "", 128, 60, 64, runHalve), 27},
		{phases("serial-phase", "", 2), 1.9},
	} {
		o := simulated(t, newModel(c.program), on(64))
		t.Logf("%s: %.2f", c.name, o.Speedup)
		assert.GreaterOrEqual(t, o.Speedup, c.floor, "%s; hottest lines: %+v", c.name, o.hot[:min(3, len(o.hot))])
	}
}

func TestASharedCounterCollapses(t *testing.T) {
	clean := newModel(recursion("recursion", "", 1<<19, 500))
	var forks xsync.Int64
	var counting func(*forkjoin.Task, part) int
	counting = func(t *forkjoin.Task, p part) int {
		if p.leaves == 1 {
			return compute(p.rounds)
		}
		forks.Add(1)
		left, right := p.halves()
		a, b := forkjoin.Join(t, counting, left, right)
		return a + b
	}
	planted := clean
	planted.parallel = func() int { return forkjoin.Run(counting, part{1 << 19, 500}) }

	speedups := func(cores int) (without float64, with outcome) {
		without, with = simulated(t, clean, on(cores)).Speedup, simulated(t, planted, on(cores))
		t.Logf("%d cores: %.2f, and %.2f with the counter", cores, without, with.Speedup)
		return without, with
	}
	without, with := speedups(2)
	assert.Greater(t, with.Speedup, 0.75*without, "two cores hardly show it")
	without, with = speedups(64)
	assert.Less(t, with.Speedup, without/4)
	assert.Contains(t, with.hot[0].Where, "simulate_test.go")
	assert.Equal(t, 1, with.hot[0].Lines)
}

func TestASeedFixesTheRun(t *testing.T) {
	for _, p := range []program{
		tree("tree", "", workload.T3Small), loop("loop", "", 10, 1000, 200), group("group", "", 500, 5000), callers("callers", "", 32, 10, 64, rangeOnNil),
	} {
		m, machine := newModel(p), simulate.Machine{Cores: 12, Threads: 16, Seed: 7}
		first := simulated(t, m, machine)
		assert.Equal(t, first, simulated(t, m, machine), p.name)
		machine.Seed++
		assert.NotEqual(t, first, simulated(t, m, machine), p.name)
	}
}

func TestTimeFollowsTheCoresReceived(t *testing.T) {
	const workers = 16
	m := newModel(recursion("recursion", "", 1<<14, 10_000))
	for _, machine := range shrinking(workers, 1) {
		o := simulated(t, m, machine, yielding...)
		assert.Less(t, m.constant(o, workers), 1.15, "%+v", machine)
		assert.LessOrEqual(t, o.received(), float64(machine.Cores)*1.001)
	}
}

func TestThievesThatKeepTheirCoresStarveTheWork(t *testing.T) {
	m, machine := newModel(phases("phases", "", 4)), simulate.Machine{Cores: 2, Threads: 16}
	with, without := simulated(t, m, machine, yielding...), simulated(t, m, machine, spinning...)
	t.Logf("%v with the yield, %v without", with.time, without.time)
	assert.Greater(t, without.time, 2*with.time)
}

func TestEachSimulationHasADefaultPoolOfItsOwn(t *testing.T) {
	var pools []*runtime.Pool
	for _, cores := range []int{3, 40} {
		_, err := simulate.Run(on(cores), func() {
			pools = append(pools, runtime.Default())
			assert.Same(t, pools[len(pools)-1], runtime.Default())
			assert.Equal(t, cores, runtime.Default().Config().Workers)
		})
		require.NoError(t, err)
	}
	assert.NotSame(t, pools[0], pools[1])
	assert.NotSame(t, pools[1], runtime.Default())
}

func TestMedianOfSeeds(t *testing.T) {
	m, machine := newModel(recursion("recursion", "", 1<<12, 2000)), simulate.Machine{Cores: 16, Cold: true, Seed: 1}
	median, err := m.median(machine, 3)
	require.NoError(t, err)
	var speedups []float64
	for ; machine.Seed <= 3; machine.Seed++ {
		speedups = append(speedups, simulated(t, m, machine).Speedup)
	}
	slices.Sort(speedups)
	assert.Equal(t, speedups, []float64{median.Least, median.Speedup, median.Most})
	assert.Less(t, median.Cold, median.Least, "creating threads takes time")
}

func TestCommand(t *testing.T) {
	file := filepath.Join(t.TempDir(), "chart.svg")
	var out strings.Builder
	require.NoError(t, run([]string{"-w=loop-200us", "-cores=2,1", "-seeds=2", "-json", "-svg=" + file}, &out))
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	require.Len(t, lines, 2)
	var line map[string]any
	require.NoError(t, json.Unmarshal([]byte(lines[0]), &line))
	assert.Equal(t, "loop-200us", line["workload"])
	assert.Equal(t, 1.0, line["bound"])
	assert.InDelta(t, 1, line["speedup"], 0.05)

	svg, err := os.ReadFile(file)
	require.NoError(t, err)
	var drawn struct {
		Texts  []string   `xml:"text"`
		Points []struct{} `xml:"g>circle"`
	}
	require.NoError(t, xml.Unmarshal(svg, &drawn))
	assert.Contains(t, drawn.Texts[0], "Simulated, not measured")
	assert.Len(t, drawn.Points, 2)

	out.Reset()
	require.NoError(t, run([]string{"-w=loop-200us", "-cores=2", "-seeds=1"}, &out))
	assert.Regexp(t, `%  .*\.go:\d+\): lines \d+`, out.String())
}

func TestCheckNoticesAWrongPrediction(t *testing.T) {
	check := func(times ...time.Duration) error {
		file := filepath.Join(t.TempDir(), "real.json")
		line := fmt.Sprintf(`{"workload":"loop-200us","seconds":[%g,%g,%g]}`, times[0].Seconds(), times[1].Seconds(), times[2].Seconds())
		require.NoError(t, os.WriteFile(file, []byte(line), 0o666))
		return run([]string{"-check", file}, io.Discard)
	}
	assert.NoError(t, check(2*time.Second, 2*time.Second, time.Second))
	assert.EqualError(t, check(2*time.Second, 2*time.Second, 2*time.Second), "out by more than 15%: loop-200us on 2")
	assert.ErrorContains(t, check(0, time.Second, time.Second), "lacks a time")
}

func TestBadUsage(t *testing.T) {
	for _, args := range []string{"-w=nothing", "-cores=0", "-cores=9999", "-cores=4,x", "-seed=0", "-seeds=0", "-hot=-1", "-kernel -json", "-kernel -w=fib", "-x", "fib"} {
		assert.ErrorAs(t, run(strings.Fields(args), io.Discard), new(usageError), args)
	}
}
