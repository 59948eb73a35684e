//go:build modelcheck

package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/filch/filch/internal/testing/simulate"
	"github.com/filch/filch/internal/testing/workload"
)

// Arora, Blumofe and Plaxton prove that P workers which get PA cores on average
// finish in O(T1/PA + T∞·P/PA), provided that a thief yields between attempts.

// The thieves to compare. The last is the paper's without its yield: Filch's
// thieves also park, which gives up the core too, only later.
var (
	yielding []string
	parking  = []string{"FORKJOIN_YIELD=none"}
	spinning = []string{"FORKJOIN_YIELD=none", fmt.Sprint("FORKJOIN_SPIN=", 1<<30)}
)

// smallPrograms are small because every load of a spinning thief is simulated.
var smallPrograms = []program{
	recursion("recursion", "", 1<<12, 10_000), tree("deep-tree", "", workload.T3Small), phases("serial-phase", "", 4),
}

// giveUp is the multiple of the serial time at which a run is cut short.
const giveUp = 4

// received returns PA.
func (o outcome) received() float64 { return float64(o.cpu) / float64(o.time) }

// constant returns the time of a run over the theorem's T1/PA + T∞·P/PA.
func (m model) constant(o outcome, workers int) float64 {
	return float64(o.time) * o.received() / (m.work() + m.longest()*float64(workers))
}

// shrinking returns machines that leave the workers less and less.
func shrinking(workers int, seed uint64) (machines []simulate.Machine) {
	for cores := workers; cores >= min(2, workers); cores /= 2 {
		machines = append(machines, simulate.Machine{Cores: cores, Threads: workers, Seed: seed})
	}
	for _, rivals := range []int{workers, 3 * workers} {
		machines = append(machines, simulate.Machine{Cores: workers, Threads: workers, Rivals: rivals, Seed: seed})
	}
	return machines
}

func (r report) kernel(workers int) error {
	r.printf("Simulated: P = %d workers. Each cell is the time, the cores received (PA), and time ÷ (T1/PA + T∞·P/PA).\n\n", workers)
	r.printf("%-13s %5s %6s %26s %26s %26s\n", "workload", "cores", "rivals", "as shipped", "no yield", "no yield, no parking")
	for _, p := range smallPrograms {
		m := newModel(p)
		for _, machine := range shrinking(workers, r.seed) {
			machine.Limit = time.Duration(giveUp * m.work())
			r.printf("%-13s %5d %6d", m.name, machine.Cores, machine.Rivals)
			for _, settings := range [][]string{yielding, parking, spinning} {
				cell := "over " + milliseconds(machine.Limit)
				if o, err := m.simulate(machine, settings...); err == nil {
					cell = fmt.Sprintf("%s %5.1f %5.2f", milliseconds(o.time), o.received(), m.constant(o, workers))
				} else if !errors.Is(err, simulate.ErrLimit) {
					return err
				}
				r.printf(" %26s", cell)
			}
			r.printf("\n")
		}
	}
	return nil
}
