package parfor_test

import (
	"context"
	"iter"
	"os"
	"os/exec"
	goruntime "runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// evens is plain code between two stages.
func evens(in iter.Seq2[int, error]) iter.Seq2[int, error] {
	return func(yield func(int, error) bool) {
		for x, err := range in {
			if (x%2 == 0 || err != nil) && !yield(x, err) {
				return
			}
		}
	}
}

func TestStreamFailsAsSerialCodeDoes(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	fails := map[string]func(){"boom": func() { panic("boom") }, "Goexit": goruntime.Goexit}
	inEachSetting(t, true, func(t *testing.T, s setting) {
		for _, where := range []string{"source", "first", "second", "body", "cleanup"} {
			for want, fail := range fails {
				var (
					running  occupancy
					seen     []int
					inside   any
					how      any
					returned bool
				)
				at := func(place string, x int) {
					defer running.enter()()
					if place == where && x >= 20 {
						fail()
					}
				}
				stage := func(place string) func(*forkjoin.Task, int) (int, error) {
					return func(_ *forkjoin.Task, x int) (int, error) { at(place, x); return x, nil }
				}
				in := func(yield func(int, error) bool) {
					defer func() { returned = true }()
					for i := 0; ; i++ {
						if at("source", i); !yield(i, nil) {
							at("cleanup", 20)
							return
						}
					}
				}
				run := func(t *testing.T) {
					s.enter(t, func(task *forkjoin.Task) {
						defer func() {
							if inside = recover(); inside != nil {
								panic(inside)
							}
						}()
						first := parfor.Stream(task, in, stage("first"), parfor.Limit(4))
						for x := range faultless(t, parfor.Stream(task, first, stage("second"), parfor.Limit(4))) {
							if at("body", x); x == 20 {
								break
							}
							seen = append(seen, x)
						}
					})
				}
				// With a real clock, a source that is starved of CPU would pass for stuck.
				synctest.Test(t, func(t *testing.T) {
					how = ending(func() { run(t) })
					assert.True(t, returned, where)
				})
				assert.Equal(t, firstNaturals(20), seen, where)
				assert.Zero(t, running.now.Load(), where)
				if want == "Goexit" {
					assert.Equal(t, want, how, where)
					continue
				}
				ofFunction := where == "first" || where == "second"
				if s.name != "nil" || !ofFunction {
					assert.Equal(t, want, inside, where)
				}
				if s.name != "nil" || ofFunction {
					require.IsType(t, new(forkjoin.PanicError), how, where)
					assert.Equal(t, want, how.(*forkjoin.PanicError).Value, where)
				}
			}
		}
	})
}

func panicsAtThree(_ *forkjoin.Task, x int) (int, error) {
	if x == 3 {
		panic("boom")
	}
	return x, nil
}

func TestStreamKeepsThePanicsStack(t *testing.T) {
	inEachSetting(t, true, func(t *testing.T, s setting) {
		how := ending(func() {
			s.enter(t, func(task *forkjoin.Task) {
				drain(parfor.Stream(task, parfor.Stream(task, naturals(9), panicsAtThree), unchanged, parfor.Unordered()))
			})
		})
		require.IsType(t, new(forkjoin.PanicError), how)
		assert.Contains(t, string(how.(*forkjoin.PanicError).Stack), "panicsAtThree")
	})
}

func panickingSource(func(int, error) bool) { panic("boom") }

func TestACrashInAStreamsSourceShowsWhereItWas(t *testing.T) {
	const crash = "PARFOR_TEST_CRASH"
	if os.Getenv(crash) != "" {
		drain(parfor.Stream(nil, parfor.Stream(nil, panickingSource, unchanged), unchanged))
	}
	if testing.Short() {
		t.Skip("starts a process")
	}
	child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), crash+"=1")
	report, err := child.CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(report), "panic: boom")
	assert.Contains(t, string(report), "panickingSource")
}

