package forkjoin_test

import (
	"context"
	"fmt"
	"regexp"
	"runtime/pprof"
	"strconv"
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

// workInBubble has every worker of p sleep in fake time, and then use a channel
// that would be fatal to a goroutine from outside the bubble.
func workInBubble(t *testing.T, p *runtime.Pool) {
	synctest.Test(t, func(t *testing.T) {
		workers, start := p.Config().Workers, time.Now()
		slept := make(chan time.Duration, workers)
		runChore(p, func(task *forkjoin.Task) {
			onEveryWorker(t, p, task, func(_ *forkjoin.Task, i int) {
				time.Sleep(time.Duration(i+1) * time.Hour)
				slept <- time.Since(start)
			})
		})
		for i := range workers {
			assert.Equal(t, time.Duration(i+1)*time.Hour, <-slept)
		}
		assert.Equal(t, 610, forkjoin.Run(fib, 15, forkjoin.On(p)))
	})
}

func TestToolsBubblesAlternateWithRealTime(t *testing.T) {
	alternate := func(t *testing.T, p *runtime.Pool) {
		for range 3 {
			workInBubble(t, p)
			start := time.Now()
			finishChore(t, p, func(task *forkjoin.Task) {
				onEveryWorker(t, p, task, func(*forkjoin.Task, int) { assert.False(t, time.Now().Before(start)) })
			})
		}
	}
	pooltest.Deques(t, 1, alternate)
	t.Run("default", func(t *testing.T) { alternate(t, runtime.Default()) })
}

func TestToolsBubbleBesideAFullPool(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		defer blockEveryWorker(t, p)()
		workInBubble(t, p)
	})
}

func TestToolsBubbleWithNilTasks(t *testing.T) {
	for name, fork := range pairForks {
		fork(nil, idleChore, idleChore)
		synctest.Test(t, func(t *testing.T) {
			start, woke := time.Now(), make(chan struct{}, 2)
			nap := func(*forkjoin.Task) { time.Sleep(time.Hour); woke <- struct{}{} }
			fork(nil, nap, nap)
			parfor.For(nil, 0, 1000, func(int) {})
			assert.Len(t, woke, 2, name)
			assert.Contains(t, []time.Duration{time.Hour, 2 * time.Hour}, time.Since(start), name)
		})
	}
}

// holdForProfile is the function that labelsOfHeld looks for.
//
//go:noinline
func holdForProfile(arrived, release *pooltest.Meeting) {
	arrived.Attend()
	release.Attend()
}

// labelsOfHeld counts the goroutines in holdForProfile by their labels.
func labelsOfHeld(t *testing.T) map[string]int {
	var profile strings.Builder
	require.NoError(t, pprof.Lookup("goroutine").WriteTo(&profile, 1))
	header := regexp.MustCompile(`(?m)^(\d+) @.*\n(?:# labels: (.*))?`)
	counts := map[string]int{}
	for record := range strings.SplitSeq(profile.String(), "\n\n") {
		if strings.Contains(record, "holdForProfile") {
			match := header.FindStringSubmatch(record)
			n, err := strconv.Atoi(match[1])
			require.NoError(t, err)
			counts[match[2]] += n
		}
	}
	return counts
}

func TestToolsStolenWorkCarriesItsCallersLabels(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		workers := p.Config().Workers
		finishEarlier := func() {}
		for _, caller := range []string{"first", "second", ""} {
			started := make(chan struct{})
			arrived, release := pooltest.NewMeeting(t, workers+1), pooltest.NewMeeting(t, workers+1)
			want := ""
			if caller != "" {
				want = fmt.Sprintf(`{"caller":%q}`, caller)
			}
			wait := inBackground(t, func() {
				if caller != "" {
					pprof.SetGoroutineLabels(pprof.WithLabels(context.Background(), pprof.Labels("caller", caller)))
				}
				runChore(p, func(task *forkjoin.Task) {
					for range workers - 1 {
						spawnChore(task, func(*forkjoin.Task) { holdForProfile(arrived, release) })
					}
					close(started)
					holdForProfile(arrived, release)
				})
			})
			// The places pass straight from the earlier caller to this one.
			<-started
			finishEarlier()
			arrived.Attend()
			assert.Equal(t, map[string]int{want: workers}, labelsOfHeld(t))
			finishEarlier = func() {
				release.Attend()
				assert.True(t, wait().returned)
			}
		}
		finishEarlier()
	})
}
