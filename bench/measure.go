package main

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"sync"
	"time"
)

// A race is the results of several contenders on one workload.
type race struct {
	entry
	results []*result
}

// Naive goroutines would take half of the run. Where a call takes more than
// slowSeconds they get only slowSamples, of which the warm-up is the first.
const (
	slowSeconds = 0.4
	slowSamples = 2
)

// leastRounds are run whatever the budget.
const leastRounds = 3

// A result is what one contender did in a race.
type result struct {
	contender
	skipped string  // why there are no samples
	samples []reply // scaled to one call
	memory  float64 // peak resident bytes
	slow    bool    // has at most slowSamples

	processes []*process
	calls     int // in a sample
}

// find returns the result of a contender, or nil if it has no samples.
func (r race) find(name string) *result {
	for _, res := range r.results {
		if res.name == name && res.skipped == "" {
			return res
		}
	}
	return nil
}

// skipError is for a contender without which a table makes no sense.
func skipError(e entry, res *result) error {
	return fmt.Errorf("%s, %s: %s", e.name, res.name, res.skipped)
}

// quantile interpolates between the samples, ordered by a figure.
func (r *result) quantile(q float64, figure func(reply) float64) float64 {
	values := make([]float64, len(r.samples))
	for i, s := range r.samples {
		values[i] = figure(s)
	}
	slices.Sort(values)
	i, fraction := math.Modf(q * float64(len(values)-1))
	low, high := values[int(i)], values[min(int(i)+1, len(values)-1)]
	return low + fraction*(high-low)
}

func (r *result) median(figure func(reply) float64) float64 { return r.quantile(0.5, figure) }

func wallOf(r reply) float64 { return r.Wall }

func (r *result) wall() float64 { return r.median(wallOf) }
func (r *result) cpu() float64  { return r.median(func(r reply) float64 { return r.CPU }) }

// race warms every contender up, and then samples them in turn, round after
// round, so that a slow spell of the machine falls on all alike.
func (b *bench) race(e entry, field []contender) (race, error) {
	r := race{entry: e}
	defer func() {
		for _, res := range r.results {
			for _, p := range res.processes {
				p.stop()
			}
		}
	}()
	want := e.rightAnswer()
	debug.FreeOSMemory() // now rather than during a sample

	// settle turns a passed limit into a skip, except for Filch, where it is a fault.
	settle := func(res *result, err error) error {
		if errors.Is(err, errLimit) && !res.isFilch() {
			res.skipped = err.Error()
		} else if err != nil {
			return fmt.Errorf("%s, %s: %w", e.name, res.name, err)
		}
		return nil
	}
	for _, c := range field {
		if !c.supports(e.kind) {
			continue
		}
		res := &result{contender: c}
		r.results = append(r.results, res)
		if err := settle(res, b.warmUp(res, e, want)); err != nil {
			return r, err
		}
	}
	start := time.Now()
	for round := range b.rounds {
		if b.budget > 0 && round >= leastRounds && time.Since(start) > b.budget {
			break
		}
		for i := range r.results {
			res := r.results[(i+round)%len(r.results)]
			if res.skipped != "" || res.slow && len(res.samples) >= slowSamples {
				continue
			}
			s, err := b.sampleBesideLoad(res, want)
			res.samples = append(res.samples, s)
			if err := settle(res, err); err != nil {
				return r, err
			}
		}
	}
	return r, nil
}

// warmUp starts a contender and finds how many calls fill a sample.
func (b *bench) warmUp(res *result, e entry, want uint64) error {
	program, role := b.self, roleContender
	switch {
	case res.version == naive && e.noNaive != "":
		res.skipped = e.noNaive
		return nil
	case res.peer != nil:
		if err := res.peer.prepare(); err != nil {
			return err
		}
		if program = res.peer.program; program == "" {
			res.skipped = "install with `" + res.peer.install + "`"
			return nil
		}
	case res.program != "":
		program = res.program
	}
	if res.inOneRun {
		role = roleInOneRun
	} else if b.trials != nil {
		role = roleWarm
	}
	if res.cutoff != nil {
		e.cutoff = *res.cutoff
	}
	copies := 1
	if res.twice {
		copies = 2
	}
	for range copies {
		p, err := startProcess(program, e.arguments(res.version), slices.Concat(res.env, []string{roleVariable + "=" + role}))
		if err != nil {
			return err
		}
		res.processes = append(res.processes, p)
	}

	goal := b.sampleTime.Seconds()
	for res.calls = 1; ; res.calls *= 10 {
		s, err := b.sample(res, want)
		if err == nil && res.version == naive && s.Wall > slowSeconds {
			res.slow, res.samples = true, []reply{s}
		}
		if err != nil || res.slow || e.kind.once {
			return err
		}
		if s.Wall*float64(res.calls) >= goal/10 {
			res.calls = max(1, int(goal/max(s.Wall, 1e-9)))
			return nil
		}
	}
}

func (b *bench) sampleBesideLoad(res *result, want uint64) (reply, error) {
	for range res.busy {
		p, err := startProcess(b.self, nil, []string{roleVariable + "=" + roleBusy})
		if err != nil {
			return reply{}, err
		}
		defer p.stop()
		if _, err := p.ask(0, b.limits); err != nil {
			return reply{}, err
		}
	}
	return b.sample(res, want)
}

// sample runs all the copies of a contender at once, checks their answers and
// returns their mean.
func (b *bench) sample(res *result, want uint64) (reply, error) {
	replies, errs := make([]reply, len(res.processes)), make([]error, len(res.processes))
	var wg sync.WaitGroup
	for i, p := range res.processes {
		wg.Go(func() { replies[i], errs[i] = p.ask(res.calls, b.limits) })
	}
	wg.Wait()
	if err := errors.Join(errs...); err != nil {
		return reply{}, err
	}
	var mean reply
	n := float64(len(replies) * res.calls)
	for i, r := range replies {
		if r.Answer != want {
			return reply{}, fmt.Errorf("wrong answer %d, want %d", r.Answer, want)
		}
		mean.Wall += r.Wall / n
		mean.CPU += r.CPU / n
		mean.Published += r.Published / n
		mean.Steals += r.Steals / n
		mean.Failed += r.Failed / n
		mean.Parks += r.Parks / n
		res.memory = max(res.memory, res.processes[i].peakMemory())
	}
	return mean, nil
}
