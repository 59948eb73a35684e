package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// unknown stands for a figure that was not measured.
const unknown = "–"

// formatNumber keeps three significant digits, and every whole one.
func formatNumber(x float64) string {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return unknown
	case x == 0:
		return "0"
	case x < 0.001:
		return strconv.FormatFloat(x, 'e', 1, 64)
	}
	return strconv.FormatFloat(x, 'f', max(0, 2-int(math.Floor(math.Log10(x)))), 64)
}

func formatRatio(a, b float64) string {
	if a == 0 || b == 0 {
		return unknown
	}
	return formatNumber(a / b)
}

func formatSeconds(s float64) string { return withUnit(s*1e9, "ns", "µs", "ms", "s") }
func formatBytes(b float64) string   { return withUnit(b, "B", "kB", "MB", "GB") }

// withUnit scales x to the best of units that are a thousand times apart.
func withUnit(x float64, units ...string) string {
	if x == 0 {
		return unknown
	}
	for x >= 999.5 && len(units) > 1 {
		x, units = x/1000, units[1:]
	}
	return formatNumber(x) + " " + units[0]
}

// spread is half the range of the times, relative to their median.
func (r *result) spread() string {
	if len(r.samples) < 2 || r.wall() == 0 {
		return unknown
	}
	return fmt.Sprintf("±%.0f%%", 50*(r.quantile(1, wallOf)-r.quantile(0, wallOf))/r.wall())
}

// relativeTo is the ratio of the median times. base may be nil.
func (r *result) relativeTo(base *result) string {
	if base == nil {
		return unknown
	}
	return formatRatio(r.wall(), base.wall())
}

// printf writes to the report, whose errors surface when it is flushed.
func (b *bench) printf(format string, args ...any) { _, _ = fmt.Fprintf(b.out, format, args...) }

// table prints Markdown whose columns also line up as text. The first row is
// the header, and short rows end in empty cells.
func (b *bench) table(title string, rows [][]string) error {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], len([]rune(cell)), 3)
		}
	}
	rule := []string{strings.Repeat("-", widths[0])}
	for _, width := range widths[1:] {
		rule = append(rule, strings.Repeat("-", width-1)+":")
	}
	b.printf("### %s\n\n", title)
	for _, row := range append([][]string{rows[0], rule}, rows[1:]...) {
		cells := make([]string, len(widths))
		copy(cells, row)
		b.printf("| %-*s |", widths[0], cells[0])
		for i, cell := range cells[1:] {
			b.printf(" %*s |", widths[i+1], cell)
		}
		b.printf("\n")
	}
	b.printf("\n")
	return b.out.Flush()
}
