package parfor

import (
	"context"
	"encoding/json"
	"fmt"
	"math/bits"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/testing/pooltest"
)

// A visitor runs an algorithm on n elements. Its callbacks call visit with each
// index, if they see one, and otherwise with -1.
type visitor func(t *forkjoin.Task, n int, visit func(i int), opts ...Option)

func falseAfter(visit func(int)) func(int) bool { return func(i int) bool { visit(i); return false } }

func addAfter(visit func(int)) func(a, b int) int {
	return func(a, b int) int { visit(-1); return a + b }
}

func visitAll(lo, hi int, visit func(int)) int {
	for i := lo; i < hi; i++ {
		visit(i)
	}
	return 0
}

// byElement are the functions that take options and a callback for each element.
var byElement = map[string]visitor{
	"For":      func(t *forkjoin.Task, n int, v func(int), o ...Option) { For(t, 0, n, v, o...) },
	"Map":      func(t *forkjoin.Task, n int, v func(int), o ...Option) { Map(t, upTo(n), falseAfter(v), o...) },
	"Tabulate": func(t *forkjoin.Task, n int, v func(int), o ...Option) { Tabulate(t, n, falseAfter(v), o...) },
	"Filter":   func(t *forkjoin.Task, n int, v func(int), o ...Option) { Filter(t, upTo(n), falseAfter(v), o...) },
	"GroupBy":  func(t *forkjoin.Task, n int, v func(int), o ...Option) { GroupBy(t, upTo(n), falseAfter(v), o...) },
	"IndexFunc": func(t *forkjoin.Task, n int, v func(int), o ...Option) {
		IndexFunc(t, upTo(n), falseAfter(v), o...)
	},
	"ContainsFunc": func(t *forkjoin.Task, n int, v func(int), o ...Option) {
		ContainsFunc(t, upTo(n), falseAfter(v), o...)
	},
	"FlatMap": func(t *forkjoin.Task, n int, v func(int), o ...Option) {
		FlatMap(t, upTo(n), func(dst []int, i int) []int { v(i); return dst }, o...)
	},
	"ForScratch": func(t *forkjoin.Task, n int, v func(int), o ...Option) {
		ForScratch(t, 0, n, func() int { return 0 }, func(_, i int) { v(i) }, o...)
	},
	"ReduceByKey": func(t *forkjoin.Task, n int, v func(int), o ...Option) {
		ReduceByKey(t, upTo(n), func(i int) (int, int) { v(i); return i % 7, i }, addAfter(v), o...)
	},
}

// byPiece are the other functions that take options and cannot fail.
var byPiece = map[string]visitor{
	"Range": func(t *forkjoin.Task, n int, v func(int), o ...Option) {
		Range(t, 0, n, func(lo, hi int) { visitAll(lo, hi, v) }, o...)
	},
	"Range2D": func(t *forkjoin.Task, n int, v func(int), o ...Option) {
		Range2D(t, 0, n, 0, 1, func(lo, hi, _, _ int) { visitAll(lo, hi, v) }, o...)
	},
	"Reduce": func(t *forkjoin.Task, n int, v func(int), o ...Option) {
		Reduce(t, 0, n, func(lo, hi int) int { return visitAll(lo, hi, v) }, addAfter(v), o...)
	},
	"Fold": func(t *forkjoin.Task, n int, v func(int), o ...Option) {
		Fold(t, 0, n, func() int { return 0 }, func(_, lo, hi int) int { return visitAll(lo, hi, v) }, addAfter(v), o...)
	},
	"Scan": func(t *forkjoin.Task, n int, v func(int), o ...Option) {
		s := upTo(n)
		Scan(t, s, s, addAfter(v), append([]Option{Grain(4)}, o...)...)
	},
}

func forEachWithOptions(t *testing.T, test func(*testing.T, visitor)) {
	for _, table := range []map[string]visitor{byElement, byPiece} {
		for name, algorithm := range table {
			t.Run(name, func(t *testing.T) { test(t, algorithm) })
		}
	}
}

