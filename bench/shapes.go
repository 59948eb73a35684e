package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/filch/filch/forkjoin"
)

// A shape is one way to write the work of forms.go.
type shape struct {
	title  string
	run    version
	atMost float64 // times two goroutines, with leaves of 200 ns
	twin   version // if set, the same with goroutines, whose time is the target instead
}

func (s shape) twinTitle() string { return s.title + ", the same with goroutines" }

var shapes = []shape{
	{"Spawn", onLeaves(bySpawn), 1.1, nil},
	{"Join", onLeaves(byJoin), 1.1, nil},
	{"JoinErr", onLeaves(func(t *forkjoin.Task, p part) error { _, err := byJoinErr(t, p); return err }), 1.1, nil},
	{"Each", onLeaves(noResult(byEach)), 1.1, nil},
	{"Spawn in a loop", onLeaves(noResult(bySpawnInLoop)), 1.25, nil},
	{"nested For", onLeaves(noResult(byNestedFor)), 1.25, nil},
	{"Do", onLeaves(noResult(byDo)), 2.2, nil},
	{"For of two", onLeaves(noResult(byForOfTwo)), 2.2, nil},
	{"Group", onLeaves(byGroup), 0, withoutFilch(byErrgroup)},
	{"flat Spawn", onLeaves(byFlatSpawn), 0, withoutFilch(byFlatGoroutines)},
	{"flat Group", onLeaves(byFlatGroup), 0, withoutFilch(byFlatErrgroup)},
}

const (
	// coarseAtMost is the target of every shape with leaves of coarseLeaf or more.
	coarseLeaf, coarseAtMost = 20_000, 1.1
	// A small computation may take smallRatio times its serial time, plus smallExtra.
	smallRatio, smallExtra = 1.1, 2.5e-6
	// A round of a leaf takes about 1.5 ns.
	roundsPerMicrosecond = 650

	pacedSerial, pacedJoin = "paced serial", "paced Join"
)

// In leavesKind the size is the number of leaves, and the cutoff the rounds in each.
var leavesKind = &kind{
	name: "leaves",
	setup: func(j *job) {
		l := &leaves{make([]uint64, j.size), j.cutoff}
		j.input, j.reset = l, func() { clear(l.out) }
		j.answer = func(uint64, func() uint64) uint64 { return digest(l.out, func(x uint64) uint64 { return x }) }
	},
	versions: leavesVersions(),
}

func leavesVersions() map[string]version {
	loop := func(_ *forkjoin.Task, j *job) uint64 { byLoop(nil, allLeaves(j)); return 0 }
	paced := func(run version) version {
		return func(t *forkjoin.Task, j *job) uint64 {
			time.Sleep(time.Millisecond)
			return run(t, j)
		}
	}
	versions := map[string]version{
		serial: loop, pacedSerial: paced(loop), pacedJoin: paced(onLeaves(byJoin)),
		tuned: func(_ *forkjoin.Task, j *job) uint64 { byTwoGoroutines(nil, allLeaves(j)); return 0 },
	}
	for _, s := range shapes {
		if versions[s.title] = s.run; s.twin != nil {
			versions[s.twinTitle()] = s.twin
		}
	}
	return versions
}

func allLeaves(j *job) part { return part{j.input.(*leaves), 0, j.size} }

// onLeaves ignores the result, since the answer is a digest of what the leaves wrote.
func onLeaves[R any](fn func(*forkjoin.Task, part) R) version {
	return func(_ *forkjoin.Task, j *job) uint64 {
		forkjoin.Run(fn, allLeaves(j))
		return 0
	}
}

func withoutFilch[R any](fn func(part) R) version {
	return func(_ *forkjoin.Task, j *job) uint64 {
		fn(allLeaves(j))
		return 0
	}
}

func noResult(fn func(*forkjoin.Task, part)) func(*forkjoin.Task, part) struct{} {
	return func(t *forkjoin.Task, p part) (none struct{}) { fn(t, p); return none }
}

func roundsOf(nanoseconds int) int { return nanoseconds * roundsPerMicrosecond / 1000 }

