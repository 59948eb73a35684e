package main

import (
	"fmt"
	"runtime"
)

// shared measures Filch where it does not have the machine to itself, once for
// each setting. Arora, Blumofe and Plaxton ("Thread Scheduling for
// Multiprogrammed Multiprocessors") claim a time close to the work divided by
// the number of processors actually received, whatever the number of workers.
func (b *bench) shared() error {
	b.printf("The work is the CPU time of one worker on an idle machine. The share is the CPU time received " +
		"divided by the time taken, in processors. Each worker has a thread of its own (GOMAXPROCS).\n\n")
	cores := runtime.GOMAXPROCS(0)
	var situations []contender
	for _, workers := range []int{cores, 8 * cores} {
		alone := named("filch").withWorkers(workers)
		beside, twice := alone.variant(fmt.Sprint("beside ", cores, " busy processes")), alone.variant("two copies")
		beside.busy, twice.twice = cores, true
		situations = append(situations, alone, beside, twice)
	}
	field := []contender{named("filch-1")}
	for _, setting := range b.settings {
		for _, c := range situations {
			field = append(field, c.variant(setting, setting))
		}
	}

	for _, e := range b.entries {
		r, err := b.race(e, field)
		if err != nil {
			return err
		}
		work := r.results[0].cpu()
		rows := [][]string{{"Situation", "Median", "Spread", fmt.Sprint("÷ ", cores, " workers alone"), "Share", "Time ÷ (work ÷ share)"}}
		for i, res := range r.results[1:] {
			alone := r.results[1+i-i%len(situations)]
			rows = append(rows, []string{
				res.titleFor(nil), formatSeconds(res.wall()), res.spread(), res.relativeTo(alone),
				formatRatio(res.cpu(), res.wall()), formatRatio(res.cpu(), work),
			})
		}
		if err := b.table(fmt.Sprintf("%s: %s of work", e.title, formatSeconds(work)), rows); err != nil {
			return err
		}
	}
	return nil
}
