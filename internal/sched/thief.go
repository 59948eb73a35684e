package sched

import (
	"context"
	"math/rand/v2"
	"runtime"
	"runtime/trace"

	"github.com/filch/filch/internal/osthread"
	"github.com/filch/filch/internal/tracefile"
	"github.com/filch/filch/internal/xsync"
)

// osYieldEvery is how often YieldAuto also yields to the kernel, which costs
// about as much as this many yields to Go's scheduler. With more workers than CPUs
// it does so every time, since a worker with work is then waiting for a CPU.
const osYieldEvery = 16

// A thief is a goroutine that looks for work: a helper, or a waiting task.
type thief struct {
	comp *computation
	runner
	below   *join // if not nil, it may run only what descends from this
	partial bool  // its last round could not look everywhere
	random  rand.PCG
	pinned  bool
	rounds  uint // failed ones, in all

	victim               *tracefile.Lane // of the last steal
	failedSteals, yields uint32
}

func (c *computation) newThief(below *join, by runner) thief {
	th := thief{comp: c, runner: by, below: below}
	seed := c.pool.set.Seed
	if seed == 0 {
		seed = rand.Uint64()
	}
	th.random.Seed(seed, uint64(by.worker.id))
	return th
}

// look makes one round of the victims, from a random one on. The last round
// before giving up a place is steps W1 and W2 of the package comment.
func (th *thief) look(last bool) *job {
	c := th.comp
	if last {
		c.wanted.Store(false)
	}
	th.victim = nil
	if th.below != nil {
		if job := c.takeFromInbox(th.below); job != nil {
			return job
		}
	}
	th.partial = false
	if seats := c.allSeats(); len(seats) > 0 {
		first := int(th.random.Uint64() % uint64(len(seats)))
		for n := range seats {
			victim := seats[(first+n)%len(seats)].task.Load()
			if victim == nil {
				continue
			}
			job, barred := th.visit(victim)
			if job != nil {
				return job
			}
			th.partial = th.partial || barred
		}
	}
	if th.below == nil {
		if job := c.takeFromInbox(nil); job != nil {
			return job
		}
	} else if th.partial = th.partial || c.inboxes.Load() > 0; last && th.partial {
		c.wanted.Store(true)
	}
	th.failedSteals++
	return nil
}

// visit tries to steal from victim, unless its jobs are barred to this thief.
func (th *thief) visit(victim *Task) (job *job, barred bool) {
	victim.visitors.Add(1)
	defer victim.visitors.Add(-1)
	if victim.seatedIn.Load() != th.comp {
		return nil, false
	}
	if th.below != nil && !victim.within.descends(th.below) {
		return nil, true
	}
	if job = victim.queue.steal(); job != nil {
		victim.stolen.Add(1)
		victim.stopInPlace()
		th.victim = victim.lane
		th.worker.steals.Add(1)
	}
	return job, false
}

// yield follows a failed round.
func (th *thief) yield() {
	how := th.comp.pool.set.Yield
	if how == YieldNone {
		return
	}
	th.yields++
	th.rounds++
	// A goroutine locked to its thread yields to Go by putting the thread to sleep.
	if how == YieldGo || how == YieldAuto && !th.pinned {
		xsync.Yield()
	}
	if how == YieldOS || how == YieldAuto && (th.pinned || th.rounds%osYieldEvery == 0 || int(th.comp.pool.size.Load()) > runtime.NumCPU()) {
		osthread.Yield()
	}
}

func (th *thief) flushCounts() {
	flush(&th.failedSteals, &th.worker.failedSteals)
	flush(&th.yields, &th.worker.yields)
}

// execute runs a job that the thief has taken. There may be more where it came
// from, so it first signals.
func (th *thief) execute(job *job) {
	th.flushCounts()
	th.comp.signal(job.join)
	th.comp.execute(job, th.runner, th)
}

// execute runs a job on a Task of its own. th is the thief that took it, if any.
func (c *computation) execute(job *job, by runner, th *thief) {
	j := job.join
	defer c.finish(j)
	if by.lane != nil {
		defer by.lane.Stolen(job.body.Func(), th.victim).End()
	}
	if trace.IsEnabled() {
		ctx := context.Background()
		if j.scope != nil {
			ctx = j.scope.ctx
		}
		defer trace.StartRegion(ctx, tracefile.FuncName(job.body.Func())).End()
	}
	t := c.newTask(j, by)
	defer t.release()
	t.pace.needed, t.helping = stolenStreak, th != nil && th.below == nil
	before := t.seq
	t.run(job)
	if !j.many {
		j.childless = t.seq == before+2 // the step that try takes
	}
}
