package main

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// A grid is a wavefront: each cell needs the one to its left and the one above. With a
// width of 1 it is a chain.
type grid struct {
	width, steps int
	cells        []uint64
}

func (g *grid) needs(i int) []int {
	needs := make([]int, 0, 2)
	if i%g.width > 0 {
		needs = append(needs, i-1)
	}
	if i >= g.width {
		needs = append(needs, i-g.width)
	}
	return needs
}

func (g *grid) fill(i int) {
	x := uint64(i)
	if i%g.width > 0 {
		x += g.cells[i-1]
	}
	if i >= g.width {
		x += g.cells[i-g.width]
	}
	g.cells[i] = mix(x, g.steps)
}

func (g *grid) serially() error {
	for i := range g.cells {
		g.fill(i)
	}
	return nil
}

func (g *grid) asGraph() error {
	return parfor.Graph(nil, []int{len(g.cells) - 1}, g.needs, func(_ *forkjoin.Task, i int) error {
		g.fill(i)
		return nil
	})
}

// asGoroutines has it easier than Graph: it knows the nodes, and looks for no cycle.
func (g *grid) asGoroutines() error {
	done := make([]chan struct{}, len(g.cells))
	for i := range done {
		done[i] = make(chan struct{})
		go func() {
			for _, need := range g.needs(i) {
				<-done[need]
			}
			g.fill(i)
			close(done[i])
		}()
	}
	<-done[len(done)-1]
	return nil
}

func graphRows(shrink int, peer string) (rows []row) {
	for _, c := range []struct {
		name, target         string
		width, height, steps int
	}{
		{"graph, wavefront of 20 µs nodes", "0.58", 64, 64, 14_000},
		{"graph, wavefront of 5 µs nodes", "", 128, 128, 3500},
		{"graph, 10⁴ empty nodes", "500 ns", 100, 100, 0},
		{"graph, 10⁵ empty nodes", "500 ns", 316, 316, 0},
		{"graph, 10⁶ empty nodes", "500 ns", 1000, 1000, 0},
		{"graph, chain of 2×10⁶", "", 1, 2_000_000, 0},
	} {
		width, height := max(c.width/shrink, 1), c.height/shrink
		by := func(name string, run func(*grid) error) contender {
			return inGo(name, func() (uint64, error) {
				g := &grid{width, c.steps, make([]uint64, width*height)}
				err := run(g)
				return g.cells[len(g.cells)-1], err
			})
		}
		r := row{c.name, c.target, width * height, []contender{by("serial", (*grid).serially), by("Graph", (*grid).asGraph)}}
		if r.items < 200_000 { // more might take gigabytes of stacks
			r.contenders = append(r.contenders, by("a goroutine for each node", (*grid).asGoroutines))
		}
		if peer != "" && width == height {
			r.contenders = append(r.contenders, flowGraph(peer, width, c.steps))
		}
		rows = append(rows, r)
	}
	return rows
}

//go:embed tbb/flow.cpp
var flowSource string

// buildFlowGraph returns the peer's path, or says why there is none and returns "".
func buildFlowGraph() (peer string, remove func() error) {
	dir, err := os.MkdirTemp("", "filch-graphs")
	if err == nil {
		peer = filepath.Join(dir, "flow")
		cmd := exec.Command("g++", "-std=c++20", "-O3", "-DNDEBUG", "-pthread", "-o", peer, "-x", "c++", "-", "-ltbb")
		cmd.Stdin = strings.NewReader(flowSource)
		err = cmd.Run()
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "graphs: leaving out oneTBB, which needs apt-get install g++ libtbb-dev: %v\n", err)
		peer = ""
	}
	return peer, func() error { return os.RemoveAll(dir) }
}

func flowGraph(peer string, side, steps int) contender {
	return contender{"oneTBB, over serial C++", func() (answer uint64, took, baseline time.Duration, err error) {
		output, err := exec.Command(peer, strconv.Itoa(side), strconv.Itoa(steps)).Output()
		if err == nil {
			_, err = fmt.Sscan(string(output), &answer, &baseline, &took)
		}
		return answer, took, baseline, err
	}}
}
