package main

import (
	"fmt"
	"runtime"
)

const coresWorkloads = "fib,uts-t1,uts-t3,matmul,sort-random,loop-1e6"

// cores measures the speed-up on more and more of this machine's processors. It
// is the real twin of the simulator's chart.
func (b *bench) cores() error {
	b.printf("Speed-up over serial code. Each column sets both the workers and GOMAXPROCS.\n\n")
	field, header := []contender{named("serial")}, []string{"Workload", "Serial"}
	for _, n := range coreCounts(runtime.GOMAXPROCS(0)) {
		field, header = append(field, named("filch").withWorkers(n)), append(header, fmt.Sprint("On ", n))
	}
	rows := [][]string{header}
	for _, e := range b.entries {
		r, err := b.race(e, field)
		if err != nil {
			return err
		}
		base := r.find("serial")
		if base == nil {
			return skipError(e, r.results[0])
		}
		row := []string{e.title, formatSeconds(base.wall())}
		for _, res := range r.results[1:] {
			row = append(row, base.relativeTo(res)+" "+res.spread())
		}
		rows = append(rows, row)
	}
	return b.table("Speed-up against cores", rows)
}

// coreCounts returns the powers of two below most, and most.
func coreCounts(most int) (counts []int) {
	for n := 1; n < most; n *= 2 {
		counts = append(counts, n)
	}
	return append(counts, most)
}
