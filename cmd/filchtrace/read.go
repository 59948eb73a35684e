package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"unique"
)

// A trace is what the picture needs of a file of Chrome trace events. Times are
// in nanoseconds, as integers, so that spans which share an end compare equal.
type trace struct {
	lanes   map[int64]*lane // by thread
	steals  map[string]*steal
	dropped int64 // events that the writer had no room for
	foreign int64 // spans that are neither tasks nor idleness
}

// A lane is one worker.
type lane struct {
	name  string
	spans []span
}

// A span is a time in which a worker runs a task or is idle.
type span struct {
	start, end int64
	task       unique.Handle[string] // its function's name, or idle
}

var idle unique.Handle[string]

// A steal goes from the victim's lane to the thief's. The lanes are nil until read.
type steal struct {
	victim, thief *lane
	left, arrived int64
}

type event struct {
	Name     string                `json:"name"`
	Category string                `json:"cat"`
	Phase    string                `json:"ph"`
	Start    float64               `json:"ts"`  // microseconds
	Duration float64               `json:"dur"` // microseconds
	Thread   int64                 `json:"tid"`
	ID       json.RawMessage       `json:"id"`
	Args     struct{ Name string } `json:"args"`
}

// maxMicroseconds keeps sums and differences of times within an int64 of nanoseconds.
const maxMicroseconds = 2e15

var errNotTrace = errors.New(`not a trace: want a JSON object with an array "traceEvents"`)

// readTrace decodes one event at a time, so the text is never all in memory.
func readTrace(r io.Reader) (*trace, error) {
	in := bufio.NewReader(r)
	head, err := in.Peek(3)
	switch {
	case len(head) == 0 && errors.Is(err, io.EOF):
		return nil, errors.New("the file is empty")
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("\xfe\xff")):
		return nil, errors.New("the file is in UTF-16; save it as UTF-8")
	case bytes.HasPrefix(head, []byte("\ufeff")):
		_, _ = in.Discard(len(head)) // cannot fail after Peek
	}
	t := &trace{lanes: map[int64]*lane{}, steals: map[string]*steal{}}
	d := json.NewDecoder(in)
	err = t.readObject(d)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the trace is cut short; it is complete only while no computation runs")
	}
	if errors.As(err, new(*json.SyntaxError)) {
		return nil, fmt.Errorf("not valid JSON after byte %d: %w", d.InputOffset(), err)
	}
	return t, err
}

func (t *trace) readObject(d *json.Decoder) error {
	if err := expect(d, '{'); err != nil {
		return err
	}
	hasEvents := false
	for d.More() {
		key, err := d.Token()
		if err != nil {
			return err
		}
		switch key {
		case "traceEvents":
			hasEvents, err = true, t.readEvents(d)
		case "otherData":
			var other struct{ DroppedEvents int64 }
			err = d.Decode(&other)
			t.dropped = other.DroppedEvents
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
	if d.More() {
		return errors.New("more text follows the end of the trace")
	}
	return nil
}

func (t *trace) readEvents(d *json.Decoder) error {
	if err := expect(d, '['); err != nil {
		return err
	}
	for n := 1; d.More(); n++ {
		var e event
		err := d.Decode(&e)
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			err = fmt.Errorf("unexpected %s in field %q", wrong.Value, wrong.Field)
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

// add ignores the kinds of event that are not drawn.
func (t *trace) add(e event) error {
	if math.Abs(e.Start) > maxMicroseconds || e.Duration < 0 || e.Duration > maxMicroseconds {
		return fmt.Errorf("ts %g or dur %g is out of range", e.Start, e.Duration)
	}
	at := int64(math.Round(e.Start * 1000))
	switch {
	case e.Phase == "M" && e.Name == "thread_name":
		t.lane(e.Thread).name = e.Args.Name
	case e.Phase == "X" && (e.Category == "task" || e.Category == "idle"):
		s := span{at, at + int64(math.Round(e.Duration*1000)), idle}
		if e.Category == "task" {
			s.task = unique.Make(e.Name)
		}
		l := t.lane(e.Thread)
		l.spans = append(l.spans, s)
	case e.Phase == "X":
		t.foreign++
	case e.Phase == "s" && e.Category == "steal":
		s := t.steal(e.ID)
		s.victim, s.left = t.lane(e.Thread), at
	case e.Phase == "f" && e.Category == "steal":
		s := t.steal(e.ID)
		s.thief, s.arrived = t.lane(e.Thread), at
	}
	return nil
}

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
