package stress_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

var (
	length    = flag.Duration("stress.time", 0, "how long to run (default 2s, or 300ms with -short)")
	firstSeed = flag.Uint64("stress.seed", 1, "the seed of the first round, or 0 for a random one")
	repeat    = flag.Bool("stress.repeat", false, "give every round the same seed")
	patience  = flag.Duration("stress.patience", pooltest.Patience, "how long a round may take before it counts as a hang")
)

// minRounds run however slow the machine is.
const minRounds = 20

func TestStress(t *testing.T) {
	limit, seed := *length, *firstSeed
	if limit == 0 {
		if limit = 2 * time.Second; testing.Short() {
			limit = 300 * time.Millisecond
		}
	}
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Log("first seed", seed)
	seen := map[string]int{}
	for start := time.Now(); seen["rounds"] < minRounds || time.Since(start) < limit; seen["rounds"]++ {
		round(t, seed, seen)
		if t.Failed() {
			t.Fatalf("repeat with -stress.seed %d -stress.repeat", seed)
		}
		if !*repeat {
			seed++
		}
	}
	t.Log(seen)
	if *firstSeed == 1 && !*repeat {
		for _, o := range append(innerOps, opPanic, opGoexit, opCancel, opEmit, opSort) {
			assert.NotZero(t, seen[string(o)], "no %s ran", o)
		}
		// Short runs are also for emulators, where no fork may be quick enough.
		assert.True(t, seen["in place"] > 0 || testing.Short(), "no fork ran in place")
		for _, o := range forks {
			assert.True(t, seen[gateName(o, false)]+seen[gateName(o, true)] > 0 || testing.Short(), "no %s met an open gate", o)
		}
	}
}

// forks are the ops that ask the gate.
var forks = []op{opSpawn, opJoin, opJoinErr, opEach, opEachErr, opDo, opGroup, opFor, opForTask}

func gateName(o op, lent bool) string {
	if lent {
		return "open gate, lent task: " + string(o)
	}
	return "open gate: " + string(o)
}

func randomConfig(r *rand.Rand) runtime.Config {
	const fast = runtime.ModeFast
	config := runtime.Config{
		Workers:   pick(r, 1, 2, 2, 3, 4, 8, 17),
		Deque:     pick(r, pooltest.Kinds...),
		DequeSize: pick(r, 0, 0, 1, 2, 5),
		Spin:      pick(r, 0, 0, 1, 1, 4),
		Yield:     pick(r, runtime.YieldAuto, runtime.YieldAuto, runtime.YieldGo, runtime.YieldNone),
		Mode:      pick(r, fast, fast, fast, fast, runtime.ModeEager, runtime.ModeSerial),
		Seed:      r.Uint64(),
	}
	if r.IntN(25) == 0 { // seldom, because a round of it takes as long as twenty others
		config.Mode = runtime.ModeCheck
	}
	return config
}

// round runs programs from several goroutines on one new pool.
func round(t *testing.T, seed uint64, seen map[string]int) {
	r := rand.New(rand.NewPCG(seed, 0))
	config := randomConfig(r)
	watchdog := time.AfterFunc(*patience, func() {
		debug.SetTraceback("all")
		panic(fmt.Sprintf("seed %d hangs on %+v", seed, config))
	})
	defer watchdog.Stop()
	pool, err := runtime.New(config)
	require.NoError(t, err)

	var locks [lockCount]sync.Mutex
	var programs []*execution
	var callers sync.WaitGroup
	for range pick(r, 1, 1, 2, 5) {
		batch := make([]*execution, 4)
		for i := range batch {
			batch[i] = &execution{root: generate(r, config.Mode), pool: pool, locks: &locks}
		}
		programs = append(programs, batch...)
		callers.Go(func() {
			for _, x := range batch {
				x.execute()
			}
		})
	}
	callers.Wait()
	meetOnEveryWorker(pool)
	pool.Close()

	for _, x := range programs {
		if faults := x.check(seen); len(faults) > 0 {
			t.Errorf("%s\non %+v\n%s", strings.Join(faults, "\n"), config, x.root.listing())
		}
	}
	seen["programs"] += len(programs)
	seen["steals"] += int(pool.Stats().Steals)
}

// meetOnEveryWorker hangs if the pool has lost a worker.
func meetOnEveryWorker(pool *runtime.Pool) {
	forkjoin.Run(func(t *forkjoin.Task, workers int) int {
		var all sync.WaitGroup
		all.Add(workers)
		for range workers {
			forkjoin.Spawn(t, func(*forkjoin.Task, int) int { all.Done(); all.Wait(); return 0 }, 0)
		}
		return 0
	}, pool.Config().Workers, forkjoin.On(pool))
}

func (x *execution) execute() {
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() { x.panicked = recover() }()
		x.run(nil, x.root)
	}()
	<-done
	x.endSources()
}

// check returns the faults of an execution, and adds what ran to seen.
func (x *execution) check(seen map[string]int) []string {
	ran, fast := map[op]int{}, x.pool.Config().Mode == runtime.ModeFast
	x.root.walk(func(n *node) {
		ran[n.op] += n.runs
		seen[string(n.op)] += n.runs
		if n.inPlace && fast {
			seen["in place"]++
		}
		if n.quick && slices.Contains(forks, n.op) {
			seen[gateName(n.op, n.lent)]++
		}
	})
	x.mu.Lock()
	faults := slices.Clone(x.faults)
	x.mu.Unlock()
	if ran[opGoexit] == 0 {
		return append(faults, interpret(x.root, x.panicked)...)
	}
	// A Goexit also ends whichever task was waiting on its goroutine, so the
	// record has no serial reading.
	if _, known := describePanic(x.panicked).(thrown); x.panicked != nil && !known || x.root.returned && x.root.mustExit() {
		faults = append(faults, fmt.Sprintf("after a Goexit, returned is %t and the panic is %v", x.root.returned, describePanic(x.panicked)))
	}
	return faults
}

// mustExit reports whether a Goexit has run in n, other than in an element that a Stream may have dropped.
func (n *node) mustExit() bool {
	if n.op == opStream {
		return n.body.mustExit()
	}
	return n.op == opGoexit && n.runs > 0 || slices.ContainsFunc(n.children(), (*node).mustExit)
}
