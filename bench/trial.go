package main

import (
	"slices"
	"time"
)

// A trial is one row of the modes kernels and loops: Filch against what it must
// not lose to.
type trial struct {
	entry
	subject contender
	rivals  []contender   // the subject is held to the quickest
	atMost  float64       // times that rival
	openMP  bool          // peers/openmp has the workload too
	sample  time.Duration // if not 0, the least that a sample lasts
}

// Samples are short and many, so that every contender meets the same noise.
const (
	trialSample = 4 * time.Millisecond
	trialRounds = 41
)

var (
	serialC = contender{name: "c", title: "C, serial", version: serial, peer: openMP}
	openMPC = contender{name: "openmp", title: "OpenMP", version: "parallel", peer: openMP, env: []string{"OMP_PROC_BIND=true"}}
)

// A verdict is the results of a trial.
type verdict struct {
	race
	subjects []*result // the subject, then its variants
	rivals   []*result
}

func (b *bench) try(t trial) (verdict, error) {
	subjects := b.withVariants(t.subject)
	field := slices.Concat(subjects, t.rivals)
	if t.openMP {
		field = append(field, serialC, openMPC)
	}
	own := *b
	own.sampleTime = max(b.sampleTime, t.sample)
	r, err := own.race(t.entry, field)
	if err != nil {
		return verdict{}, err
	}
	v := verdict{r, r.results[:len(subjects)], r.results[len(subjects):][:len(t.rivals)]}
	for _, res := range slices.Concat(v.subjects, v.rivals) {
		if res.skipped != "" {
			return v, skipError(t.entry, res)
		}
	}
	return v, nil
}

// best returns the quickest rival.
func (v verdict) best() *result {
	best := v.rivals[0]
	for _, res := range v.rivals {
		if res.wall() < best.wall() {
			best = res
		}
	}
	return best
}

// label names the row of one of the subjects.
func (v verdict) label(res *result) string { return v.name + res.name[len(v.subjects[0].name):] }

// openMPRatio is OpenMP's time over that of serial C. Compilers differ too much for
// a ratio to serial Go to say anything about the runtime.
func (v verdict) openMPRatio() string {
	if res := v.find(openMPC.name); res != nil {
		return res.relativeTo(v.find(serialC.name))
	}
	return unknown
}

// flagged marks a figure that misses its target.
func flagged(figure string, missed bool) string {
	if missed {
		return "missed: " + figure
	}
	return figure
}

// trialTable runs the chosen trials, and prints the rows that each gives.
func (b *bench) trialTable(title string, header []string, row func(trial, verdict, *result) []string) error {
	rows := [][]string{header}
	for _, t := range b.trials {
		v, err := b.try(t)
		if err != nil {
			return err
		}
		for _, res := range v.subjects {
			rows = append(rows, append([]string{v.label(res)}, row(t, v, res)...))
		}
	}
	if slices.ContainsFunc(b.trials, func(t trial) bool { return t.openMP }) {
		if openMP.program == "" {
			b.printf("OpenMP: skipped, install with `%s`.\n\n", openMP.install)
		} else {
			b.printf("%s.\n\n", openMP.versions)
		}
	}
	return b.table(title, rows)
}
