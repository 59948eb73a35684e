package tracefile

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func open(t *testing.T) *Recorder {
	return Open(filepath.Join(t.TempDir(), "trace.json"), func(err error) { t.Error(err) })
}

// flushed flushes r and counts the spans in its file.
func flushed(t *testing.T, r *Recorder) (spans, dropped int) {
	r.Flush()
	text, err := os.ReadFile(r.file.path)
	require.NoError(t, err)
	var file struct {
		TraceEvents []struct{ Ph string }
		OtherData   struct{ DroppedEvents int }
	}
	require.NoError(t, json.Unmarshal(text, &file))
	for _, e := range file.TraceEvents {
		if e.Ph == "X" {
			spans++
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
		assert.Equal(t, [2]int{min(n, 3), max(0, n-3)}, [2]int{spans, dropped})
	}
}

func TestARemovedFileStartsAgain(t *testing.T) {
	r := open(t)
	lane := r.Attach()
	lane.Idle().End()
	r.Flush()
	require.NoError(t, os.Remove(r.file.path))
	lane.Stolen(open, lane).End()
	spans, _ := flushed(t, r)
	assert.Equal(t, 1, spans)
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

func TestEventsInFakeTimeAreDropped(t *testing.T) {
	r := open(t)
	synctest.Test(t, func(*testing.T) { r.Attach().Idle().End() })
	spans, dropped := flushed(t, r)
	assert.Equal(t, [2]int{0, 1}, [2]int{spans, dropped})
}
