package parfor

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func reducePieces(lo, hi int, opts ...Option) [][2]int {
	return Reduce(nil, lo, hi, func(lo, hi int) [][2]int { return [][2]int{{lo, hi}} },
		func(a, b [][2]int) [][2]int { return append(a, b...) }, opts...)
}

func TestReduceCutsAsItsOptionsSay(t *testing.T) {
	assert.Equal(t, [][2]int{{0, 4}, {4, 7}, {7, 10}}, reducePieces(0, 10, Pieces(3)))
	assert.Equal(t, [][2]int{{-5, -4}, {-4, 0}, {0, 4}, {4, 5}}, reducePieces(-5, 5, Align(4)))
	assert.Len(t, reducePieces(math.MinInt, math.MaxInt, Pieces(5), Align(1000)), 5)
	checkSeeded(t, 200, func(t *rapid.T) {
		lo, n := rapid.IntRange(-99, 99).Draw(t, "lo"), rapid.IntRange(1, 300).Draw(t, "n")
		align, k := rapid.IntRange(1, 20).Draw(t, "align"), rapid.IntRange(0, 40).Draw(t, "pieces")
		cuts := 0
		for i := lo + 1; i < lo+n; i++ {
			cuts += int(bit(i%align == 0))
		}
		pieces, at := reducePieces(lo, lo+n, Align(align), Pieces(k)), lo
		for _, p := range pieces {
			require.True(t, p[0] == at && p[1] > at && (at == lo || at%align == 0), "%v", pieces)
			at = p[1]
		}
		require.Equal(t, lo+n, at)
		if k > 0 {
			require.Len(t, pieces, min(k, cuts+1))
		}
	})
}

func TestScanCutsAsItsOptionsSay(t *testing.T) {
	// The operator is not associative, so that the result shows the grouping.
	scanned := func(n int, opts ...Option) []int {
		s := upTo(n)
		Scan(nil, s, s, func(a, b int) int { return scramble(a) ^ b }, opts...)
		return s
	}
	assert.Equal(t, scanned(12, Grain(4)), scanned(12, Pieces(3)))
	assert.Equal(t, scanned(12, Grain(4)), scanned(12, Grain(1), Align(4)))
	assert.Equal(t, scanned(12), scanned(12, Pieces(1)))
	assert.NotEqual(t, scanned(12), scanned(12, Pieces(2)))
	for _, n := range []int{1, 100, scanLen + 1} {
		for _, opts := range [][]Option{{Pieces(7)}, {Align(64)}, {Align(1 << 30)}, {Pieces(1000), Align(9)}} {
			s := slices.Repeat([]int{1}, n)
			Scan(nil, s, s, func(a, b int) int { return a + b }, opts...)
			requireSame(t, upTo(n + 1)[1:], s)
		}
	}
}

func TestAlgorithmsReportAllTheirItems(t *testing.T) {
	algorithms := maps.Clone(byElement)
	maps.Copy(algorithms, byPiece)
	for _, name := range []string{"Map", "Tabulate", "Filter", "FlatMap", "GroupBy", "ReduceByKey", "ForScratch", "Reduce", "Fold", "Scan"} {
		for _, n := range []int{0, 1, 300, 2 * batchLen} {
			var reports [][2]int
			algorithms[name](nil, n, func(int) {}, Progress(func(done, total int) { reports = append(reports, [2]int{done, total}) }))
			require.NotEmpty(t, reports, name)
			assert.Equal(t, [2]int{n, n}, reports[len(reports)-1], name)
		}
	}
}

func TestUnzeroedFindsItsBytes(t *testing.T) {
	assert.Len(t, unzeroedBytes(minUnzeroed), minUnzeroed, "strings.Builder has changed, so large results are cleared before they are filled")
}