func TestAlgorithmsKeepToALimit(t *testing.T) {
	cutEarly(t)
	forEachWithOptions(t, func(t *testing.T, algorithm visitor) {
		// The longest input has nested loops in Reduce, and shards in ReduceByKey.
		for _, c := range []struct{ n, limit, grain int }{{20, 1, 2}, {300, 3, 0}, {3 * minTallyPiece, 2, 0}, {3 * minTallyPiece, 2, 16}} {
			var calls, inside, over atomic.Int64
			opts := []Option{Limit(c.limit)}
			if c.grain > 0 {
				opts = append(opts, Grain(c.grain))
			}
			crew(8).run(func(task *forkjoin.Task) {
				algorithm(task, c.n, func(int) {
					if inside.Add(1) > int64(c.limit) {
						over.Add(1)
					}
					if calls.Add(1)%int64(c.n/10) == 0 {
						task.Block(func() { time.Sleep(100 * time.Microsecond) })
					}
					inside.Add(-1)
				}, opts...)
			})
			assert.Zero(t, over.Load(), "%+v", c)
			assert.GreaterOrEqual(t, calls.Load(), int64(c.n-1), "%+v", c)
		}
	})
}

func TestAlgorithmsReachALimitAboveThePoolsSize(t *testing.T) {
	const limit = 5
	forEachWithOptions(t, func(t *testing.T, algorithm visitor) {
		all := pooltest.NewMeeting(t, limit)
		crew(2).run(func(task *forkjoin.Task) {
			algorithm(task, 60, func(int) { task.Block(all.Attend) }, Limit(limit))
		})
	})
}

func TestAlgorithmsRefuseOptionsThatCannotApply(t *testing.T) {
	forEachWithOptions(t, func(t *testing.T, algorithm visitor) {
		for name, option := range map[string]Option{"Context": Context(context.Background()), "KeepGoing": KeepGoing(), "Unordered": Unordered()} {
			for _, n := range []int{0, 1, sweepLen + 1} {
				got := recovered(func() { algorithm(nil, n, func(int) { t.Error("a callback ran") }, option) })
				require.IsType(t, "", got, "%s on %d elements", name, n)
				assert.Contains(t, got, "the option "+name)
			}
		}
	})
}

// After quick calls, blocks are long. A few neighbours in one of them then take
// longer and longer, until two are seen to run at once.
func TestElementsThatTurnSlowAreShared(t *testing.T) {
	const n, firstSlow, slow = 1 << 13, 1<<12 + 1<<11 + 1, 15
	elementwise := map[string]visitor{
		"MinFunc": func(t *forkjoin.Task, n int, v func(int), _ ...Option) {
			MinFunc(t, upTo(n), func(a, b int) int { v(a); return a - b })
		},
		"MaxFunc": func(t *forkjoin.Task, n int, v func(int), _ ...Option) {
			MaxFunc(t, upTo(n), func(a, b int) int { v(a); return a - b })
		},
		"SortByKey": func(t *forkjoin.Task, n int, v func(int), _ ...Option) {
			SortByKey(t, upTo(n), func(i int) int { v(i); return i })
		},
	}
	for _, table := range []map[string]visitor{byElement, elementwise} {
		for name, algorithm := range table {
			t.Run(name, func(t *testing.T) {
				var begun, inside atomic.Int64
				var shared atomic.Bool
				crew(2).run(func(task *forkjoin.Task) {
					for range 3 {
						algorithm(task, n, func(int) {})
					}
					algorithm(task, n, func(i int) {
						if i < firstSlow || i >= firstSlow+slow {
							return
						}
						if inside.Add(1) == 2 {
							shared.Store(true)
						}
						for end := time.Now().Add(time.Millisecond << begun.Add(1)); !shared.Load() && time.Now().Before(end); {
							time.Sleep(100 * time.Microsecond)
						}
						inside.Add(-1)
					})
				})
				assert.True(t, shared.Load())
			})
		}
	}
}

// Blocks that are cut short at any element must lose and repeat none.
func TestInterruptedBlocksVisitEachElementOnce(t *testing.T) {
	const n = 3000
	for name, algorithm := range byElement {
		for _, opts := range [][]Option{nil, {Grain(70)}, {Limit(2)}} {
			visits := make([]int, n)
			crew(3).run(func(task *forkjoin.Task) {
				algorithm(task, n, func(i int) {
					if i >= 0 {
						visits[i]++
						interruptAtTimes(task, i)
					}
				}, opts...)
			})
			requireSame(t, slices.Repeat([]int{1}, n), visits, "%s with %v", name, opts)
		}
	}
}

