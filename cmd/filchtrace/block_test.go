package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func spanOf(category string, thread int, from, to float64) string {
	return fmt.Sprintf(`{"ph":"X","cat":%q,"name":"f","tid":%d,"ts":%g,"dur":%g}`, category, thread, from, to-from)
}

func TestGoroutinesThatOnlyWaitAreNoWorkers(t *testing.T) {
	events := []string{spanOf("task", 0, 0, 1000)}
	for thread := 1; thread <= 40; thread++ {
		events = append(events, spanOf("task", thread, 99.5, 900.5), spanOf("blocked", thread, 100, 900))
	}
	svg, texts := render(t, traceOf(events...))
	assert.Subset(t, texts, []string{
		"1 ms, with 1.04 workers running on average", "0 steals. Left out: 40 more rows running under 0.5% of the time.",
		"worker 0", "100.0%", "in Block", "up to 40", "f: 1.04 ms",
	})
	assert.NotContains(t, texts, "worker 1")
	assert.Contains(t, svg, `<rect x="198" y="120" width="624" height="26" fill="url(#stripes)"/>`, "they wait from 10% to 90%")
}

func TestAGoroutineThatTakesOverFromAWaiterHasItsRow(t *testing.T) {
	svg, texts := render(t, traceOf(
		spanOf("task", 0, 0, 100), spanOf("blocked", 0, 20, 80),
		spanOf("task", 7, 30, 70), spanOf("blocked", 7, 50, 60),
		`{"ph":"s","cat":"steal","id":1,"tid":0,"ts":30}`, `{"ph":"f","cat":"steal","id":1,"tid":7,"ts":30}`))
	assert.Subset(t, texts, []string{"100 µs, with 0.70 workers running on average", "1 steal.", "worker 0", "70.0%", "up to 2"})
	assert.NotContains(t, texts, "worker 1")
	assert.Contains(t, svg, `<rect x="276" y="133" width="234" height="13" fill="url(#stripes)"/>`, "one of two waits from 20% to 50%")
	assert.Contains(t, svg, `<path d="M354.0 120L354.0 102"`, "the steal is from the goroutine that waits")
}

func TestAGoroutineThatTakesOverFromASleeperHasItsRow(t *testing.T) {
	events := []string{spanOf("task", 0, 0, 100), spanOf("idle", 0, 20, 80), spanOf("task", 1, 10, 80), spanOf("task", 2, 30, 70)}
	_, texts := render(t, `{"traceEvents":[`+strings.Join(events, ",")+`],"otherData":{"standIns":true}}`)
	assert.Subset(t, texts, []string{"worker 0", "80.0%", "worker 1", "70.0%"})
	assert.NotContains(t, texts, "worker 2")
}

func TestWorkInsideBlockIsRunning(t *testing.T) {
	_, texts := render(t, traceOf(spanOf("task", 0, 0, 100), spanOf("blocked", 0, 0, 100), spanOf("task", 0, 40, 65)))
	assert.Subset(t, texts, []string{"25.0%", "up to 1"})
}

func TestATraceOfNothingButWaiting(t *testing.T) {
	_, texts := render(t, traceOf(spanOf("blocked", 0, 0, 50), spanOf("blocked", 1, 50, 100)))
	assert.Subset(t, texts, []string{"100 µs, with 0.00 workers running on average", "up to 1"})
}

func TestEveryKindOfGapIsInTheLegend(t *testing.T) {
	legend := func(events ...string) string {
		_, texts := render(t, traceOf(events...))
		return strings.Join(texts, "\n")
	}
	assert.Regexp(t, "\nidle: .*\nno worker: ", legend(nested...))
	assert.Regexp(t, "\nidle: .*\nwaiting in Block.*\nno worker: ", legend(spanOf("blocked", 0, 0, 1)))
}
