package runtime_test

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
)

// The methods of tracedWork name its spans. They sleep, since a trace leaves out brief work
// that was not stolen.
type tracedWork struct {
	t     *testing.T
	nodes *pooltest.Meeting
}

func (w tracedWork) root(task *forkjoin.Task) {
	assert.NoError(w.t, parfor.Graph(task, []int{0, 1}, func(int) []int { return nil }, w.node, parfor.Progress(func(int, int) {})))
	parfor.Find(task, 0, 1000, w.match)
}

func (w tracedWork) node(*forkjoin.Task, int) error {
	w.nodes.Attend()
	time.Sleep(time.Millisecond)
	return nil
}

func (tracedWork) match(int) bool {
	time.Sleep(time.Millisecond)
	return true
}

func TestGraphsAndSearchesAreTracedUnderTheUsersFunctions(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.json")
	p := tracedPool(t, 2, path)
	forkjoin.RunFunc(tracedWork{t, pooltest.NewMeeting(t, 2)}.root, forkjoin.On(p))
	assert.Positive(t, p.Stats().Published)
	p.Close()
	for name, least := range map[string]int{"root": 1, "node": 2, "match": 1} {
		lanes := map[int]bool{}
		for _, e := range readTrace(t, path) {
			if strings.Contains(e.Name, "tracedWork."+name) {
				lanes[e.Tid] = true
			}
		}
		assert.GreaterOrEqual(t, len(lanes), least, name)
	}
}
