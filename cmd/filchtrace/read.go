package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unique"
)

// A trace is what the picture needs of a file of Chrome trace events. Times are
// in nanoseconds, as integers, so that spans which share an end compare equal.
type trace struct {
	lanes    map[int64]*lane // by thread
	steals   map[string]*steal
	dropped  int64 // events that the writer had no room for
	standIns bool  // other goroutines work in the stead of a task that is idle in a sync
	foreign  int64 // spans that are of no known category
}

// A lane is one goroutine at a time, or one row of the picture.
type lane struct {
	name  string
	spans []span
}

// A span is a time in which a worker runs a task, is idle or waits in Block.
type span struct {
	start, end int64
	task       unique.Handle[string] // its function's name, or idle, or blocked
}

var (
	idle    unique.Handle[string]
	blocked = unique.Make("\xff") // no task's name, as JSON cannot spell it

	activities = map[string]unique.Handle[string]{"idle": idle, "blocked": blocked} // by category
)

func (s span) running() bool { return s.task != idle && s.task != blocked }

// A steal goes from the victim's lane to the thief's. The lanes are nil until read.
type steal struct {
	victim, thief *lane
	left, arrived int64
}

type event struct {
	Name     string                `json:"name"`
	Category string                `json:"cat"`
	Phase    string                `json:"ph"`
	Start    json.RawMessage       `json:"ts"`  // microseconds
	Duration json.RawMessage       `json:"dur"` // microseconds
	Thread   json.RawMessage       `json:"tid"`
	ID       json.RawMessage       `json:"id"`
	Args     struct{ Name string } `json:"args"`
}

// maxMicroseconds keeps sums and differences of times within an int64 of nanoseconds.
const maxMicroseconds = 2e15

var (
	errNotTrace = errors.New(`not a trace: want a JSON object with an array "traceEvents"`)
	errMoreText = errors.New("more text follows the end of the trace")
)

// readTrace decodes one event at a time, so the text is never all in memory.
func readTrace(r io.Reader) (*trace, error) {
	t := &trace{lanes: map[int64]*lane{}, steals: map[string]*steal{}}
	text, err := plainText(r)
	in := &endWatcher{Reader: text}
	d := json.NewDecoder(in)
	if err == nil {
		err = t.read(d)
	}
	if err == nil {
		if err = expectEnd(io.MultiReader(d.Buffered(), in)); err == nil {
			return t, nil
		}
	}
	switch {
	case errors.Is(err, errNotTrace), errors.Is(err, errMoreText):
	case in.ended || errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("the trace is cut short; it is complete only while no computation runs")
	case errors.As(err, new(*json.SyntaxError)):
		err = fmt.Errorf("not valid JSON after byte %d: %w", d.InputOffset(), err)
	}
	return nil, err
}

// read takes both forms of the format: an object, and the bare array of events
// that a filter such as jq leaves.
func (t *trace) read(d *json.Decoder) error {
	switch token, err := d.Token(); {
	case err != nil:
		return err
	case token == json.Delim('{'):
		return t.readObject(d)
	case token != json.Delim('['):
		return errNotTrace
	}
	if err := t.readEvents(d); err != nil || len(t.lanes) > 0 {
		return err
	}
	return errNotTrace
}

// readObject and readEvents start after the opening bracket.
func (t *trace) readObject(d *json.Decoder) error {
	hasEvents := false
	for d.More() {
		key, err := d.Token()
		if err != nil {
			return err
		}
		switch key {
		case "traceEvents":
			if hasEvents, err = true, expect(d, '['); err == nil {
				err = t.readEvents(d)
			}
		case "otherData":
			var other struct{ DroppedEvents, StandIns json.RawMessage }
			if err = d.Decode(&other); err == nil {
				t.dropped = int64(number(other.DroppedEvents, "droppedEvents", &err))
				t.standIns = string(other.StandIns) == "true"
			}
		default:
			err = d.Decode(new(json.RawMessage))
		}
		if err != nil {
			return err
		}
	}
	if err := expect(d, '}'); err != nil {
		return err
	}
	if !hasEvents {
		return errNotTrace
	}
	return nil
}

func (t *trace) readEvents(d *json.Decoder) error {
	for n := 1; d.More(); n++ {
		var e event
		err := d.Decode(&e)
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			if err = errNotTrace; wrong.Field != "" {
				err = fmt.Errorf("unexpected %s in field %q", wrong.Value, wrong.Field)
			}
		} else if err == nil {
			err = t.add(e)
		}
		if err != nil {
			return fmt.Errorf("event %d: %w", n, err)
		}
	}
	return expect(d, ']')
}

func expect(d *json.Decoder, want json.Delim) error {
	token, err := d.Token()
	if err == nil && token != want {
		return errNotTrace
	}
	return err
}

func expectEnd(r io.Reader) error {
	for rest := bufio.NewReader(r); ; {
		switch char, _, err := rest.ReadRune(); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case !unicode.IsSpace(char):
			return errMoreText
		}
	}
}

// add ignores the kinds of event that are not drawn. If it fails, t is of no use.
func (t *trace) add(e event) (err error) {
	own := func() *lane { return t.lane(int64(number(e.Thread, "tid", &err))) }
	start := func() int64 { return nanoseconds(number(e.Start, "ts", &err)) }
	switch activity, known := activities[e.Category]; {
	case e.Phase == "M" && e.Name == "thread_name":
		own().name = e.Args.Name
	case e.Phase == "X" && (known || e.Category == "task"):
		if !known {
			activity = unique.Make(e.Name)
		}
		l, at, duration := own(), start(), number(e.Duration, "dur", &err)
		if duration < 0 {
			return fmt.Errorf("dur %g is out of range", duration)
		}
		l.spans = append(l.spans, span{at, at + nanoseconds(duration), activity})
	case e.Phase == "X":
		t.foreign++
	case e.Phase == "s" && e.Category == "steal":
		s := t.steal(e.ID)
		s.victim, s.left = own(), start()
	case e.Phase == "f" && e.Category == "steal":
		s := t.steal(e.ID)
		s.thief, s.arrived = own(), start()
	}
	return err
}

// number reads a field, or sets *err. A missing one is 0. Tools that rewrite a trace
// may quote its numbers, or put a point in whole ones.
func number(raw json.RawMessage, field string, err *error) float64 {
	if raw == nil {
		return 0
	}
	n, wrong := strconv.ParseFloat(strings.Trim(string(raw), `"`), 64)
	switch {
	case wrong != nil || math.IsNaN(n):
		*err = fmt.Errorf("%s is %.40q, not a number", field, strings.Trim(string(raw), `"`))
	case math.Abs(n) > maxMicroseconds:
		*err = fmt.Errorf("%s %g is out of range", field, n)
	}
	return n
}

func nanoseconds(microseconds float64) int64 { return int64(math.Round(microseconds * 1000)) }

func (t *trace) lane(thread int64) *lane {
	if t.lanes[thread] == nil {
		t.lanes[thread] = &lane{name: fmt.Sprint("worker ", thread)}
	}
	return t.lanes[thread]
}

func (t *trace) steal(id json.RawMessage) *steal {
	if t.steals[string(id)] == nil {
		t.steals[string(id)] = new(steal)
	}
	return t.steals[string(id)]
}
