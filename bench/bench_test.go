package main

import (
	"bufio"
	"encoding/xml"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The test binary is its own child, as the benchmark is.
func TestMain(m *testing.M) {
	if os.Getenv(roleVariable) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func quickRun(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, run(append([]string{"-rounds=2", "-sample=1us", "-svg="}, args...), &out))
	return out.String()
}

func quickBench() *bench {
	return &bench{self: os.Args[0], rounds: 1, limits: limits{time.Minute, 1e9}, out: bufio.NewWriter(io.Discard)}
}

func TestEveryGoVersionGivesTheRightAnswer(t *testing.T) {
	for _, e := range tiny {
		for version := range e.kind.versions {
			j := newJob(e.problem)
			j.reset()
			r, err := j.sample(nil, version, 1)
			require.NoError(t, err)
			assert.Equal(t, e.rightAnswer(), r.Answer, "%s, %s", e.name, version)
		}
	}
}

func TestDoingNothingGivesAWrongAnswer(t *testing.T) {
	for _, e := range tiny {
		if e.shape == "sorted" {
			continue
		}
		j := newJob(e.problem)
		j.reset()
		assert.NotEqual(t, e.rightAnswer(), j.answer(0, func() uint64 { return 0 }), e.name)
	}
}

func TestCompareWithoutPeers(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	file := filepath.Join(t.TempDir(), "chart.svg")
	out := quickRun(t, "-w=tiny-fib,tiny-loop", "-svg="+file, "-sweep=FORKJOIN_SEED=7")
	for _, c := range contenders {
		if c.peer != nil {
			assert.Contains(t, out, c.title+": skipped, install with `"+c.peer.install+"`")
		} else if c.name != "eager-1" {
			assert.Regexp(t, `\| `+c.titleFor(loopKind)+` +\| +[0-9.]+ [nµm]?s \|`, out)
		}
	}
	assert.Contains(t, out, "Filch Join, FORKJOIN_SEED=7")
	assert.Contains(t, out, "### Median times")

	svg, err := os.ReadFile(file)
	require.NoError(t, err)
	var drawn struct {
		Panels []struct {
			Bars []struct{} `xml:"rect"`
		} `xml:"g"`
	}
	require.NoError(t, xml.Unmarshal(svg, &drawn))
	require.Len(t, drawn.Panels, 2)
	assert.Len(t, drawn.Panels[0].Bars, 1, "Filch, and no peer")
}

func TestOtherModes(t *testing.T) {
	for mode, want := range map[string]string{
		"shared":  "two copies, FORKJOIN_YIELD=go",
		"scale":   "fib(28)",
		"steals":  "fib(15): Filch, 64 workers",
		"predict": "64 cores",
		"cutoffs": "cutoff 15",
	} {
		assert.Contains(t, quickRun(t, "-mode="+mode, "-w=tiny-fib", "-rounds=1", "-sweep=FORKJOIN_YIELD=go"), want)
	}
}

func TestShapesAndSmallComputations(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	out := quickRun(t, "-mode=shapes", "-w=tiny-leaves")
	for _, s := range shapes {
		assert.Regexp(t, `\| `+s.title+` +\| +[0-9.]+ \|`, out)
	}
	assert.Regexp(t, `\| 64 × 20.0 ns \|( +[0-9.]+ [nµm]?s \|){3}`, quickRun(t, "-mode=small", "-w=tiny-leaves"))
}

func TestWrongAnswerEndsTheRun(t *testing.T) {
	misinformed := *fibKind
	misinformed.want = func(problem) uint64 { return 54 }
	_, err := quickBench().race(entry{name: "fib", problem: problem{kind: &misinformed, size: 10}}, []contender{named("filch")})
	assert.EqualError(t, err, "fib, filch: wrong answer 55, want 54")
}

func TestFailedChildIsQuoted(t *testing.T) {
	_, err := quickBench().race(tiny[0], []contender{named("filch").variant("bad", "FORKJOIN_WORKERS=4x")})
	assert.ErrorContains(t, err, "FORKJOIN_WORKERS")
}

func TestLimitsStopAChild(t *testing.T) {
	endless := entry{problem: problem{kind: fibKind, size: 90}}
	b := quickBench()
	b.limits.time = 50 * time.Millisecond
	r, err := b.race(endless, []contender{named("serial")})
	require.NoError(t, err)
	assert.Equal(t, "stopped after 50ms", r.results[0].skipped)
	assert.NotNil(t, r.results[0].processes[0].cmd.ProcessState, "the child has ended")

	_, err = b.race(endless, []contender{named("filch")})
	assert.ErrorIs(t, err, errLimit, "Filch is never excused")

	if runtime.GOOS == "linux" {
		b.limits = limits{time.Minute, 1000}
		r, err = b.race(endless, []contender{named("serial")})
		require.NoError(t, err)
		assert.Equal(t, "stopped above 1.00 kB", r.results[0].skipped)
	}
}

func TestBadUsage(t *testing.T) {
	for _, args := range []string{
		"-w=nothing", "-w=tiny-fib -c=[", "-mode=x", "-rounds=0", "-sweep=X", "-x", "fib",
		"-w=tiny-fib -c=conc", "-mode=shapes -w=tiny-fib", "-mode=steals -w=tiny-loop", "-mode=scale -w=tiny-loop",
	} {
		assert.ErrorAs(t, run(strings.Fields(args), io.Discard), new(usageError), args)
	}
}

func TestListsAgree(t *testing.T) {
	names := strings.Split(entryNames(catalogue, ","), ",")
	for _, target := range targets {
		assert.Subset(t, names, target.workloads)
	}
	for small, large := range larger {
		assert.Subset(t, names, []string{small, large})
	}
	for _, m := range modes {
		assert.NoError(t, new(bench).parse([]string{"-mode", m.name}))
	}
}

func TestFigures(t *testing.T) {
	r := &result{samples: []reply{{Wall: 0.004}, {Wall: 0.001}, {Wall: 0.003}, {Wall: 0.002}}}
	assert.Equal(t, "2.50 ms", formatSeconds(r.wall()))
	assert.Equal(t, "±60%", r.spread())
	assert.Equal(t, "0.500", r.relativeTo(&result{samples: []reply{{Wall: 0.005}}}))
	assert.Equal(t, "750 ns", formatSeconds(750e-9))
	assert.Equal(t, "1200 s", formatSeconds(1200))
	assert.Equal(t, "12.3 MB", formatBytes(12.34e6))
	assert.Equal(t, unknown, formatBytes(0))
}
