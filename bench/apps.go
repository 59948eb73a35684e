package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/filch/filch/forkjoin"
)

// The applications follow the Problem Based Benchmark Suite of Shun and others.
// Each is written twice: in plain Go, and as a user of Filch would, with no cutoff
// that the plain version lacks.
var applications = []entry{
	{name: "app-words", title: "word counts, 100 MB", problem: problem{kind: wordsKind, size: 1e8}, only: twins},
	{name: "app-bfs", title: "breadth-first search, 2²⁴ edges", problem: problem{kind: bfsKind, size: 20}, only: twins},
	{name: "app-kdtree", title: "k-d tree and neighbours, 10⁶ points", problem: problem{kind: kdTreeKind, size: 1e6}, only: twins},
	{name: "app-hull", title: "convex hull, 10⁷ points", problem: problem{kind: hullKind, size: 1e7}, only: twins},
	{name: "app-walks", title: "Monte Carlo, 10⁶ walks", problem: problem{kind: walksKind, size: 1e6}, only: twins},
}

var tinyApplications = []entry{
	{name: "tiny-words", title: "word counts, 200 kB", problem: problem{kind: wordsKind, size: 2e5}},
	{name: "tiny-bfs", title: "breadth-first search, 2¹⁶ edges", problem: problem{kind: bfsKind, size: 12}},
	{name: "tiny-kdtree", title: "k-d tree and neighbours, 10⁴ points", problem: problem{kind: kdTreeKind, size: 1e4}},
	{name: "tiny-hull", title: "convex hull, 10⁵ points", problem: problem{kind: hullKind, size: 1e5}},
	{name: "tiny-walks", title: "Monte Carlo, 10³ walks", problem: problem{kind: walksKind, size: 1e3}},
}

func init() {
	kinds = append(kinds, wordsKind, bfsKind, kdTreeKind, hullKind, walksKind)
	tiny = append(tiny, tinyApplications...)
	catalogue = slices.Concat(catalogue, applications, tinyApplications)
	modes = append(modes, mode{name: "apps", help: "five applications against their serial twins", run: (*bench).apps, workloads: "app-*"})
}

const twins = serial + "," + filch

// appKind makes a workload of a program's two versions. Neither may change its
// input, and the digest of the output is not timed.
func appKind[In, Out any](name string, input func(size int) In, plain func(In) Out, parallel func(*forkjoin.Task, In) Out, digest func(Out) uint64) *kind {
	type data struct {
		in  In
		out Out
	}
	return &kind{
		name: name,
		form: "parfor",
		once: true,
		setup: func(j *job) {
			d := &data{in: input(j.size)}
			j.input = d
			j.reset = func() {
				*d = data{in: d.in}
				runtime.GC() // so that a call reuses the memory of the one before
			}
			j.answer = func(uint64, func() uint64) uint64 { return digest(d.out) }
		},
		versions: map[string]version{
			serial: inPlace(func(_ *forkjoin.Task, d *data, _ int) { d.out = plain(d.in) }),
			filch:  inPlace(func(t *forkjoin.Task, d *data, _ int) { d.out = parallel(t, d.in) }),
		},
	}
}

// apps races each workload against its serial twin, and profiles it.
func (b *bench) apps() error {
	b.printf("Parallelism is work over span, from the profile with the shortest span. " +
		"The garbage collector runs before each call, and never during a profile.\n\n")
	rows := [][]string{{"Application", "Serial Go", "Filch", "Spread", "Speed-up", "Parallelism"}}
	for _, e := range b.entries {
		r, err := b.race(e, []contender{named(serial), named(filch)})
		if err != nil {
			return err
		}
		plain, parallel := r.find(serial), r.find(filch)
		if plain == nil {
			return fmt.Errorf("%s: the serial version passed a limit", e.name)
		}
		p, err := b.profileUndisturbed(e)
		if err != nil {
			return err
		}
		rows = append(rows, []string{
			e.title, formatSeconds(plain.wall()), formatSeconds(parallel.wall()), parallel.spread(),
			plain.relativeTo(parallel), formatNumber(p.Parallelism()),
		})
	}
	return b.table("Applications", rows)
}

func (b *bench) profileUndisturbed(e entry) (forkjoin.Profile, error) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	// A span of a millisecond or two is easily doubled by one pause of the machine.
	patient := *b
	patient.rounds *= 4
	return patient.profile(e)
}
