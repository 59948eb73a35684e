package main

import (
	"fmt"

	"github.com/filch/filch/forkjoin"
)

// predict profiles the workloads in this process.
func (b *bench) predict() error {
	b.printf("The speed-ups are predictions from work and span, not measurements. " +
		"Any pause adds to the span, so each row is the profile with the shortest.\n\n")
	rows := [][]string{{"Workload", "Forks", "Work", "Span", "Span with steals", "Parallelism", "Predicted, 2 cores", "Predicted, 64 cores"}}
	for _, e := range b.entries {
		p, err := b.profile(e)
		if err != nil {
			return err
		}
		speedup := func(cores int) string {
			low, high := p.Speedup(cores)
			return fmt.Sprintf("%.1f to %.1f", low, high)
		}
		rows = append(rows, []string{
			e.title, fmt.Sprint(p.Forks), formatSeconds(p.Work.Seconds()), formatSeconds(p.Span.Seconds()),
			formatSeconds(p.BurdenedSpan.Seconds()), formatNumber(p.Parallelism()), speedup(2), speedup(64),
		})
	}
	return b.table("Work and span", rows)
}

func (b *bench) profile(e entry) (best forkjoin.Profile, err error) {
	want, j, run := e.rightAnswer(), newJob(e.problem), e.kind.versions[filch]
	for round := range b.rounds {
		j.reset()
		result, p := forkjoin.Measure(run, j)
		if got := j.answer(result, func() uint64 { return run(nil, j) }); got != want {
			return p, fmt.Errorf("%s: wrong answer %d, want %d", e.name, got, want)
		}
		if round == 0 || p.Span < best.Span {
			best = p
		}
	}
	return best, nil
}
