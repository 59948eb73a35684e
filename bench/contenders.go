package main

import (
	"fmt"
	"slices"
	"strings"
)

// A contender is a version of the workloads and the conditions it runs under.
type contender struct {
	name     string
	title    string // FORM stands for the kind's form
	version  string
	peer     *peer    // nil for Go
	program  string   // another build of this benchmark, or empty
	env      []string // added to the environment
	inOneRun bool     // loops only
	cutoff   *int     // replaces the problem's
	busy     int      // spinning processes that run beside it
	twice    bool     // two copies run at once
}

var oneWorker = []string{"FORKJOIN_WORKERS=1"}

var contenders = []contender{
	{name: "serial", title: "Go, serial", version: serial},
	{name: "filch-1", title: "Filch FORM, 1 worker", version: filch, env: oneWorker},
	{name: "filch", title: "Filch FORM", version: filch},
	{name: "eager-1", title: "Filch FORM, 1 worker, eager", version: filch, env: []string{oneWorker[0], "FORKJOIN_MODE=eager"}},
	{name: "filch-run", title: "Filch FORM, in one Run", version: filch, inOneRun: true},
	{name: "join-1", title: "Filch Join, 1 worker", version: join, env: oneWorker},
	{name: "join", title: "Filch Join", version: join},
	{name: "for-1", title: "Filch For, 1 worker", version: forEach, env: oneWorker},
	{name: "for", title: "Filch For", version: forEach},
	{name: "for-run", title: "Filch For, in one Run", version: forEach, inOneRun: true},
	{name: "naive", title: "goroutines, naive", version: naive},
	{name: "tuned", title: "goroutines, hand-tuned", version: tuned},
	{name: "errgroup", title: "errgroup", version: errGroup},
	{name: "conc", title: "conc", version: conc},
	{name: "rust", title: "Rust, serial", version: serial, peer: rayon},
	{name: "rayon", title: "Rayon", version: "parallel", peer: rayon},
	{name: "cpp", title: "C++, serial", version: serial, peer: tbb},
	{name: "tbb", title: "oneTBB", version: "parallel", peer: tbb},
}

// named returns the contender of a name that is in the list.
func named(name string) contender {
	return contenders[slices.IndexFunc(contenders, func(c contender) bool { return c.name == name })]
}

func (c contender) isFilch() bool {
	return c.version == filch || c.version == join || c.version == forEach
}

func (c contender) supports(k *kind) bool {
	return c.peer != nil || k.versions[c.version] != nil && (!c.inOneRun || k == loopKind) && (c.name != "eager-1" || k == fibKind)
}

// titleFor names the form that c takes for k, unless k is nil.
func (c contender) titleFor(k *kind) string {
	if k == nil {
		return strings.Replace(c.title, " FORM", "", 1)
	}
	return strings.Replace(c.title, "FORM", k.form, 1)
}

// variant returns c under another name and with more environment variables.
func (c contender) variant(note string, env ...string) contender {
	c.name += " " + note
	c.title += ", " + note
	c.env = slices.Concat(c.env, env)
	return c
}

// withWorkers returns c on n workers that have a thread each.
func (c contender) withWorkers(n int) contender {
	return c.variant(fmt.Sprint(n, " workers"), fmt.Sprint("FORKJOIN_WORKERS=", n), fmt.Sprint("GOMAXPROCS=", n))
}
