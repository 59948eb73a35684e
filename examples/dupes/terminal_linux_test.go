package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestShowsABarAndStopsAtCtrlC(t *testing.T) {
	dir := sparse(t, 2, 1<<36)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "small"), []byte("done at once"), 0o644))
	dupesIn(t, dir).StopsAtCtrlC()
}
