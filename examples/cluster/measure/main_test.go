package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	beamlog "github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/examples/cluster/internal/prismtest"
	"github.com/filch/filch/examples/cluster/problem"
)

func TestMain(m *testing.M) {
	beamlog.LogLevel = "error"
	beam.Init()
	os.Exit(prismtest.Main(m))
}

func TestOnlyTheTableIsReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "README.md")
	require.NoError(t, os.WriteFile(path, []byte("a\n<!-- measure -->\nold\n<!-- measure -->\nb\n"), 0o600))
	require.NoError(t, replaceTable(path, "new\n"))
	got, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "a\n<!-- measure -->\nnew\n\n<!-- measure -->\nb\n", string(got))
}

func TestOnlyRightCountsAreTimed(t *testing.T) {
	medians, err := newRow("right", problem.Queens(12), 14_200).medians()
	require.NoError(t, err)
	assert.Len(t, medians, len(ways))

	_, err = newRow("wrong", problem.Queens(8), 91).medians()
	assert.ErrorContains(t, err, "counted 92, not 91")
}
