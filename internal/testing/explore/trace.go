//go:build modelcheck

package explore

import (
	"fmt"
	"path"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/filch/filch/internal/xsync"
)

// A trace is the readable account of a schedule.
type trace struct {
	lines    []line
	open     int // index of the step in progress, or -1
	objects  map[xsync.Object]int
	pointers map[any]int
}

// A line is a step, or a note if it has no number.
type line struct {
	number      int
	thread      string
	what, where string
	obj         xsync.Object
	before      string
}

func newTrace() *trace {
	return &trace{open: -1, objects: map[xsync.Object]int{}, pointers: map[any]int{}}
}

// ordinal numbers keys in the order they are first seen.
func ordinal[K comparable](seen map[K]int, key K) int {
	if seen[key] == 0 {
		seen[key] = len(seen) + 1
	}
	return seen[key]
}

// value describes the state of obj without addresses, which vary between runs.
func (tr *trace) value(obj xsync.Object) string {
	state := xsync.State(obj)
	switch v := reflect.ValueOf(state); {
	case v.Kind() == reflect.Pointer && v.IsNil():
		return "nil"
	case v.Kind() == reflect.Pointer:
		return fmt.Sprintf("p%d", ordinal(tr.pointers, state))
	case v.CanUint() && v.Uint() > 0xffff:
		return fmt.Sprintf("%#x", state) // likely to be packed fields
	}
	return fmt.Sprint(state)
}

func (tr *trace) beginStep(number int, t *thread) {
	l := line{number: number, thread: t.String(), what: t.op.String(), where: t.pos, obj: t.obj}
	if t.obj != nil {
		l.before = tr.value(t.obj)
		l.what = fmt.Sprintf("v%d.%v %s", ordinal(tr.objects, t.obj), t.op, l.before)
		tr.open = len(tr.lines)
	}
	tr.lines = append(tr.lines, l)
}

func (tr *trace) endStep() {
	if tr.open < 0 {
		return
	}
	l := &tr.lines[tr.open]
	if after := tr.value(l.obj); after != l.before {
		l.what += " -> " + after
	}
	tr.open = -1
}

func (tr *trace) note(text string) { tr.lines = append(tr.lines, line{what: text}) }

func (tr *trace) String() string {
	const keep = 300 // lines at each end of a livelock's trace
	lines := tr.lines
	if cut := len(lines) - 2*keep; cut > keep {
		lines = slices.Concat(lines[:keep], []line{{what: fmt.Sprintf("(%d lines left out)", cut)}}, lines[keep+cut:])
	}
	var threadWidth, whatWidth int
	for _, l := range lines {
		if l.number > 0 {
			threadWidth, whatWidth = max(threadWidth, len(l.thread)), max(whatWidth, len(l.what))
		}
	}
	var b strings.Builder
	for _, l := range lines {
		if l.number == 0 {
			fmt.Fprintf(&b, "      # %s\n", l.what)
		} else {
			fmt.Fprintf(&b, "%4d  %-*s  %-*s  %s\n", l.number, threadWidth, l.thread, whatWidth, l.what, l.where)
		}
	}
	return b.String()
}

// position names the code that called xsync, and the caller of that code.
func position() string {
	var pcs [16]uintptr
	const skip = 3 // Callers, position and Step
	frames := runtime.CallersFrames(pcs[:runtime.Callers(skip, pcs[:])])
	var places []string
	for more := true; more && len(places) < 2; {
		var f runtime.Frame
		f, more = frames.Next()
		function := path.Base(strings.ReplaceAll(f.Function, "[...]", ""))
		if strings.HasPrefix(function, "explore.(*") || strings.HasPrefix(function, "explore.newThread") {
			break
		}
		if !strings.HasPrefix(function, "xsync.") {
			name := function[strings.LastIndexByte(function, '.')+1:]
			places = append(places, fmt.Sprintf("%s:%d %s", path.Base(f.File), f.Line, name))
		}
	}
	return strings.Join(places, " < ")
}

func (m move) String() string {
	if m.freeze {
		return fmt.Sprintf("f%d", m.thread)
	}
	return strconv.Itoa(int(m.thread))
}

func formatSchedule(moves []move) string {
	var parts []string
	for len(moves) > 0 {
		n := 1
		for n < len(moves) && moves[n] == moves[0] {
			n++
		}
		part := moves[0].String()
		if n > 1 {
			part += fmt.Sprintf("x%d", n)
		}
		parts, moves = append(parts, part), moves[n:]
	}
	return strings.Join(parts, ",")
}

func parseSchedule(text string, maxSteps int) ([]move, error) {
	if text == "" {
		return nil, nil
	}
	var moves []move
	for part := range strings.SplitSeq(text, ",") {
		rest, freeze := strings.CutPrefix(part, "f")
		thread, times, repeated := strings.Cut(rest, "x")
		if !repeated {
			times = "1"
		}
		id, idErr := strconv.Atoi(thread)
		n, nErr := strconv.Atoi(times)
		if idErr != nil || nErr != nil || id < 0 || id >= maxThreads || n < 1 || n > maxSteps {
			return nil, fmt.Errorf("%q is not a move such as 2, 2x5 or f2", part)
		}
		moves = append(moves, slices.Repeat([]move{{uint8(id), freeze}}, n)...)
	}
	return moves, nil
}
