package tracefile

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"
)

const header = `{"displayTimeUnit":"ns","traceEvents":[
{"ph":"M","pid":1,"tid":0,"name":"process_name","args":{"name":"forkjoin"}}`

// A file is a trace on disk. Each append overwrites the closing brackets, so
// it costs only what it adds.
type file struct {
	mu       sync.Mutex
	path     string
	complain func(error)
	broken   bool
	end      int64 // the offset of the closing brackets
	size     int64
	lanes    int // that have been named
	steals   int
}

func (f *file) append(events []event, lanes int, dropped uint64) {
	if f.broken {
		return
	}
	if err := f.write(events, lanes, dropped); err != nil {
		f.broken = true
		f.complain(err)
	}
}

func (f *file) write(events []event, lanes int, dropped uint64) (err error) {
	// Opening a FIFO would block, and no device can have its end rewritten.
	if info, err := os.Stat(f.path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", f.path)
	} else if err != nil || info.Size() != f.size {
		f.end, f.lanes = 0, 0 // it was moved or emptied: start again
	}
	flags := os.O_WRONLY | os.O_CREATE
	if f.end == 0 {
		flags |= os.O_TRUNC
	}
	out, err := os.OpenFile(f.path, flags, 0o666)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, out.Close()) }()

	w := &writer{Writer: bufio.NewWriter(io.NewOffsetWriter(out, f.end)), offset: f.end}
	if f.end == 0 {
		w.printf("%s", header)
	}
	for ; f.lanes < lanes; f.lanes++ {
		w.printf(",\n"+`{"ph":"M","pid":1,"tid":%d,"name":"thread_name","args":{"name":"worker %[1]d"}}`, f.lanes)
	}
	for _, e := range events {
		f.writeEvent(w, e)
	}
	f.end = w.offset
	w.printf("\n"+`],"otherData":{"standIns":true,"droppedEvents":%d}}`+"\n", dropped)
	f.size = w.offset
	return w.Flush()
}

func (f *file) writeEvent(w *writer, e event) {
	var category string
	var name []byte
	switch e.kind {
	case idle:
		category, name = "idle", []byte(`"idle"`)
	case blocked:
		category, name = "blocked", []byte(`"waiting in Block"`)
	case task, stolen:
		category = "task"
		name, _ = json.Marshal(nameAt(e.fn)) // a string always encodes
	}
	start := micros(e.start)
	w.printf(",\n"+`{"ph":"X","pid":1,"tid":%d,"cat":%q,"name":%s,"ts":%.3f,"dur":%.3f}`,
		e.tid, category, name, start, micros(e.end-e.start))
	if e.kind == stolen {
		f.steals++
		const flow = ",\n" + `{"ph":%s,"pid":1,"tid":%d,"cat":"steal","name":"steal","id":%d,"ts":%.3f}`
		w.printf(flow, `"s"`, e.from, f.steals, start)
		w.printf(flow, `"f","bp":"e"`, e.tid, f.steals, start)
	}
}

func micros(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

// A writer knows its offset in the file.
type writer struct {
	*bufio.Writer
	offset int64
}

func (w *writer) printf(format string, args ...any) {
	n, _ := fmt.Fprintf(w.Writer, format, args...) // Flush reports the error
	w.offset += int64(n)
}
