//go:build modelcheck

package main

import (
	"fmt"
	"math"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/simulate"
	"github.com/filch/filch/internal/xsync"
	"github.com/filch/filch/runtime"
)

// meter counts the steps of the simulation in progress, if there is one. Only one
// simulated goroutine runs at a time.
var meter struct {
	step  float64 // nanoseconds; 0 outside a simulation
	steps int
}

// declare charges the caller for so many steps.
func declare(steps int) {
	if meter.step > 0 {
		meter.steps += steps
		simulate.Work(float64(steps) * meter.step)
	}
}

// compute takes so many steps, and returns their number.
func compute(rounds int) int {
	declare(rounds)
	return rounds
}

// A model is a program with its work and span.
type model struct {
	program
	steps, spanSteps int
}

func newModel(p program) model { return model{p, p.serial(), p.span()} }

// work and longest are T1 and T∞, in nanoseconds.
func (m model) work() float64    { return float64(m.steps) * m.step }
func (m model) longest() float64 { return float64(m.spanSteps) * m.step }

// An outcome is one simulated run. Its exported fields are a line of -json.
type outcome struct {
	Workload string  `json:"workload"`
	Cores    int     `json:"cores"`
	Speedup  float64 `json:"speedup"`
	Ideal    float64 `json:"ideal"`
	Limit    string  `json:"limit"` // what sets the ideal
	Bound    float64 `json:"bound"` // the ideal if waking threads were free
	Seconds  float64 `json:"seconds"`
	Steals   uint64  `json:"steals"`

	time, cpu time.Duration
	hot       []simulate.Hot
}

// simulate runs m once, on a new pool with a worker for each thread.
func (m model) simulate(machine simulate.Machine, config runtime.Config) (outcome, error) {
	config.Workers, config.Seed = max(machine.Cores, machine.Threads), machine.Seed
	pool, err := runtime.New(config)
	if err != nil {
		return outcome{}, err
	}
	meter.step, meter.steps = m.step, 0
	defer func() { meter.step = 0 }()

	o, steps := outcome{Workload: m.name, Cores: machine.Cores}, 0
	result, err := simulate.Run(machine, func() {
		start := xsync.Now()
		steps = m.parallel(forkjoin.On(pool))
		o.time, o.cpu = xsync.Now()-start, simulate.CPUTime()
		pool.Close()
	})
	if err != nil {
		return o, fmt.Errorf("%s on %d cores: %w", m.name, machine.Cores, err)
	}
	if steps != m.steps || meter.steps != m.steps {
		return o, fmt.Errorf("%s took %d steps and returned %d, not %d", m.name, meter.steps, steps, m.steps)
	}
	o.hot, o.Steals, o.Seconds = result.Hot, pool.Stats().Steals, o.time.Seconds()
	o.Speedup = rounded(m.work() / float64(o.time))
	o.Ideal, o.Limit = m.ideal(machine.Cores)
	o.Bound = rounded(min(float64(machine.Cores), m.work()/m.longest()))
	return o, nil
}

// ideal returns the speed-up to aim for, and what sets it.
func (m model) ideal(cores int) (speedup float64, limit string) {
	speedup, limit = float64(cores), "cores"
	bound := func(time float64, name string) {
		if s := m.work() / time; s < speedup {
			speedup, limit = s, name
		}
	}
	bound(m.longest(), "span")
	if m.bursts > 0 {
		bound(float64(m.bursts)*simulate.WakeTime, "waking")
	}
	if m.callers > 0 {
		bound(startingTime(m.work(), min(cores, m.callers)), "starting")
	}
	return rounded(speedup), limit
}

// startingTime returns the least time for some work, if the cores join in one after
// another as they wake.
func startingTime(work float64, cores int) float64 {
	best := work
	for n := 2.0; n <= float64(cores); n++ {
		best = min(best, work/n+(n-1)/2*simulate.WakeTime)
	}
	return best
}

func rounded(x float64) float64 { return math.Round(100*x) / 100 }
