package runtime_test

import (
	"encoding/json"
	"expvar"
	"fmt"
	"os"
	"os/exec"
	goruntime "runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

const childVariable = "FILCH_TEST_CHILD"

// TestMain also serves as a program that uses the default pool.
func TestMain(m *testing.M) {
	if os.Getenv(childVariable) == "" {
		os.Exit(m.Run())
	}
	fmt.Println("goroutines", goruntime.NumGoroutine())
	fmt.Fprintln(os.Stderr, "started")
	for range 2 {
		forkjoin.Do(nil, func(*forkjoin.Task) {}, func(*forkjoin.Task) {})
		runtime.Default().Close()
	}
	c := runtime.Default().Config()
	fmt.Println("workers", c.Workers, "mode", c.Mode)
}

func runChild(t *testing.T, env map[string]string) (stdout, stderr string) {
	setOnly(t, env)
	var out, errOut strings.Builder
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), childVariable+"=1", "GOMAXPROCS=3", "GORACE=atexit_sleep_ms=0")
	cmd.Stdout, cmd.Stderr = &out, &errOut
	if err := cmd.Start(); err != nil {
		t.Skipf("this system cannot start the test binary: %v", err)
	}
	require.NoError(t, cmd.Wait(), errOut.String())
	return out.String(), errOut.String()
}

func TestTheDefaultPoolWarnsOnceAndGoesOn(t *testing.T) {
	stdout, stderr := runChild(t, map[string]string{"WORKERS": "4x", "MODE": "eager"})
	assert.Equal(t, "goroutines 1\nworkers 3 mode eager\n", stdout)
	assert.Equal(t, "started\nforkjoin: FORKJOIN_WORKERS=\"4x\" is not allowed: want a whole number from 1 to 4096; using the default\n", stderr)
}

func TestQuotaRespectsTheGOMAXPROCSVariableAndIsSilent(t *testing.T) {
	stdout, stderr := runChild(t, map[string]string{"MAXPROCS": "quota"})
	assert.Contains(t, stdout, "workers 3 ")
	assert.Equal(t, "started\n", stderr)
}

func TestNewRejectsBadSettings(t *testing.T) {
	for field, c := range map[string]runtime.Config{
		"Workers is -1": {Workers: -1}, "Workers is 4097": {Workers: 4097}, "Deque": {Deque: "x"}, "DequeSize": {DequeSize: -1},
		"Yield": {Yield: "x"}, "Spin": {Spin: -1}, "Grain": {Grain: -1}, "MaxProcs": {MaxProcs: "x"}, "Mode": {Mode: "x"},
	} {
		p, err := runtime.New(c)
		assert.Nil(t, p)
		assert.ErrorContains(t, err, "Config."+field)
	}
}

func TestConfigHasTheDefaultsFilledIn(t *testing.T) {
	p, err := runtime.New(runtime.Config{})
	require.NoError(t, err)
	assert.Equal(t, runtime.Config{
		Workers: goruntime.GOMAXPROCS(0), Deque: runtime.DequeABP, DequeSize: 32768, Yield: runtime.YieldAuto, Spin: 256, Mode: runtime.ModeFast,
	}, p.Config())
}

// meet runs n tasks that must all run at once.
func meet(t *testing.T, p *runtime.Pool, n int, then func()) {
	m := pooltest.NewMeeting(t, n)
	fns := make([]func(*forkjoin.Task), n)
	for i := range fns {
		fns[i] = func(*forkjoin.Task) {
			m.Attend()
			then()
		}
	}
	require.NoError(t, forkjoin.RunContext(t.Context(), func(t *forkjoin.Task) error {
		forkjoin.Do(t, fns...)
		return nil
	}, forkjoin.On(p)))
}

func TestWorkersFollowGOMAXPROCS(t *testing.T) {
	defer goruntime.GOMAXPROCS(goruntime.GOMAXPROCS(1))
	p := pooltest.New(t, 0)
	for _, procs := range []int{1, 5, 2} {
		goruntime.GOMAXPROCS(procs)
		meet(t, p, procs, func() {})
		assert.Equal(t, procs, p.Config().Workers)
	}
}