func leavesEntry(name string, count, nanoseconds int) entry {
	title := fmt.Sprint(count, " × ", formatSeconds(float64(nanoseconds)/1e9))
	return entry{name: name, title: title, problem: problem{leavesKind, "", count, roundsOf(nanoseconds)}}
}

var leavesEntries = []entry{
	leavesEntry("shapes-20ns", 1<<17, 20), leavesEntry("shapes-200ns", 1<<17, 200),
	leavesEntry("shapes-2us", 1<<16, 2000), leavesEntry("shapes-20us", 1<<13, 20000),
	leavesEntry("small-8", 8, 200), leavesEntry("small-64", 64, 200), leavesEntry("small-512", 512, 200),
}

func writtenAs(version string) contender {
	return contender{name: version, title: version, version: version}
}

func (b *bench) needLeaves() error {
	if slices.ContainsFunc(b.entries, func(e entry) bool { return e.kind != leavesKind }) {
		return usageError{"this mode takes the workloads shapes-* and small-*"}
	}
	return nil
}

// shapes races every shape against two goroutines with half the leaves each.
func (b *bench) shapes() error {
	if err := b.needLeaves(); err != nil {
		return err
	}
	field, targets := []contender{named("tuned"), named("serial")}, map[string]shape{}
	for _, s := range shapes {
		field, targets[s.title] = append(field, writtenAs(s.title)), s
		if s.twin != nil {
			field = append(field, writtenAs(s.twinTitle()))
		}
	}
	for _, name := range []string{"rayon", "tbb"} {
		for _, form := range []string{"nested", "flat"} {
			c := named(name).variant(map[string]string{"nested": "nested loop", "flat": "flat group"}[form])
			c.version = form
			field = append(field, c)
		}
	}
	if b.contenders != "" {
		chosen, err := choose("contender", b.contenders, field[1:], func(c contender) string { return c.name })
		if err != nil {
			return err
		}
		field = append(field[:1], chosen...)
	}
	rows := [][]string{{"Written as"}}
	for _, c := range field[1:] {
		rows = append(rows, []string{c.title})
	}
	rows = append(rows, []string{"two goroutines, time"})
	for _, e := range b.entries {
		r, err := b.race(e, field)
		if err != nil {
			return err
		}
		base := r.results[0]
		rows[0] = append(rows[0], e.title)
		rows[len(rows)-1] = append(rows[len(rows)-1], formatSeconds(base.wall()))
		for i, res := range r.results[1:] {
			cell, atMost := unknown, targets[res.name].atMost
			if res.skipped == "" {
				cell = res.relativeTo(base)
			}
			if twin := r.find(targets[res.name].twinTitle()); twin != nil {
				atMost = twin.wall() / base.wall()
			}
			if atMost > 0 && e.cutoff >= roundsOf(coarseLeaf) {
				atMost = coarseAtMost
			}
			if atMost > 0 && e.cutoff >= roundsOf(200) && res.wall() > atMost*base.wall() {
				cell += fmt.Sprintf(" (target %.3g)", atMost)
			}
			rows[i+1] = append(rows[i+1], cell)
		}
	}
	return b.table("Time ÷ that of two goroutines with half the leaves each", rows)
}

// small measures computations that are entered again and again: back to back, and
// after a sleep of a millisecond.
func (b *bench) small() error {
	if err := b.needLeaves(); err != nil {
		return err
	}
	rows := [][]string{{"Leaves", "Serial", "Join", "Target", "CPU with sleep, serial", "CPU with sleep, Join"}}
	for _, e := range b.entries {
		r, err := b.race(e, []contender{named("serial"), writtenAs("Join"), writtenAs(pacedSerial), writtenAs(pacedJoin)})
		if err != nil {
			return err
		}
		row := []string{e.title}
		for _, seconds := range []float64{
			r.results[0].wall(), r.results[1].wall(), smallRatio*r.results[0].wall() + smallExtra, r.results[2].cpu(), r.results[3].cpu(),
		} {
			row = append(row, formatSeconds(seconds))
		}
		rows = append(rows, row)
	}
	return b.table("Small computations", rows)
}
