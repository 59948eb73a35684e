//go:build modelcheck

package simulate

import (
	"cmp"
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"
	"time"
)

// Hot describes the cache lines that are fought over at one place in the code.
type Hot struct {
	// Where is the first write that had to fetch such a line, or else the first read.
	Where string
	// Lines is their number: 1 for a shared counter, many for the deques.
	Lines int
	// Transfers counts their moves and copies between cores.
	Transfers int
	// Wait is the time that all cores together waited for them.
	Wait time.Duration
}

// heat is what a line has cost.
type heat struct {
	transfers int
	wait      picos
	name      string // if it is not the program's
	stack     *stack
	written   bool // stack is that of a write
}

type stack [10]uintptr

func (h *heat) record(wait picos, writing bool) {
	h.transfers++
	h.wait += wait
	if h.name == "" && (h.stack == nil || writing && !h.written) {
		h.stack, h.written = new(stack), writing
		runtime.Callers(3, h.stack[:])
	}
}

// String names the innermost caller that is outside the simulator and xsync.
func (s stack) String() string {
	frames := runtime.CallersFrames(s[:])
	for {
		f, more := frames.Next()
		name := path.Base(strings.ReplaceAll(f.Function, "[...]", ""))
		inner := strings.Contains(f.Function, "/internal/testing/simulate.(*simulation)") || strings.HasPrefix(name, "xsync.")
		if !inner || !more {
			return fmt.Sprintf("%s (%s:%d)", name, path.Base(f.File), f.Line)
		}
	}
}

// ForgetHeat leaves all that has happened so far out of the run's hot lines.
func ForgetHeat() {
	for _, l := range active.contended {
		l.transfers, l.wait = 0, 0
	}
	active.contended = nil
}

func (c *cache) hottest() []Hot {
	names, index := map[stack]string{}, map[string]int{}
	var hot []Hot
	for _, l := range c.contended {
		where := l.name
		if where == "" {
			if where = names[*l.stack]; where == "" {
				where = l.stack.String()
				names[*l.stack] = where
			}
		}
		i, seen := index[where]
		if !seen {
			i, index[where] = len(hot), len(hot)
			hot = append(hot, Hot{Where: where})
		}
		hot[i].Lines++
		hot[i].Transfers += l.transfers
		hot[i].Wait += l.wait.duration()
	}
	slices.SortStableFunc(hot, func(a, b Hot) int { return cmp.Compare(b.Wait, a.Wait) })
	return hot
}
