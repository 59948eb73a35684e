package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The tiny applications are compared with their serial twins like any workload.
// These tests check the twins, which share code with them, by definition.

func TestCommonestWords(t *testing.T) {
	text := zipfText(50_000)
	counts := map[string]int{}
	for _, word := range strings.Fields(text) {
		counts[word]++
	}
	var all []wordCount
	for word, count := range counts {
		all = append(all, wordCount{word, count})
	}
	slices.SortFunc(all, commonestFirst)
	assert.Equal(t, all[:topWords], commonestWords(text))
}

func TestDistances(t *testing.T) {
	g := rmatGraph(10)
	distance := distances(g)
	require.Greater(t, slices.Max(distance), int32(2))
	for v := range int32(g.vertices()) {
		want := int32(unreached)
		for _, u := range g.neighbours(v) {
			if d := distance[u]; d != unreached && (want == unreached || d+1 < want) {
				want = d + 1
			}
		}
		if v == g.source {
			want = 0
		}
		require.Equal(t, want, distance[v], "vertex %d", v)
	}
}

func TestNearestNeighbours(t *testing.T) {
	points := pointsInCube(1500)
	for i, nearest := range nearestNeighbours(points) {
		require.NotEqual(t, i, int(nearest))
		found := squaredDistance(&points[i], &points[nearest])
		for j := range points {
			if j != i && squaredDistance(&points[i], &points[j]) < found {
				t.Fatalf("point %d is nearer to %d than to %d", i, j, nearest)
			}
		}
	}
}

func TestConvexHull(t *testing.T) {
	points := pointsInDisc(2000)
	hull := convexHull(points)
	require.Subset(t, points, hull)
	for i, corner := range hull {
		edge := line{corner, hull[(i+1)%len(hull)]}
		require.Negative(t, edge.height(hull[(i+2)%len(hull)]), "a turn to the right")
		require.False(t, slices.ContainsFunc(points, func(p point) bool { return edge.height(p) > 0 }), "a point outside")
	}
}

func TestAppsMode(t *testing.T) {
	assert.Regexp(t, `\| Monte Carlo, 10³ walks +\| +[0-9.]+ [µm]?s \|`, quickRun(t, "-mode=apps", "-w=tiny-walks"))
}
