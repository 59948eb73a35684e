package main

import (
	"encoding/xml"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unique"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// In nested, worker 0 waits from 40 to 90 µs and steals back 20 µs of work meanwhile.
var nested = []string{
	`{"ph":"M","name":"thread_name","pid":1,"tid":0,"args":{"name":"caller"}}`,
	`{"ph":"X","cat":"task","name":"example.com/app.root","tid":0,"ts":1000,"dur":100}`,
	`{"ph":"X","cat":"idle","name":"idle","tid":0,"ts":1040,"dur":50}`,
	`{"ph":"X","cat":"task","name":"main.child","tid":0,"ts":1050.5,"dur":20}`,
	`{"ph":"X","cat":"idle","name":"idle","tid":1,"ts":1005,"dur":90}`,
	`{"ph":"X","cat":"task","name":"main.child","tid":1,"ts":1010,"dur":80}`,
	`{"ph":"s","cat":"steal","id":1,"tid":0,"ts":1010}`,
	`{"ph":"f","cat":"steal","id":1,"tid":1,"ts":1010}`,
	`{"ph":"s","cat":"steal","id":"0x2","tid":1,"ts":1050}`,
	`{"ph":"f","cat":"steal","id":"0x2","tid":0,"ts":1050.5}`,
	`{"ph":"s","cat":"steal","id":3,"tid":1,"ts":1060}`,
	`{"ph":"i","name":"unknown","tid":9,"ts":5}`,
}

func traceOf(events ...string) string {
	return `{"displayTimeUnit":"ns","traceEvents":[` + strings.Join(events, ",\n") + `],"otherData":{"droppedEvents":0}}`
}

func command(input string, args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = run(args, strings.NewReader(input), &out, &errs)
	return status, out.String(), errs.String()
}

// render returns the picture and its texts, having checked that it is well formed.
func render(t *testing.T, input string) (svg string, texts []string) {
	t.Helper()
	status, svg, stderr := command(input, "-")
	require.Zero(t, status, stderr)
	var parsed struct {
		Texts []string `xml:"text"`
	}
	require.NoError(t, xml.Unmarshal([]byte(svg), &parsed))
	assert.NotRegexp(t, "NaN|Inf", svg)
	return svg, parsed.Texts
}

func TestInnermostSpanDecides(t *testing.T) {
	svg, texts := render(t, traceOf(nested...))
	assert.Subset(t, texts, []string{
		"100 µs, with 1.50 workers running on average", "2 steals.",
		"caller", "70.0%", "worker 1", "80.0%", "main.child: 100 µs", "app.root: 50 µs",
	})
	assert.Contains(t, svg, `<rect x="198" y="120" width="624" height="26" fill="#0072b2"/>`, "worker 1 runs from 10% to 90%")
}

func TestOrderOfEventsDoesNotMatter(t *testing.T) {
	want, _ := render(t, traceOf(nested...))
	events, random := slices.Clone(nested), rand.New(rand.NewPCG(1, 1))
	for range 20 {
		random.Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
		got, _ := render(t, "\ufeff"+traceOf(events...))
		require.Equal(t, want, got)
	}
}

func TestFlatten(t *testing.T) {
	a, b := unique.Make("a"), unique.Make("b")
	for name, c := range map[string]struct{ spans, want []span }{
		"gap":          {[]span{{5, 6, b}, {-2, 1, a}}, []span{{-2, 1, a}, {5, 6, b}}},
		"shared start": {[]span{{0, 2, b}, {0, 4, a}}, []span{{0, 2, b}, {2, 4, a}}},
		"shared end":   {[]span{{2, 4, idle}, {0, 4, a}}, []span{{0, 2, a}, {2, 4, idle}}},
		"same time":    {[]span{{0, 4, a}, {0, 4, idle}}, []span{{0, 4, a}}},
		"overlap":      {[]span{{0, 3, a}, {2, 5, b}}, []span{{0, 2, a}, {2, 5, b}}},
		"instant":      {[]span{{3, 3, a}}, nil},
	} {
		assert.Equal(t, c.want, flatten(c.spans), name)
	}
}

func TestNamesAreEscaped(t *testing.T) {
	_, texts := render(t, traceOf(
		`{"ph":"M","name":"thread_name","args":{"name":"</text>&\"\u0000"}}`,
		`{"ph":"X","cat":"task","name":"main.f[<-chan a/b.T] %s ]]>`+"\xff"+`","dur":1}`,
		`{"ph":"X","cat":"task","name":"`+strings.Repeat("é", 1000)+`","ts":1,"dur":1}`))
	assert.Subset(t, texts, []string{"</text>&\"\ufffd", "main.f[<-chan a/b.T] %s ]]>\ufffd: 1 µs", strings.Repeat("é", 99) + "…: 1 µs"})
}

func TestTraceWithoutTime(t *testing.T) {
	for _, input := range []string{traceOf(), traceOf(nested[0]), traceOf(`{"ph":"X","cat":"task","ts":3}`)} {
		_, texts := render(t, input)
		assert.Contains(t, texts, "The trace has no running or idle time")
	}
}

func TestWhatIsMissingIsMentioned(t *testing.T) {
	svg, _ := render(t, strings.Replace(traceOf(nested...), `"droppedEvents":0`, `"droppedEvents":12`, 1))
	assert.Contains(t, svg, "the trace dropped 12 events")
	svg, _ = render(t, traceOf(`{"ph":"X","cat":"gc","dur":5}`))
	assert.Contains(t, svg, "Left out: 1 span of unknown category")
}

func TestLongTraceGivesSmallPicture(t *testing.T) {
	var events []string
	for i := range 5000 {
		events = append(events,
			fmt.Sprintf(`{"ph":"X","cat":"task","name":"f%d","tid":0,"ts":%d,"dur":0.25}`, i, i),
			fmt.Sprintf(`{"ph":"s","cat":"steal","id":%d,"tid":%d,"ts":%[1]d}`, i, 1+i%300),
			fmt.Sprintf(`{"ph":"f","cat":"steal","id":%d,"tid":0,"ts":%[1]d}`, i))
	}
	svg, texts := render(t, traceOf(events...))
	assert.Less(t, len(svg), 200_000)
	assert.Subset(t, texts, []string{
		"25.0%", "4994 other functions: 1.25 ms",
		"5000 steals. 400 of them are drawn. The first 256 workers are drawn.",
	})
}

func TestMalformedTraces(t *testing.T) {
	whole := traceOf(nested...)
	task := func(field string) string { return traceOf(`{"ph":"X","cat":"task",` + field + `}`) }
	for input, want := range map[string]string{
		"":                          "empty",
		"hello":                     "not valid JSON",
		"[]":                        "not a trace",
		"{}":                        "not a trace",
		`{"traceEvents":7}`:         "not a trace",
		"[1]":                       "not a trace",
		"7":                         "not a trace",
		"go 1.26 trace\x00\x00\x00": "go tool trace",
		"\xff\xfe{\x00\n":           "cut short",
		"\x1f\x8b":                  "cut short",
		whole + "}":                 "more text follows",
		whole[:len(whole)-1] + "]":  "not valid JSON",
		whole + whole:               "more text follows",
		traceOf(`{"name":7}`):       `event 1: unexpected number in field "name"`,
		task(`"ts":"x"`):            `event 1: ts is "x", not a number`,
		task(`"ts":null`):           `event 1: ts is "null", not a number`,
		task(`"dur":"NaN"`):         `event 1: dur is "NaN", not a number`,
		task(`"dur":-1`):            "event 1: dur -1 is out of range",
		task(`"ts":1e99`):           "out of range",
	} {
		status, stdout, stderr := command(input, "-")
		assert.Equal(t, 1, status, input)
		assert.Empty(t, stdout)
		assert.Regexp(t, "^filchtrace: standard input: .*"+want+".*\n$", stderr)
	}
	for n := 1; n < len(whole); n++ {
		_, _, stderr := command(whole[:n], "-")
		require.Contains(t, stderr, "cut short", whole[:n])
	}
}

func TestFiles(t *testing.T) {
	dir := t.TempDir()
	in, out := filepath.Join(dir, "trace.json"), filepath.Join(dir, "out.svg")
	require.NoError(t, os.WriteFile(in, []byte(traceOf(nested...)), 0o600))
	want, _ := render(t, traceOf(nested...))
	for _, args := range [][]string{{"-o", out, in}, {in, "-o", out}} {
		status, stdout, stderr := command("", args...)
		require.Equal(t, []any{0, "", ""}, []any{status, stdout, stderr})
		got, err := os.ReadFile(out)
		require.NoError(t, err)
		assert.Equal(t, want, string(got))
		require.NoError(t, os.Remove(out))
	}
	for status, cases := range map[int][][]string{
		1: {{out}, {dir}, {"-o", dir, in}},
		2: {{}, {in, in}, {"-x", in}, {"-o"}, {"-o", in, in}},
	} {
		for _, args := range cases {
			got, _, stderr := command("", args...)
			assert.Equal(t, status, got, args)
			assert.Regexp(t, "^filchtrace: .+\n$", stderr)
		}
	}
}
