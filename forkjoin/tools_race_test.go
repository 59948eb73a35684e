//go:build race

package forkjoin_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
)

// useFromAnotherGoroutine has a second goroutine fork on t, and the owner soon
// after. A sleep keeps them from colliding, but orders nothing for the detector.
func useFromAnotherGoroutine(t *forkjoin.Task, fork func(*forkjoin.Task, chore, chore)) {
	done := make(chan struct{})
	go func() {
		fork(t, idleChore, idleChore)
		done <- struct{}{} // the detector soon forgets a goroutine that has ended
	}()
	time.Sleep(20 * time.Millisecond)
	fork(t, idleChore, idleChore)
	<-done
}

func TestToolsRaceDetectorReportsAForeignTask(t *testing.T) {
	if name := subprocessRole(); name != "" {
		fork := pairForks[name]
		if name == "Spawn" { // without the Do that pairForks puts around it
			fork = func(t *forkjoin.Task, a, _ chore) { spawnChore(t, a).Sync() }
		}
		runChore(pooltest.New(t, 2), func(task *forkjoin.Task) { useFromAnotherGoroutine(task, fork) })
		return
	}
	onDefaultDeques(t, func(t *testing.T, setting string) {
		for _, name := range []string{"Spawn", "Join", "Group", "For"} {
			output, ok := rerunAs(t, "TestToolsRaceDetectorReportsAForeignTask", name, setting, "GORACE=halt_on_error=1 atexit_sleep_ms=0")
			assert.False(t, ok, name)
			assert.Regexp(t, `(?s)DATA RACE.*useFromAnotherGoroutine`, output, name)
		}
	})
}
