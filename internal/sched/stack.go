package sched

import (
	"math/rand/v2"
	"runtime"

	"github.com/filch/filch/internal/sched/scope"
	"github.com/filch/filch/internal/xsync"
)

// A fork that is not a plain call takes several times the stack of one, and Go ends the
// process when a goroutine has a gigabyte. So a job that would go on a deep stack gets a
// new goroutine, which its spawner waits for.
//
// No Task knows all that lies below it, so the stack is measured: at one level in
// stackSample, picked at random so that no pattern of forks is missed. Direct calls make
// no level, so only maxDirect of them nest on one Task.
const deepFrames, stackSample, maxDirect = 1 << 15, 1 << 12, 1 << 15

func sampleDeep() bool { return rand.Uint32()%stackSample == 0 && stackIsDeep() }

func stackIsDeep() bool {
	var pc [1]uintptr
	return runtime.Callers(deepFrames, pc[:]) > 0
}

// needsNewStack reports whether t's next job should get a new goroutine.
func (t *Task) needsNewStack() bool {
	if w := t.entered(); w.deep {
		w.deep = false
		return stackIsDeep()
	}
	return sampleDeep()
}

// runOnNewStack is run on another goroutine.
func (t *Task) runOnNewStack(job *Job, s *scope.Scope, spawner *worker) {
	w := t.worker
	caller, returned, done := w.caller, false, xsync.NewEvent()
	w.caller = callerEntry{}
	xsync.Go(func() {
		defer done.Set()
		defer func() {
			if w.caller.remove(); t.comp.workers.Aborted() {
				_ = recover() // of misuse, which is raised again below
			}
		}()
		if r := t.comp.runner; r != nil && spawner == nil {
			r.Own(t)
		}
		t.run(job, s, spawner)
		returned = true
	})
	done.Wait()
	if w.caller = caller; t.comp.workers.Aborted() {
		panic(misusePanic)
	} else if !returned {
		runtime.Goexit()
	}
}
