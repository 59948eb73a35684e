package main

import (
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/examples/internal/program"
)

func TestMain(m *testing.M) { program.Main(m, main) }

func sorted(t *testing.T, input string, env ...string) string {
	t.Helper()
	c := program.New(t, "-").With(env...)
	c.Stdin = strings.NewReader(input)
	return c.Succeeds()
}

func TestLinesAreBytes(t *testing.T) {
	long := strings.Repeat("x", 1<<20)
	for name, c := range map[string]struct{ input, want string }{
		"empty":            {"", ""},
		"empty lines":      {"\nb\n\n", "\n\nb\n"},
		"one empty line":   {"\n", "\n"},
		"no final newline": {"b\na", "a\nb\n"},
		"prefix":           {"a\t\na\na\x00\n", "a\na\x00\na\t\n"},
		"carriage returns": {"b\r\na\rz\nb\n", "a\rz\nb\nb\r\n"},
		"not UTF-8":        {"\xff\né\nZ\n\xc3\n\ufeffa\na\n", "Z\na\n\xc3\né\n\ufeffa\n\xff\n"},
		"long":             {long + "b\n" + long + "a\n", long + "a\n" + long + "b\n"},
	} {
		assert.True(t, c.want == sorted(t, c.input), name)
	}
}

func noise() string {
	const alphabet = "\n\n\x00\r ab\x80\xff"
	random, text := rand.New(rand.NewPCG(1, 2)), make([]byte, 100_000)
	for i := range text {
		text[i] = alphabet[random.IntN(len(alphabet))]
	}
	return string(text) + "z"
}

func TestManyLines(t *testing.T) {
	input := noise()
	want := strings.Join(slices.Sorted(strings.SplitSeq(input, "\n")), "\n") + "\n"
	program.InEveryMode(t, func(t *testing.T, setting string) {
		assert.True(t, want == sorted(t, input, setting))
	})
}

func TestFileMatchesTheSortCommand(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs a sort command that takes any bytes")
	}
	file := filepath.Join(t.TempDir(), "lines")
	require.NoError(t, os.WriteFile(file, []byte(noise()), 0o600))
	got := program.New(t, file).Succeeds()
	command := exec.Command("sort", file)
	command.Env = []string{"LC_ALL=C"}
	want, err := command.Output()
	require.NoError(t, err)
	assert.True(t, string(want) == got)
}

func TestRandomNumbers(t *testing.T) {
	if testing.Short() {
		t.Skip("sorts two million numbers twice")
	}
	assert.Regexp(t, `^sorted 2000000 random numbers.*\nquicksort: +\S+s .*\nslices.Sort: \S+s\n$`, program.New(t).Succeeds())
}

// partitioned returns how many elements the partitions of a sort of s scan.
func partitioned(s []int) int {
	if len(s) < smallLength {
		return 0
	}
	low, high := partition(s)
	return len(s) + partitioned(low) + partitioned(high)
}

func TestNoInputIsQuadratic(t *testing.T) {
	const n = 1 << 16
	for name, element := range map[string]func(i int) int{
		"sorted":     func(i int) int { return i },
		"reversed":   func(i int) int { return -i },
		"equal":      func(int) int { return 7 },
		"two keys":   func(i int) int { return i % 2 },
		"organ pipe": func(i int) int { return min(i, n-i) },
		// From Musser, "Introspective Sorting and Selection Algorithms".
		"median-of-3 killer": func(i int) int {
			if i >= n/2 {
				return 2 * (i + 1 - n/2)
			}
			return i + 1 + i%2*(n/2-1)
		},
	} {
		s := make([]int, n)
		for i := range s {
			s[i] = element(i)
		}
		// About 8n is expected.
		assert.Less(t, float64(partitioned(s)), 2*n*math.Log2(n), name)
	}
}

func TestHelp(t *testing.T) { program.PrintsUsage(t, "quicksort") }

func TestFailures(t *testing.T) {
	program.New(t, "a", "b").Fails(2, "usage")
	program.New(t, "-r").Fails(2, "usage")
	program.New(t, "missing").Fails(2, "missing")
	program.New(t, t.TempDir()).Fails(2, t.Name())
	program.RejectsBadSettings(t)
	source, err := filepath.Abs("main.go")
	require.NoError(t, err)
	program.ReportsFullDisk(t, source)
}
