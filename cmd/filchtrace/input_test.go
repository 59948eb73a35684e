package main

import (
	"compress/gzip"
	"encoding/binary"
	"os"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// released returns a trace that commit 9b28556 wrote. Users have such files, so
// it is never written again.
func released(t *testing.T) string {
	text, err := os.ReadFile("testdata/first-release.json")
	require.NoError(t, err)
	return string(text)
}

func TestAReleasedTraceOpensWhole(t *testing.T) {
	text := released(t)
	parsed, err := readTrace(strings.NewReader(text))
	require.NoError(t, err)
	spans := 0
	for _, l := range parsed.lanes {
		spans += len(l.spans)
	}
	assert.Equal(t, strings.Count(text, `"ph":"X"`), spans)

	svg, texts := render(t, text)
	assert.Equal(t, 9+1, strings.Count(svg, "url(#tip)"), "an arrow for each steal, and one in the legend")
	assert.Subset(t, texts, []string{
		"27.3 ms, with 2.08 workers running on average", "9 steals.",
		"worker 0", "95.7%", "worker 1", "93.5%", "worker 2", "18.9%", "worker 3", "0.0%",
		"main.tree: 16.6 ms", "main.main.func1.2: 15.7 ms", "main.main.func1.1: 12.1 ms",
		"main.main.func1.3: 12.1 ms", "main.main.func1: 218 µs",
	})
}

func zipped(t *testing.T, text string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, err := w.Write([]byte(text))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return out.String()
}

func inUTF16(order binary.AppendByteOrder, text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func TestATraceMayBeSavedInOtherForms(t *testing.T) {
	text := strings.ReplaceAll(released(t), "main.tree", "main.é木𝑥")
	want, _ := render(t, text)
	rewrite := func(pattern, with string) string { return regexp.MustCompile(pattern).ReplaceAllString(text, with) }
	for name, form := range map[string]string{
		"gzip":               zipped(t, text),
		"PowerShell":         inUTF16(binary.LittleEndian, strings.ReplaceAll(text, "\n", "\r\n")),
		"big-endian, zipped": zipped(t, inUTF16(binary.BigEndian, text)),
		"bare array":         text[strings.Index(text, "[") : strings.LastIndex(text, "]")+1],
		"quoted numbers":     rewrite(`":([\d.]+)`, `":"$1"`),
		"points":             rewrite(`":(\d+)([,}])`, `":$1.0$2`),
		"unused fields null": rewrite(`"ph":"M"`, `"ts":null,"dur":null,$0`),
	} {
		require.NotEqual(t, text, form, name)
		got, _ := render(t, form)
		assert.Equal(t, want, got, name)
	}
}

func TestADamagedArchiveIsRefused(t *testing.T) {
	whole := zipped(t, traceOf(nested...))
	for n := 2; n < len(whole); n++ {
		_, _, stderr := command(whole[:n], "-")
		require.Contains(t, stderr, "cut short", n)
	}
	damaged := []byte(whole)
	damaged[len(damaged)-5]++
	_, _, stderr := command(string(damaged), "-")
	assert.Contains(t, stderr, "invalid checksum")
}
