//go:build modelcheck

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/filch/filch/internal/testing/simulate"
)

// tolerance is how far from a real time the model may be.
const tolerance = 0.15

// check predicts real times on one and two cores from the real serial time alone.
func (r report) check(file string, chosen []program) error {
	data, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	r.printf("%-16s %5s %12s %12s %7s\n", "workload", "cores", "real", "simulated", "error")
	var missed []string
	checked := 0
	for lines := json.NewDecoder(bytes.NewReader(data)); lines.More(); {
		var t timing
		if err := lines.Decode(&t); err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		if slices.Min(t.Seconds[:]) <= 0 {
			return fmt.Errorf("%s: %q lacks a time", file, t.Workload)
		}
		i := slices.IndexFunc(chosen, func(p program) bool { return p.name == t.Workload })
		if i < 0 {
			continue
		}
		m := newModel(chosen[i])
		m.step = 1e9 * t.Seconds[0] / float64(m.steps)
		for cores := 1; cores <= 2; cores++ {
			o, err := m.simulate(simulate.Machine{Cores: cores, Seed: r.seed})
			if err != nil {
				return err
			}
			miss := o.Seconds/t.Seconds[cores] - 1
			r.printf("%-16s %5d %9.2f ms %12s %+6.1f%%\n", m.name, cores, 1000*t.Seconds[cores], milliseconds(o.time), 100*miss)
			if checked++; math.Abs(miss) > tolerance {
				missed = append(missed, fmt.Sprint(m.name, " on ", cores))
			}
		}
	}
	if checked == 0 {
		return fmt.Errorf("%s has no times for these workloads", file)
	}
	if len(missed) > 0 {
		return fmt.Errorf("out by more than %.0f%%: %s", 100*tolerance, strings.Join(missed, ", "))
	}
	return nil
}