func TestStreamDropsWhatSerialCodeWouldNotReach(t *testing.T) {
	inParallel(t, func(t *testing.T, task *forkjoin.Task) {
		failing := make(chan struct{})
		assert.NotPanics(t, func() {
			for range faultless(t, parfor.Stream(task, naturals(2), func(_ *forkjoin.Task, x int) (int, error) {
				if x == 1 {
					close(failing)
					panic("too late")
				}
				return x, nil
			})) {
				arrive(t, failing, "the second element")
				break
			}
		})
	})
}

func TestLeavingAStreamCancelsEveryStage(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	inParallel(t, func(t *testing.T, task *forkjoin.Task) {
		var running occupancy
		all := pooltest.NewMeeting(t, 3)
		hangAt := func(at int) func(*forkjoin.Task, int) (int, error) {
			return func(task *forkjoin.Task, x int) (int, error) {
				if x == at {
					defer running.enter()()
					task.Block(func() { all.Attend(); arrive(t, task.Context().Done(), "the end of the context") })
				}
				return x, nil
			}
		}
		for range faultless(t, parfor.Stream(task, evens(parfor.Stream(task, naturals(-1), hangAt(5))), hangAt(2))) {
			all.Attend()
			break
		}
		assert.Zero(t, running.now.Load())
	})
}

func TestStreamsErrorIsTheCause(t *testing.T) {
	inParallel(t, func(t *testing.T, task *forkjoin.Task) {
		both := pooltest.NewMeeting(t, 2)
		var cause error
		_, errs := drain(parfor.Stream(task, naturals(2), func(task *forkjoin.Task, x int) (int, error) {
			if task.Block(both.Attend); x == 0 {
				return 0, errItem
			}
			arrive(t, task.Context().Done(), "the end of the context")
			cause = context.Cause(task.Context())
			return 0, task.Err()
		}))
		assert.Equal(t, []error{errItem}, errs)
		assert.Equal(t, errItem, cause)
	})
}

// inBubble runs test on pools of several sizes, with a clock that moves only when
// every goroutine waits.
func inBubble(t *testing.T, test func(*testing.T, *forkjoin.Task)) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			forkjoin.Run(func(task *forkjoin.Task, _ int) int { test(t, task); return 0 }, 0, forkjoin.On(p))
		})
	})
}

func TestLeavingAStreamWaitsForItsSource(t *testing.T) {
	sources := map[string]func(task *forkjoin.Task, yield func(int, error) bool){
		"slow to clean up": func(_ *forkjoin.Task, yield func(int, error) bool) {
			naturals(-1)(yield)
			time.Sleep(time.Hour)
		},
		"about to yield": func(_ *forkjoin.Task, yield func(int, error) bool) {
			for yield(0, nil) {
				time.Sleep(5 * time.Millisecond)
			}
		},
		"in a call on the task": func(task *forkjoin.Task, yield func(int, error) bool) {
			for yield(0, nil) {
				parfor.For(task, 0, 2, func(int) { time.Sleep(time.Second) })
			}
		},
	}
	inBubble(t, func(t *testing.T, task *forkjoin.Task) {
		for name, source := range sources {
			for stages := 1; stages <= 3; stages++ {
				returned := false
				in := iter.Seq2[int, error](func(yield func(int, error) bool) { source(task, yield); returned = true })
				for range stages {
					in = evens(parfor.Stream(task, in, unchanged))
				}
				for range faultless(t, in) {
					break
				}
				assert.True(t, returned, "%s, %d stages", name, stages)
			}
		}
	})
}

func TestLeavingAStreamLeavesAStuckSourceBehind(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	inParallel(t, func(t *testing.T, task *forkjoin.Task) {
		stuck, returned := make(chan struct{}), make(chan struct{})
		in := func(yield func(int, error) bool) {
			defer close(returned)
			if yield(0, nil) {
				arrive(t, stuck, "the end of the loop")
				assert.False(t, yield(1, nil))
			}
		}
		for range faultless(t, parfor.Stream(task, evens(parfor.Stream(task, in, unchanged)), unchanged)) {
			break
		}
		assert.Equal(t, 45, sumBelow(task, 10))
		close(stuck)
		arrive(t, returned, "the source")
	})
}