func TestInterruptedBlocksGiveTheSameResults(t *testing.T) {
	const n = 5000
	s := upTo(n)
	onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
		same := func(i int) int { interruptAtTimes(task, i); return i }
		requireSame(t, s, Map(task, s, same))
		requireSame(t, s, Tabulate(task, n, same))
		requireSame(t, s, FlatMap(task, s, func(dst []int, i int) []int { return append(dst, same(i)) }))
		requireSame(t, Tabulate(task, n/2, func(i int) int { return 2 * i }), Filter(task, s, func(i int) bool { return same(i)%2 == 0 }))
		assert.Equal(t, 3210, IndexFunc(task, s, func(i int) bool { return same(i) >= 3210 }))
		assert.Equal(t, 999, MaxFunc(task, s, func(a, b int) int { return same(a)%1000 - b%1000 }))
		leaf := func(lo, hi int) interval { return newInterval(same(lo), hi) }
		assert.Equal(t, intervalTree(0, n), Reduce(task, 0, n, leaf, joinIntervals, Grain(1)))
	})
}

func interruptAtTimes(t *forkjoin.Task, i int) {
	if t != nil && scramble(i)%23 == 0 {
		(*sched.Task)(t).Interrupt()
	}
}

func TestFoldUnderALimitMakesFewStates(t *testing.T) {
	const n, limit = 2000, 3
	var states atomic.Int64
	crew(8).run(func(task *forkjoin.Task) {
		requireSame(t, upTo(n), Fold(task, 0, n, func() []int { states.Add(1); return nil }, func(s []int, lo, _ int) []int {
			task.Block(runtime.Gosched)
			return append(s, lo)
		}, func(a, b []int) []int { return append(a, b...) }, Limit(limit), Grain(1)))
	})
	// A new state halves the longest of at most limit parts.
	assert.LessOrEqual(t, states.Load(), int64(limit*(bits.Len(n)+1)))
}

// The default pool takes its trace from the environment, so this runs in a process
// of its own.
func TestTracesNameTheUsersFunction(t *testing.T) {
	const variable = "PARFOR_TEST_TRACE"
	path := os.Getenv(variable)
	if path == "" {
		path = filepath.Join(t.TempDir(), "trace.json")
		var out strings.Builder
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), variable+"="+path, "FORKJOIN_TRACE="+path, "FORKJOIN_WORKERS=3", "FORKJOIN_MODE=eager", "GORACE=atexit_sleep_ms=0")
		cmd.Stdout, cmd.Stderr = &out, &out
		if err := cmd.Start(); err != nil {
			t.Skipf("this system cannot start the test binary: %v", err)
		}
		require.NoError(t, cmd.Wait(), &out)
		return
	}
	check := func(name, file string, algorithm func(n int, visit func())) {
		// Longer input has passes that call nothing of the user's.
		for _, n := range []int{1, 5000} {
			require.NoError(t, os.WriteFile(path, nil, 0o600))
			var calls atomic.Int64
			algorithm(n, func() {
				if call := calls.Add(1); call%1000 == 0 && call < 30_000 {
					time.Sleep(50 * time.Microsecond) // so that there are steals
				}
			})
			tasks := tracedTasks(t, path)
			require.NotEmpty(t, tasks, "%s of %d", name, n)
			for _, task := range tasks {
				require.Regexp(t, fmt.Sprintf(`^func at parfor/%s:\d+$`, file), task, "%s of %d", name, n)
			}
		}
	}
	for name, algorithm := range algorithms {
		if name != "MapSeq" { // whose input runs outside any computation
			check(name, "algorithms_test.go", func(n int, visit func()) { algorithm(nil, n, visit) })
		}
	}
	for name, algorithm := range byPiece {
		check(name, "rules_test.go", func(n int, visit func()) { algorithm(nil, n, func(int) { visit() }, Limit(2)) })
	}
}

func tracedTasks(t *testing.T, path string) (names []string) {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	var trace struct{ TraceEvents []struct{ Cat, Name string } }
	require.NoError(t, json.Unmarshal(text, &trace))
	for _, e := range trace.TraceEvents {
		if e.Cat == "task" {
			names = append(names, e.Name)
		}
	}
	return names
}
