package forkjoin_test

import (
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// leaves stands for the calls of leaf from lo up to hi, a power of two of them.
type leaves struct {
	lo, hi int
	leaf   func(int)
}

// halving makes a recursion of a way to fork two halves.
func halving(fork func(t *forkjoin.Task, self func(*forkjoin.Task, leaves), a, b leaves)) func(*forkjoin.Task, leaves) {
	var self func(*forkjoin.Task, leaves)
	self = func(t *forkjoin.Task, l leaves) {
		if mid := (l.lo + l.hi) / 2; mid == l.lo {
			l.leaf(l.lo)
		} else {
			fork(t, self, leaves{l.lo, mid, l.leaf}, leaves{mid, l.hi, l.leaf})
		}
	}
	return self
}

type half = func(*forkjoin.Task, leaves)

var bySpawn = halving(func(t *forkjoin.Task, self half, a, b leaves) {
	f := spawnChore(t, func(t *forkjoin.Task) { self(t, a) })
	self(t, b)
	f.Sync()
})

// shapes lists the ways to write the same work.
var shapes = map[string]half{
	"Spawn": bySpawn,
	"Join": halving(func(t *forkjoin.Task, self half, a, b leaves) {
		forkjoin.Join(t, func(t *forkjoin.Task, l leaves) int { self(t, l); return 0 }, a, b)
	}),
	"JoinErr": halving(func(t *forkjoin.Task, self half, a, b leaves) {
		_, _, _ = forkjoin.JoinErr(t, func(t *forkjoin.Task, l leaves) (int, error) { self(t, l); return 0, nil }, a, b)
	}),
	"Each": halving(func(t *forkjoin.Task, self half, a, b leaves) { forkjoin.Each(t, self, a, b) }),
	"Do": halving(func(t *forkjoin.Task, self half, a, b leaves) {
		forkjoin.Do(t, func(t *forkjoin.Task) { self(t, a) }, func(t *forkjoin.Task) { self(t, b) })
	}),
	"Do on the outer task": halving(func(t *forkjoin.Task, self half, a, b leaves) {
		forkjoin.Do(t, func(*forkjoin.Task) { self(t, a) }, func(*forkjoin.Task) { self(t, b) })
	}),
	"For of two": halving(func(t *forkjoin.Task, self half, a, b leaves) {
		parfor.For(t, 0, 2, func(i int) { self(t, [...]leaves{a, b}[i]) })
	}),
	"Group": halving(func(t *forkjoin.Task, self half, a, b leaves) {
		var g forkjoin.Group
		g.Spawn(t, groupChore(func(t *forkjoin.Task) { self(t, a) }))
		self(t, b)
		_ = g.Sync(t)
	}),
	"For": func(t *forkjoin.Task, l leaves) { parfor.For(t, 0, l.hi, l.leaf) },
	"ForTask": func(t *forkjoin.Task, l leaves) {
		_ = parfor.ForTask(t, 0, l.hi, func(_ *forkjoin.Task, i int) error { l.leaf(i); return nil })
	},
	"Spawn in a loop": func(t *forkjoin.Task, l leaves) {
		parfor.For(t, 0, l.hi/16, func(i int) { bySpawn(t, leaves{16 * i, 16*i + 16, l.leaf}) })
	},
	"nested For": func(t *forkjoin.Task, l leaves) {
		parfor.For(t, 0, l.hi/16, func(i int) { parfor.For(t, 16*i, 16*i+16, l.leaf) })
	},
	"flat Each": func(t *forkjoin.Task, l leaves) {
		indices := make([]int, l.hi)
		for i := range indices {
			indices[i] = i
		}
		forkjoin.Each(t, func(_ *forkjoin.Task, i int) { l.leaf(i) }, indices...)
	},
	"flat Spawn": func(t *forkjoin.Task, l leaves) {
		futures := make([]forkjoin.Future[int, int], l.hi)
		for i := range futures {
			futures[i] = forkjoin.Spawn(t, func(_ *forkjoin.Task, i int) int { l.leaf(i); return 0 }, i)
		}
		for _, f := range futures {
			f.Sync()
		}
	},
	"flat Group": func(t *forkjoin.Task, l leaves) {
		var g forkjoin.Group
		for i := range l.hi {
			g.Spawn(t, groupChore(func(*forkjoin.Task) { l.leaf(i) }))
		}
		_ = g.Sync(t)
	},
}

// Fake time passes only while every worker sleeps, so it counts exactly how many
// heavy leaves ran one after another.
func TestWorkThatTurnsHeavyLosesOneTasksTime(t *testing.T) {
	const count, heavy = 1 << 13, 16
	for name, shape := range shapes {
		for _, first := range []int{0, count/4 + 3*heavy, count/2 - heavy, count - heavy} {
			t.Run(fmt.Sprint(name, "/from ", first), func(t *testing.T) {
				p := pooltest.New(t, 2)
				inBubble(t, func() {
					var ran atomic.Int32
					start := time.Now()
					do(p, func(task *forkjoin.Task) {
						shape(task, leaves{0, count, func(i int) {
							if ran.Add(1); first <= i && i < first+heavy {
								time.Sleep(time.Second)
							}
						}})
					})
					assert.EqualValues(t, count, ran.Load())
					assert.LessOrEqual(t, time.Since(start), (heavy/2+1)*time.Second)
				})
			})
		}
	}
}

func TestRareHeavyChildrenAmongEmptyOnesAreShared(t *testing.T) {
	const heavy, every = 32, 512
	for _, name := range []string{"flat Spawn", "flat Each", "flat Group"} {
		p := pooltest.New(t, 2)
		inBubble(t, func() {
			start := time.Now()
			do(p, func(task *forkjoin.Task) {
				shapes[name](task, leaves{0, heavy * every, func(i int) {
					if i%every == every-1 {
						time.Sleep(time.Second)
					}
				}})
			})
			assert.LessOrEqual(t, time.Since(start), (heavy/2+2)*time.Second, name)
		})
	}
}

// The caller is held up in its first leaf, so only the alarm can bring a helper.
func TestTheFirstLargeCallAfterTinyOnesIsShared(t *testing.T) {
	for name, shape := range shapes {
		t.Run(name, func(t *testing.T) {
			pooltest.Sizes(t, 2, func(t *testing.T, p *runtime.Pool) {
				const count = 32
				run := func(leaf func(int)) { do(p, func(task *forkjoin.Task) { shape(task, leaves{0, count, leaf}) }) }
				for range pooltest.Sized(1000, 100) {
					run(func(int) {})
				}
				var started atomic.Int32
				m := pooltest.NewMeeting(t, 2)
				run(func(int) {
					if started.Add(1) <= 2 {
						m.Attend()
					}
				})
				assert.EqualValues(t, count, started.Load())
			})
		})
	}
}

func TestNoComputationStarves(t *testing.T) {
	for name, endless := range map[string]func(t *forkjoin.Task, stop *atomic.Bool){
		"beside a loop": func(t *forkjoin.Task, stop *atomic.Bool) {
			_ = parfor.ForErr(t, 0, 1<<30, func(int) error {
				if fibSerial(15) > 0 && stop.Load() {
					return assert.AnError
				}
				return nil
			})
		},
		"beside a recursion": func(t *forkjoin.Task, stop *atomic.Bool) {
			var recur func(*forkjoin.Task, int)
			recur = func(t *forkjoin.Task, depth int) {
				if depth > 0 && !stop.Load() {
					forkjoin.Each(t, recur, depth-1, depth-1)
				}
			}
			recur(t, 60)
		},
	} {
		t.Run(name, func(t *testing.T) {
			pooltest.Sizes(t, 2, func(t *testing.T, p *runtime.Pool) {
				var stop atomic.Bool
				wait := inBackground(t, func() { do(p, func(task *forkjoin.Task) { endless(task, &stop) }) })
				for p.Stats().Steals < uint64(p.Config().Workers-1) {
					time.Sleep(time.Millisecond)
				}
				for range 3 {
					do(p, func(task *forkjoin.Task) {
						m := pooltest.NewMeeting(t, 2)
						forkjoin.Spawn(task, invoke, func(*forkjoin.Task) { m.Attend() })
						m.Attend()
					})
				}
				stop.Store(true)
				wait()
			})
		})
	}
}