func TestEveryYieldWorks(t *testing.T) {
	for _, how := range []runtime.Yield{runtime.YieldAuto, runtime.YieldGo, runtime.YieldOS, runtime.YieldNone} {
		p := pooltest.New(t, 2, func(c *runtime.Config) { c.Yield, c.Spin = how, 40 })
		forkjoin.Run(func(task *forkjoin.Task, _ int) int {
			forkjoin.Spawn(task, func(*forkjoin.Task, int) int { return 0 }, 0)
			assert.Eventually(t, func() bool { return p.Stats().Parks > 0 }, pooltest.Patience, time.Millisecond)
			return 0
		}, 0, forkjoin.On(p))
		p.Close()
		s := p.Stats()
		assert.GreaterOrEqual(t, s.FailedSteals, uint64(40), how)
		if how == runtime.YieldNone {
			assert.Zero(t, s.Yields)
		} else {
			assert.GreaterOrEqual(t, s.Yields, uint64(39), how)
		}
	}
}

func TestStatsCountAndAddUp(t *testing.T) {
	p := pooltest.New(t, 3)
	assert.Equal(t, runtime.Stats{Workers: make([]runtime.Counters, 3)}, p.Stats())
	for range 2 {
		meet(t, p, 3, func() { p.Stats() })
	}
	s := p.Stats()
	assert.Equal(t, [3]uint64{2, 4, 4}, [3]uint64{s.Computations, s.Published, s.Steals})
	assert.Equal(t, [2]uint64{4, 0}, [2]uint64{s.Workers[0].Published, s.Workers[0].Steals})

	var decoded runtime.Stats
	require.NoError(t, json.Unmarshal([]byte(expvar.Func(func() any { return s }).String()), &decoded))
	assert.Equal(t, s, decoded)
}

// stderrOf returns what fn writes to standard error.
func stderrOf(t *testing.T, fn func()) string {
	f, err := os.CreateTemp(t.TempDir(), "stderr")
	require.NoError(t, err)
	defer func(old *os.File) { os.Stderr = old }(os.Stderr)
	os.Stderr = f
	fn()
	require.NoError(t, f.Close())
	text, err := os.ReadFile(f.Name())
	require.NoError(t, err)
	return string(text)
}

func TestStatsArePrintedAtFirstAndThenOnceASecondAndInFullAtClose(t *testing.T) {
	text := stderrOf(t, func() {
		synctest.Test(t, func(t *testing.T) {
			p, err := runtime.New(runtime.Config{Workers: 1, Deque: runtime.DequeChaseLev, Stats: true})
			require.NoError(t, err)
			for range 5 {
				meet(t, p, 1, func() {})
				time.Sleep(400 * time.Millisecond)
			}
			p.Close()
		})
	})
	const settings = "forkjoin: workers=1 deque=chaselev deque_size=32768 yield=auto spin=256 grain=auto pin=false maxprocs=unset mode=fast seed=random trace=off\n"
	const counters = " published=0 steals=0 failed_steals=0 yields=0 parks=0 overflows=0\n"
	const soFar = "forkjoin: these are the counts so far, not the totals. For those, close the pool: defer runtime.Default().Close()\n"
	const totals = "forkjoin: these are the totals, up to the call of Close\n"
	report := func(n int) string { return fmt.Sprint(settings, "forkjoin: computations=", n, counters) }
	assert.Equal(t, report(1)+soFar+report(4)+soFar+report(5)+totals, text)
}

func ExampleNew() {
	pool, err := runtime.New(runtime.Config{Workers: 2, Deque: runtime.DequeChaseLev})
	if err != nil {
		panic(err)
	}
	defer pool.Close()
	fmt.Println(forkjoin.Run(func(_ *forkjoin.Task, n int) int { return n + 1 }, 41, forkjoin.On(pool)))
	// Output: 42
}

func ExampleConfigFromEnv() {
	// A command can refuse bad settings, where the default pool would only warn.
	if _, err := runtime.ConfigFromEnv(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	fmt.Println("the settings are good")
	// Output: the settings are good
}

func ExamplePool_Stats() {
	pool, err := runtime.New(runtime.Config{})
	if err != nil {
		panic(err)
	}
	stats := expvar.Func(func() any { return pool.Stats() }) // for expvar.Publish
	forkjoin.Run(func(*forkjoin.Task, int) int { return 0 }, 0, forkjoin.On(pool))
	fmt.Println(stats.Value().(runtime.Stats).Computations)
	// Output: 1
}

func TestARunningComputationSeesGOMAXPROCSRise(t *testing.T) {
	defer goruntime.GOMAXPROCS(goruntime.GOMAXPROCS(1))
	forkjoin.Run(func(task *forkjoin.Task, _ int) int {
		parfor.For(task, 0, 2, func(int) {})
		goruntime.GOMAXPROCS(3)
		m := pooltest.NewMeeting(t, 3)
		parfor.For(task, 0, 3, func(int) { m.Attend() })
		return 0
	}, 0, forkjoin.On(pooltest.New(t, 0)))
}
