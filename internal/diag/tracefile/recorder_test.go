package tracefile

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func open(t *testing.T) *Recorder {
	return Open(filepath.Join(t.TempDir(), "trace.json"), func(err error) { t.Error(err) })
}

type written struct {
	Ph, Cat, Name string
	Ts, Dur       float64
}

// flushed flushes r and returns the spans in its file.
func flushed(t *testing.T, r *Recorder) (spans []written, dropped int) {
	r.Flush()
	text, err := os.ReadFile(r.file.path)
	require.NoError(t, err)
	var file struct {
		TraceEvents []written
		OtherData   struct{ DroppedEvents int }
	}
	require.NoError(t, json.Unmarshal(text, &file))
	for _, e := range file.TraceEvents {
		if e.Ph == "X" {
			spans = append(spans, e)
		}
	}
	return spans, file.OtherData.DroppedEvents
}

func TestMemoryIsBounded(t *testing.T) {
	r := open(t)
	lane := r.Attach()
	for range maxBuffered + 7 {
		lane.Idle().End()
	}
	assert.Len(t, r.events, maxBuffered)
	assert.EqualValues(t, 7, r.dropped)
}

func TestAFullFileCountsWhatItDrops(t *testing.T) {
	r := open(t)
	r.room = 3
	lane := r.Attach()
	for n := 1; n <= 12; n++ {
		lane.Task(open).End()
		spans, dropped := flushed(t, r)
		assert.Equal(t, [2]int{min(n, 3), max(0, n-3)}, [2]int{len(spans), dropped})
	}
}

func TestARemovedFileStartsAgain(t *testing.T) {
	r := open(t)
	lane := r.Attach()
	lane.Idle().End()
	r.Flush()
	require.NoError(t, os.Remove(r.file.path))
	lane.Stolen(open, lane.Row()).End()
	spans, _ := flushed(t, r)
	assert.Len(t, spans, 1)
}

func TestAGoroutineKeepsItsLaneAndFreesIt(t *testing.T) {
	r := open(t)
	elsewhere := func() int32 {
		tid := make(chan int32)
		go func() {
			lane := r.Attach()
			lane.Detach()
			tid <- lane.tid
		}()
		return <-tid
	}
	outer := r.Attach()
	assert.Same(t, outer, r.Attach())
	outer.Detach()
	assert.EqualValues(t, 1, elsewhere())
	outer.Detach()
	assert.EqualValues(t, 0, elsewhere())
}

func TestEachKindOfSpanHasItsCategory(t *testing.T) {
	r := open(t)
	lane := r.Attach()
	lane.Task(os.Exit).End()
	lane.Stolen(os.Exit, lane.Row()).End()
	lane.Idle().End()
	lane.Blocked().End()
	spans, _ := flushed(t, r)
	var got []string
	for _, s := range spans {
		got = append(got, s.Cat+": "+s.Name)
	}
	assert.Equal(t, []string{"task: os.Exit", "task: os.Exit", "idle: idle", "blocked: waiting in Block"}, got)
}

func TestTimesAreRealInAndAroundABubble(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.json")
	record := func(*testing.T) { // the first call opens the trace
		span := Open(path, func(err error) { t.Error(err) }).Attach().Idle()
		for start := now(); now()-start < time.Millisecond; {
			time.Sleep(time.Microsecond)
		}
		span.End()
	}
	start := time.Now()
	synctest.Test(t, func(t *testing.T) {
		record(t)
		time.Sleep(100 * 365 * 24 * time.Hour)
		record(t)
	})
	record(t)
	elapsed := micros(time.Since(start))

	spans, dropped := flushed(t, Open(path, nil))
	require.Len(t, spans, 3)
	assert.Zero(t, dropped)
	const skew = 100 // microseconds between the two clocks
	var end float64
	for _, s := range spans {
		assert.GreaterOrEqual(t, s.Ts, end-skew)
		assert.GreaterOrEqual(t, s.Dur, 1000.0)
		end = s.Ts + s.Dur
	}
	assert.LessOrEqual(t, end, elapsed+skew)
}
