package main

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/examples/internal/program"
)

func TestMain(m *testing.M) { program.Main(m, main) }

// withRules prepares a run in a folder whose file "rules" has that text.
func withRules(t *testing.T, text string, args ...string) *program.Command {
	c := program.New(t, args...)
	require.NoError(t, os.WriteFile(filepath.Join(c.Dir, "rules"), []byte(text), 0o644))
	return c
}

func TestListsTheTargetsHoweverTheFileWasSaved(t *testing.T) {
	data, err := os.ReadFile("testdata/site.txt")
	require.NoError(t, err)
	clean := strings.ReplaceAll(string(data), "\r", "")
	const want = "photos\nthumbnails\nrésumé\ntemplates\npages\nimages\nsite\n"
	program.InEveryMode(t, func(t *testing.T, setting string) {
		assert.Equal(t, want, withRules(t, clean, "rules").With(setting).Succeeds())
	})
	inUTF16 := func(order binary.ByteOrder) string {
		data, err := binary.Append(nil, order, utf16.Encode([]rune("\ufeff"+clean)))
		require.NoError(t, err)
		return string(data)
	}
	for name, text := range map[string]string{
		"Windows":         "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"old Macintosh":   strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16LE":        inUTF16(binary.LittleEndian),
		"UTF-16BE":        inUTF16(binary.BigEndian),
		"no last newline": strings.TrimSpace(clean),
		"loose":           strings.NewReplacer("\n", " # caf\xe9: x\n \n\t", ":", " :", " ", "\t\u00a0").Replace(clean),
		"tight":           strings.ReplaceAll(clean, ": ", ":"),
		"repeated":        clean + "site pages: templates templates\n",
	} {
		assert.Equal(t, want, withRules(t, text, "rules").Succeeds(), name)
	}
}

func TestABadFileIsReportedByLine(t *testing.T) {
	for text, want := range map[string]string{
		"a: b\r\n\r\nb: c\r\n":      `rules:3: b needs "c", which is not a target`,
		"# x\na: b\nb: c\nc: b\n":   "cycle: b (rules:3) -> c (rules:4) -> b (rules:3)",
		"a: b\nb\n":                 `rules:2: want "target: needs...", not "b"`,
		"a:\n : a\n":                "rules:2: want",
		"a: b: c\n":                 "rules:1: want",
		"a:\nr\xe9sum\xe9:\n":       `rules:2: "r\xe9sum\xe9:" is not plain text`,
		"a\x00:\x00":                "rules:1:",
		"# nothing but a comment\n": "rules has no targets",
	} {
		withRules(t, text, "rules", "echo").Fails(2, want)
	}
	assert.Equal(t, 2, strings.Count(withRules(t, "a: x\nb: y\n", "rules").Result().Stderr, "build: rules:"))
}

func TestFlagsAreSpelledAsForMake(t *testing.T) {
	type flags struct {
		jobs      int
		keepGoing bool
	}
	for args, want := range map[string]flags{
		"": {1, false}, "-k": {1, true}, "-j": {0, false}, "-j4": {4, false}, "-j 4 -k": {4, true}, "-kj4": {4, true},
		"-j -k": {0, true}, "--jobs=3 --keep-going": {3, true}, "--jobs 3": {3, false}, "-j --": {0, false},
	} {
		o, err := parseArgs(strings.Fields(args + " rules -- cc -k"))
		require.NoError(t, err, args)
		assert.Equal(t, options{want.jobs, want.keepGoing, "rules", []string{"cc", "-k"}}, o, args)
	}
}

func TestHelp(t *testing.T) { program.PrintsUsage(t, "build") }

func TestFailures(t *testing.T) {
	for args, want := range map[string]string{
		"": "usage", "-x rules": "unknown flag", "-j0 rules": "-j wants", "-j -1 rules": "-j wants", "-jx rules": "-j wants",
		"rules -k": "must come before", "missing": "missing",
	} {
		withRules(t, "a:", strings.Fields(args)...).Fails(2, want)
	}
	program.RejectsBadSettings(t)
	r := withRules(t, "a: b\nb:", "rules", "./no-such-program").Result()
	assert.Equal(t, 1, r.Status)
	assert.Regexp(t, "^build: rules:2: b: .*no-such-program.*\nbuild: 2 of 2 targets were not made\n$", r.Stderr)
}
