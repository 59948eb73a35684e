package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/examples/internal/program"
)

// The program runs with few descriptors, and without root's right to read everything.
func TestMain(m *testing.M) {
	program.Main(m, func() {
		const descriptors, nobody = maxOpen + 16, 65534
		if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: descriptors, Max: descriptors}); err != nil {
			exit(99, err)
		}
		if os.Getuid() == 0 {
			if err := syscall.Setuid(nobody); err != nil {
				exit(99, err)
			}
		}
		main()
	})
}

// folder makes files with the given contents, for anyone to read.
func folder(t *testing.T, files map[string]string) string {
	t.Helper()
	root := t.TempDir()
	require.NoError(t, os.Chmod(filepath.Dir(root), 0o755))
	for name, content := range files {
		path := filepath.Join(root, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(content), 0o644))
	}
	return root
}

func dupesIn(t *testing.T, dir string, args ...string) *program.Command {
	c := program.New(t, args...)
	c.Dir = dir
	return c
}

func TestFindsEqualFiles(t *testing.T) {
	big := strings.Repeat("x", 2<<20)
	root := folder(t, map[string]string{
		"a": "one", "d/e/f/a": "one", "d/new\nline": "one", "same size": "two", "alone": "three",
		"big1": big + "1", "d/big1": big + "1", "big2": big + "2", "empty": "", "d/empty": "",
	})
	program.InEveryMode(t, func(t *testing.T, setting string) {
		assert.Equal(t, "./a\n./d/e/f/a\n\"./d/new\\nline\"\n\n./big1\n./d/big1\n", dupesIn(t, root).With(setting).Succeeds())
	})
	assert.Empty(t, dupesIn(t, folder(t, nil)).Succeeds())
}

func TestLinksAndSpecialFiles(t *testing.T) {
	root := folder(t, map[string]string{"d/a": "one", "d/b": "one", "d/e/only": "two"})
	at := func(name string) string { return filepath.Join(root, name) }
	for link, target := range map[string]string{"d/loop": ".", "d/self": "self", "d/to-a": "a", "d/broken": "none", "link": "d", "deep": "d/e"} {
		require.NoError(t, os.Symlink(target, at(link)))
	}
	require.NoError(t, os.Link(at("d/a"), at("d/hard")))
	require.NoError(t, os.Link(at("d/e/only"), at("d/only")))
	require.NoError(t, syscall.Mkfifo(at("d/fifo"), 0o644))

	for arg, prefix := range map[string]string{".": "./d", "d/": "d", "link": "link", "deep/..": "deep/.."} {
		assert.Equal(t, prefix+"/a\n"+prefix+"/b\n", dupesIn(t, root, arg).Succeeds())
	}
	dupesIn(t, root, "d/fifo").Fails(2, "not a folder")
}

func TestReportsWhatItCannotRead(t *testing.T) {
	root := folder(t, map[string]string{"a": "one", "b": "one", "copy": "one", "unique": "three", "shut/a": "one"})
	for _, name := range []string{"copy", "unique", "shut"} {
		require.NoError(t, os.Chmod(filepath.Join(root, name), 0))
		t.Cleanup(func() { assert.NoError(t, os.Chmod(filepath.Join(root, name), 0o700)) })
	}
	r := dupesIn(t, root).Result()
	assert.Equal(t, 1, r.Status)
	assert.Equal(t, "./a\n./b\n", r.Stdout)
	assert.ElementsMatch(t, []string{
		"dupes: open ./copy: permission denied", "dupes: open ./unique: permission denied", "dupes: open ./shut: permission denied",
	}, strings.Split(strings.TrimSpace(r.Stderr), "\n"))
}

// sparse makes equal files that take long to read and no room to store.
func sparse(t *testing.T, files int, size int64) string {
	root := folder(t, nil)
	for i := range files {
		path := filepath.Join(root, fmt.Sprint("sparse", i))
		require.NoError(t, os.WriteFile(path, nil, 0o644))
		require.NoError(t, os.Truncate(path, size))
	}
	return root
}

func openSparseFiles(pid int) int {
	links, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	open := 0
	for _, link := range links {
		if target, _ := os.Readlink(link); strings.HasPrefix(filepath.Base(target), "sparse") {
			open++
		}
	}
	return open
}

// Hashing these files would take hours, so every task that gets a file keeps it.
// One that opened more than maxOpen would run out of descriptors and say so.
func TestFewFilesAreOpenAndCtrlCStops(t *testing.T) {
	c := dupesIn(t, sparse(t, 100, 1<<38)).With("FORKJOIN_WORKERS=64")
	c.Begin()
	require.Eventually(t, func() bool { return openSparseFiles(c.Process.Pid) >= maxOpen }, time.Minute, time.Millisecond)
	assert.Never(t, func() bool { return openSparseFiles(c.Process.Pid) > maxOpen }, 200*time.Millisecond, 10*time.Millisecond)
	require.NoError(t, c.Process.Signal(os.Interrupt))
	c.Fails(130, "interrupted")
}

func TestHelp(t *testing.T) { program.PrintsUsage(t, "dupes") }

func TestFailures(t *testing.T) {
	root := folder(t, map[string]string{"a": "one", "b": "one"})
	dupesIn(t, root, ".", ".").Fails(2, "usage")
	dupesIn(t, root, "-x").Fails(2, "usage")
	dupesIn(t, root, "missing").Fails(2, "no such file")
	dupesIn(t, root, "a").Fails(2, "a is not a folder")
	program.RejectsBadSettings(t)
	program.ReportsFullDisk(t, root)
}
