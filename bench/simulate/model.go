//go:build modelcheck

package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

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

// An outcome is one simulation, or the median of several. Its exported fields are
// a line of -json.
type outcome struct {
	Workload string  `json:"workload"`
	Cores    int     `json:"cores"`
	Cold     float64 `json:"cold"`    // the speed-up of a process's first run
	Speedup  float64 `json:"speedup"` // once its threads have had time to start
	Least    float64 `json:"least"`   // of any seed
	Most     float64 `json:"most"`
	Bound    float64 `json:"bound"` // the lesser of the cores and work over span
	Seconds  float64 `json:"seconds"`
	Steals   uint64  `json:"steals"` // the mean of all the runs

	time, cpu time.Duration
	hot       []simulate.Hot
}

// simulate runs m on the machine's own default pool, which takes its settings from
// the environment and from those given, as NAME=value. On a cold machine it repeats m
// until every thread could have started, and then once more for the outcome.
func (m model) simulate(machine simulate.Machine, settings ...string) (outcome, error) {
	restore, err := setEnv(append(settings, fmt.Sprint("FORKJOIN_SEED=", machine.Seed)))
	defer restore()
	if err != nil {
		return outcome{}, err
	}
	meter.step, meter.steps = m.step, 0
	defer func() { meter.step = 0 }()

	var (
		o           = outcome{Workload: m.name, Cores: machine.Cores}
		pool        *runtime.Pool
		runs, steps int
	)
	run := func() {
		simulate.ForgetHeat()
		cpu, start := simulate.CPUTime(), xsync.Now()
		steps += m.parallel()
		o.time, o.cpu = xsync.Now()-start, simulate.CPUTime()-cpu
		o.Speedup = rounded(m.work() / float64(o.time))
		if runs++; runs == 1 && machine.Cold {
			o.Cold = o.Speedup
		}
	}
	result, err := simulate.Run(machine, func() {
		pool = runtime.Default()
		for machine.Cold && xsync.Now() < time.Duration(max(machine.Cores, machine.Threads))*simulate.StartTime {
			run()
		}
		run()
	})
	if err != nil {
		return o, fmt.Errorf("%s on %d cores: %w", m.name, machine.Cores, err)
	}
	if want := runs * m.steps; steps != want || meter.steps != want {
		return o, fmt.Errorf("%s took %d steps and returned %d, not %d", m.name, meter.steps, steps, want)
	}
	o.hot, o.Steals, o.Seconds = result.Hot, pool.Stats().Steals/uint64(runs), o.time.Seconds()
	o.Bound = rounded(min(float64(machine.Cores), m.work()/m.longest()))
	return o, nil
}

// median simulates a cold machine with so many seeds, from the machine's own upwards.
func (m model) median(machine simulate.Machine, seeds int) (outcome, error) {
	machine.Cold = true
	all, cold := make([]outcome, seeds), make([]float64, seeds)
	for i := range all {
		o, err := m.simulate(machine)
		if err != nil {
			return o, err
		}
		all[i], cold[i] = o, o.Cold
		machine.Seed++
	}
	slices.Sort(cold)
	slices.SortStableFunc(all, func(a, b outcome) int { return cmp.Compare(a.Speedup, b.Speedup) })
	middle := (seeds - 1) / 2
	o := all[middle]
	o.Cold, o.Least, o.Most = cold[middle], all[0].Speedup, all[seeds-1].Speedup
	return o, nil
}

// setEnv treats a variable that is unset as empty, as the default pool does.
func setEnv(settings []string) (restore func(), err error) {
	before := map[string]string{}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		before[name] = os.Getenv(name)
		err = errors.Join(err, os.Setenv(name, value))
	}
	if err == nil {
		_, err = runtime.ConfigFromEnv()
	}
	return func() {
		for name, value := range before {
			_ = os.Setenv(name, value) // fails only where the first call did
		}
	}, err
}

func rounded(x float64) float64 { return math.Round(100*x) / 100 }
