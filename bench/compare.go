package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
)

// compare is the main mode: every contender on every workload.
func (b *bench) compare() error {
	var races []race
	for _, e := range b.entries {
		field, err := b.field(e)
		if err != nil {
			return err
		}
		r, err := b.race(e, field)
		if err != nil {
			return err
		}
		if len(r.results) == 0 {
			continue
		}
		races = append(races, r)
		if err := b.raceTable(r); err != nil {
			return err
		}
	}
	if len(races) == 0 {
		return usageError{"none of these contenders has a version of these workloads"}
	}
	if err := b.summary(races); err != nil {
		return err
	}
	if err := b.targetTable(races); err != nil {
		return err
	}
	for _, p := range []*peer{rayon, tbb} {
		if p.versions != "" {
			b.printf("%s.\n", p.versions)
		}
	}
	if b.chartFile == "" {
		return nil
	}
	return os.WriteFile(b.chartFile, chart(races, machine()), 0o644)
}

// field returns the chosen contenders, each of Filch's followed by its variants.
func (b *bench) field(e entry) ([]contender, error) {
	chosen, err := choose("contender", cmp.Or(b.contenders, e.only, "*"), contenders, func(c contender) string { return c.name })
	var field []contender
	for _, c := range chosen {
		if c.isFilch() {
			field = append(field, b.withVariants(c)...)
		} else {
			field = append(field, c)
		}
	}
	return field, err
}

// withVariants returns c, and then c as -sweep and -against vary it.
func (b *bench) withVariants(c contender) []contender {
	all := []contender{c}
	for _, setting := range b.settings {
		all = append(all, c.variant(setting, setting))
	}
	if b.against != "" {
		other := c.variant("other build")
		other.program = b.against
		all = append(all, other)
	}
	return all
}

func (b *bench) raceTable(r race) error {
	rows := [][]string{{"Contender", "Median", "Spread", "÷ serial Go", "÷ own serial", "CPU time", "Peak memory"}}
	for _, res := range r.results {
		if res.skipped != "" {
			rows = append(rows, []string{res.titleFor(r.kind) + ": skipped, " + res.skipped})
			continue
		}
		title := res.titleFor(r.kind)
		if res.slow {
			title += fmt.Sprintf(" (%d samples)", len(res.samples))
		}
		own := map[*peer]string{nil: "serial", rayon: "rust", tbb: "cpp"}[res.peer]
		rows = append(rows, []string{
			title, formatSeconds(res.wall()), res.spread(),
			res.relativeTo(r.find("serial")), res.relativeTo(r.find(own)),
			formatSeconds(res.cpu()), formatBytes(res.memory),
		})
	}
	return b.table(r.title, rows)
}

// summary has a row for each workload, and a column for each of the main contenders that ran.
func (b *bench) summary(races []race) error {
	if len(races) < 2 {
		return nil
	}
	rows := [][]string{{"Workload"}}
	for _, r := range races {
		rows = append(rows, []string{r.title})
	}
	for _, name := range []string{"serial", "filch-1", "filch", "join", "naive", "tuned", "rust", "rayon", "cpp", "tbb"} {
		if !slices.ContainsFunc(races, func(r race) bool { return r.find(name) != nil }) {
			continue
		}
		rows[0] = append(rows[0], named(name).titleFor(nil))
		for i, r := range races {
			cell := unknown
			if res := r.find(name); res != nil {
				cell = formatSeconds(res.wall())
			}
			rows[i+1] = append(rows[i+1], cell)
		}
	}
	return b.table("Median times", rows)
}

// A target bounds the ratio of two contenders' times on some workloads.
type target struct {
	contender, base string
	atMost          float64
	workloads       []string
}

var targets = []target{
	{"filch-1", "serial", 1.5, []string{"fib"}},
	{"join-1", "serial", 1.5, []string{"fib"}},
	{"eager-1", "serial", 14, []string{"fib"}},
	{"filch", "filch-1", 1 / 1.8, []string{"fib"}},
	{"filch", "serial", 1, []string{"fib", "skynet", "tree"}},
	{"filch", "serial", 1.05, []string{"nqueens"}},
	{"filch", "rayon", 1, []string{"fib", "skynet", "tree"}},
	{"filch", "tbb", 1, []string{"fib", "nqueens", "skynet", "tree-1k", "tree"}},
	{"filch", "tuned", 1.1, []string{"nqueens", "matmul", "uts-t1", "uts-t3"}},
	{"filch", "filch-1", 1 / 1.75, []string{"uts-t1", "uts-t3"}},
	{"filch", "serial", 0.57, []string{"uts-t1", "uts-t3"}},
	{"filch", "serial", 0.6, []string{"uts-t3l"}},
	{"filch", "serial", 1.0 / 7, []string{"sort-random"}},
	{"filch", "rayon", 1, []string{"sort-random"}},
	{"filch", "serial", 1, []string{"sort-sorted", "sort-reversed", "sort-few"}},
	{"filch", "serial", 1.5, []string{"loop-1e3"}},
	{"filch", "serial", 0.9, []string{"loop-1e5"}},
	{"filch", "serial", 0.6, []string{"loop-1e6"}},
}

func (b *bench) targetTable(races []race) error {
	rows := [][]string{{"Ratio of times", "Measured", "Target", "Met"}}
	for _, r := range races {
		for _, t := range targets {
			res, base := r.find(t.contender), r.find(t.base)
			if res == nil || base == nil || !slices.Contains(t.workloads, r.name) {
				continue
			}
			met := "no"
			if res.wall() <= t.atMost*base.wall() {
				met = "yes"
			}
			what := fmt.Sprintf("%s: %s ÷ %s", r.title, res.titleFor(r.kind), base.titleFor(r.kind))
			rows = append(rows, []string{what, res.relativeTo(base), formatNumber(t.atMost), met})
		}
	}
	if len(rows) == 1 {
		return nil
	}
	return b.table("Targets for two cores", rows)
}

// cutoffs races the hand-tuned goroutines against themselves.
func (b *bench) cutoffs() error {
	for _, e := range b.entries {
		field := []contender{named("serial")}
		for _, cutoff := range e.kind.cutoffs(e.problem) {
			c := named("tuned").variant(fmt.Sprint("cutoff ", cutoff))
			if cutoff == e.cutoff {
				c.title += " (in use)"
			}
			c.cutoff = &cutoff
			field = append(field, c)
		}
		r, err := b.race(e, field)
		if err != nil {
			return err
		}
		if err := b.raceTable(r); err != nil {
			return err
		}
	}
	return nil
}
