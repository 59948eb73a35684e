package main

import (
	"bytes"
	"fmt"
	"html"
	"slices"
)

// The chart is a grid of panels, one for each workload. Sizes are in pixels.
const (
	chartColumns = 2
	chartMargin  = 16
	chartHeader  = 56
	panelWidth   = 450
	panelHeader  = 26
	labelWidth   = 190
	barWidth     = 180
	barPitch     = 16
)

// chart draws each contender's speed, so that a very slow one cannot squeeze the others.
func chart(races []race, subtitle string) []byte {
	var body bytes.Buffer
	bottoms := slices.Repeat([]int{chartHeader}, chartColumns)
	for _, r := range races {
		results := slices.DeleteFunc(slices.Clone(r.results), func(res *result) bool { return res.skipped != "" || res.wall() == 0 })
		if len(results) == 0 {
			continue
		}
		column := slices.Index(bottoms, slices.Min(bottoms))
		fmt.Fprintf(&body, `<g transform="translate(%d %d)">`+"\n", chartMargin+column*panelWidth, bottoms[column])
		drawPanel(&body, r, results)
		body.WriteString("</g>\n")
		bottoms[column] += panelHeader + (len(results)+1)*barPitch
	}
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="11" fill="#222">
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="%[3]d" y="24" font-size="15" font-weight="bold">Speed on each workload: longer is faster</text>
<text x="%[3]d" y="42" fill="#555">Median time, and the range of the samples. %[4]s</text>
%[5]s</svg>
`, 2*chartMargin+chartColumns*panelWidth, slices.Max(bottoms), chartMargin, html.EscapeString(subtitle), &body)
}

func drawPanel(svg *bytes.Buffer, r race, results []*result) {
	fmt.Fprintf(svg, `<text y="16" font-size="13" font-weight="bold">%s</text>`+"\n", html.EscapeString(r.title))
	best := results[0].wall()
	for _, res := range results {
		best = min(best, res.quantile(0, wallOf))
	}
	length := func(seconds float64) float64 { return barWidth * best / max(seconds, 1e-12) }
	for i, res := range results {
		y := panelHeader + i*barPitch
		slowest, fastest := labelWidth+length(res.quantile(1, wallOf)), labelWidth+length(res.quantile(0, wallOf))
		fmt.Fprintf(svg, `<text x="%d" y="%d" text-anchor="end">%s</text>`, labelWidth-6, y+10, html.EscapeString(res.titleFor(r.kind)))
		fmt.Fprintf(svg, `<rect x="%d" y="%d" width="%.1f" height="12" fill="%s"/>`, labelWidth, y, max(1, length(res.wall())), res.colour())
		fmt.Fprintf(svg, `<path d="M%.1f %dH%.1f" stroke="#222"/>`, slowest, y+6, fastest)
		fmt.Fprintf(svg, `<text x="%.1f" y="%d">%s</text>`+"\n", fastest+5, y+10, formatSeconds(res.wall()))
	}
}

// colour is from Okabe and Ito's palette, which colour-blind readers can tell apart.
func (c contender) colour() string {
	switch {
	case c.version == serial:
		return "#bbb"
	case c.isFilch():
		return "#0072b2"
	case c.peer == rayon:
		return "#d55e00"
	case c.peer == tbb:
		return "#cc79a7"
	}
	return "#009e73"
}
