package main

import "slices"

// larger pairs a workload with one of roughly ten times its work.
var larger = map[string]string{
	"fib":        "fib-40",
	"nqueens":    "nqueens-14",
	"skynet":     "skynet-1e8",
	"tree-cut":   "tree",
	"matmul-512": "matmul",
	"uts-t3":     "uts-t3l",
	"sort-1e6":   "sort-random",
	"loop-1e6":   "loop-1e7",
	"tiny-fib":   "fib-cut",
}

// scale shows how time and memory grow with the problem. The serial time stands for the work.
func (b *bench) scale() error {
	field := []contender{named("serial"), named("filch")}
	rows := [][]string{{"Workload", "Serial", "Filch", "Spread", "Growth, serial", "Growth, Filch", "Memory, serial", "Memory, Filch"}}
	for _, e := range b.entries {
		i := slices.IndexFunc(catalogue, func(big entry) bool { return big.name == larger[e.name] })
		if i < 0 {
			return usageError{"workload " + e.name + " has no larger size"}
		}
		var smaller race
		for _, e := range []entry{e, catalogue[i]} {
			r, err := b.race(e, field)
			if err != nil {
				return err
			}
			plain, forked := r.find("serial"), r.find("filch")
			if plain == nil {
				rows = append(rows, []string{e.title + ": skipped, " + r.results[0].skipped})
				continue
			}
			rows = append(rows, []string{
				e.title, formatSeconds(plain.wall()), formatSeconds(forked.wall()), forked.spread(),
				plain.relativeTo(smaller.find("serial")), forked.relativeTo(smaller.find("filch")),
				formatBytes(plain.memory), formatBytes(forked.memory),
			})
			smaller = r
		}
	}
	return b.table("Growth with the problem", rows)
}

// steals shows how rarely a fork touches anything that workers share.
func (b *bench) steals() error {
	b.printf("Counts per fork, from Pool.Stats. Each worker has a thread of its own (GOMAXPROCS); " +
		"where there are more workers than processors they take turns, and would steal more if they all ran at once.\n\n")
	var field []contender
	for _, workers := range []int{2, 16, 64} {
		field = append(field, named("filch").withWorkers(workers))
	}
	rows := [][]string{{"Workload", "Forks", "Median", "Published", "Steals", "Failed steals", "Parks"}}
	for _, e := range b.entries {
		if e.kind.forks == nil {
			return usageError{"workload " + e.name + " has no fixed number of forks"}
		}
		r, err := b.race(e, field)
		if err != nil {
			return err
		}
		forks := e.kind.forks(e.problem)
		for _, res := range r.results {
			perFork := func(count func(reply) float64) string { return formatNumber(res.median(count) / forks) }
			rows = append(rows, []string{
				e.title + ": " + res.titleFor(nil), formatNumber(forks), formatSeconds(res.wall()),
				perFork(func(r reply) float64 { return r.Published }),
				perFork(func(r reply) float64 { return r.Steals }),
				perFork(func(r reply) float64 { return r.Failed }),
				perFork(func(r reply) float64 { return r.Parks }),
			})
		}
	}
	return b.table("Sharing per fork", rows)
}
